"""What schematics and datasheets write around a value: a tolerance, a rating, a test condition."""

import re

_NUMBER = r"\d+(?:[.,]\d+)?"
_TOLERANCE = rf"(?:±|\+/?-|\+\d+ *%? */ *-)? *{_NUMBER} *%"
_LIMIT = r"(?:typ(?:ical)?|min(?:imum)?|max(?:imum)?|nom(?:inal)?)\.?"
_NOTE = r"note *\d+"
_TEMPERATURE = rf"(?:ta? *= *)?[+-]?{_NUMBER}(?: *± *{_NUMBER})? *(?:°|deg\.?)? *c"
_VOLTS = rf"(?:{_NUMBER} *k?v(?: *[ad]c)?|\d+k?v\d)"
_AMPERES = rf"(?:il? *= *)?{_NUMBER} *m?a(?: *rms)?"
_WATTS = rf"(?:1[/⁄]\d+|{_NUMBER}) *m?w"
_SIZE = r"[rcl]?(?:0201|0402|0603|0805|1206|1210|1808|1812|2010|2512)|smd"
_DIELECTRIC = r"[xyz]\d[rstuv]|c[0o]g|np[0o]|sl"
_GRADE = r"[bdfgjkmz]"
_FREQUENCY = rf"(?:fl? *= *)?(?:{_NUMBER} *[/-] *)?{_NUMBER} *k?hz"

#: By the symbol of the value's unit.
_REMARKS = {
    "Ω": (_VOLTS, _WATTS, _SIZE, _GRADE, _TEMPERATURE),
    "F": (_VOLTS, _DIELECTRIC, _SIZE, _GRADE, _TEMPERATURE),
    "H": (_AMPERES, _FREQUENCY, _TEMPERATURE),
    "V": (_AMPERES, _TEMPERATURE),
    "A": (_TEMPERATURE,),
    "s": (_TEMPERATURE,),
    "V·s": (_TEMPERATURE,),
}

# A comma after a digit may be a decimal comma, so it is not a separator there.
_GAP = r"(?:[ /_;(@]|(?<!\d),|,(?= )|(?=±|\+))[ /_;(@,]*(?:at +)?"

_BEFORE = rf"(?:[≥≧⩾≤≦⩽≈]|[<>]=?|{_LIMIT}:?) *(.+)"


def without_remark(text: str, symbol: str, *, is_ac: bool) -> str | None:
    """``text`` with one remark removed, or ``None`` if it has none.

    Only an AC value may have a frequency: "230 V 50 Hz" is not 230 V DC.
    """
    remarks = "|".join(
        [_TOLERANCE, _LIMIT, _NOTE, *_REMARKS.get(symbol, ()), *[_FREQUENCY] * is_ac]
    )
    if symbol == "%" or re.fullmatch(remarks, text, re.I):
        return None
    if found := re.fullmatch(_BEFORE, text, re.I):
        return found[1]
    if not (found := re.fullmatch(rf"(.+?){_GAP}({remarks})\)?", text, re.I)):
        return None
    # After a time with no unit, as in "5 (min)", min is the unit and not a remark.
    is_minutes = symbol == "s" and found[1][-1].isdigit() and found[2].lower().strip(".") == "min"
    return None if is_minutes else found[1]
