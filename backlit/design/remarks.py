"""What schematics write after a value: its tolerance, its rating, its dielectric, its size."""

import re

_NUMBER = r"\d+(?:[.,]\d+)?"
_TOLERANCE = rf"(?:±|\+/?-|\+\d+ *%? */ *-)? *{_NUMBER} *%"
_LIMIT = r"(?:typ|min|max|nom)\.?"
_VOLTS = rf"(?:{_NUMBER} *k?v(?: *[ad]c)?|\d+k?v\d)"
_AMPERES = rf"{_NUMBER} *m?a"
_WATTS = rf"(?:1[/⁄]\d+|{_NUMBER}) *m?w"
_SIZE = r"[rcl]?(?:0201|0402|0603|0805|1206|1210|1808|1812|2010|2512)|smd"
_DIELECTRIC = r"[xyz]\d[rstuv]|c[0o]g|np[0o]|sl"
_GRADE = r"[bdfgjkmz]"
_TEST_FREQUENCY = rf"{_NUMBER} *k?hz"

#: By the symbol of the value's unit.
_REMARKS = {
    "Ω": (_VOLTS, _WATTS, _SIZE, _GRADE),
    "F": (_VOLTS, _DIELECTRIC, _SIZE, _GRADE),
    "H": (_AMPERES, _TEST_FREQUENCY),
    "V": (_AMPERES,),
}

# A comma after a digit may mark decimals, so it parts nothing there.
_GAP = r"(?:[ /_;(@]|(?<!\d),|(?=±|\+))[ /_;(@,]*"


def without_remark(text: str, symbol: str) -> str | None:
    """``text`` without its last remark; ``None`` if it has none."""
    remarks = "|".join([_TOLERANCE, _LIMIT, *_REMARKS.get(symbol, ())])
    if symbol == "%" or re.fullmatch(remarks, text, re.I):
        return None
    found = re.fullmatch(rf"(.+?){_GAP}(?:{remarks})\)?", text, re.I)
    return found[1] if found else None
