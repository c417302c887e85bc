"""Values as engineers type them: ``80k6``, ``0,47 µF``, ``4R7``, ``100K 1%``, ``1:80``."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import lru_cache

from backlit_sim.notation import percent, si

from ..errors import quoted
from .ambiguity import Ambiguous, comma_ambiguity, find_ambiguity, tilde_ambiguity
from .characters import encoding_hint, normalized
from .remarks import without_remark


@dataclass(frozen=True)
class Unit:
    symbol: str
    kind: str
    example: str
    spellings: tuple[str, ...] = ()
    #: For a voltage or a current, what the number means: "dc", "rms", "peak", or "rectified",
    #: which is DC or the peak of an AC value.
    form: str = ""
    #: The key's range, for a value that is read separately, like a tolerance's end. Only the
    #: meanings of an ambiguous value that are within it count.
    limits: tuple[float, float] = field(default=(-math.inf, math.inf), compare=False)

    def within(self, low: float, high: float) -> "Unit":
        return self if self is PERCENT else replace(self, limits=(low, high))

    def show(self, value: float) -> str:
        if self is PERCENT:
            return percent(value)
        return si(value, self.symbol, 6) if self.symbol else f"{value:g}"


OHM = Unit("Ω", "a resistance", "80.6k", ("ω", "ohm", "ohms", "r"))
FARAD = Unit("F", "a capacitance", "470 nF", ("f", "farad", "farads"))
HENRY = Unit("H", "an inductance", "150 mH", ("h", "henry", "henries"))
VOLT = Unit("V", "a voltage", "1.5 V", ("v", "volt", "volts"), "dc")
AMPERE = Unit("A", "a current", "6 mA", ("a", "amp", "amps"), "dc")
SECOND = Unit("s", "a time", "300 ms", ("s", "sec", "secs", "second", "seconds"))
VOLT_SECOND = Unit("V·s", "a flux", "70 V·µs", ("v·s", "v*s", "v-s", "vs", "wb"))
HERTZ = Unit("Hz", "a frequency", "200 Hz", ("hz", "hertz"))
CELSIUS = Unit("°C", "a temperature", "25 °C", ("°c", "degc", "c"))
PERCENT = Unit("%", "a percentage", "60 %", ("%",))
RATIO = Unit("", "a plain number", "80")

VOLT_RMS = replace(VOLT, form="rms", example="1500 Vrms")
VOLT_PEAK = replace(VOLT, form="peak")
VOLT_RECTIFIED = replace(VOLT, form="rectified", example="230 VAC")
AMPERE_RMS = replace(AMPERE, form="rms", example="6 mArms")

_UNITS = (OHM, FARAD, HENRY, VOLT, AMPERE, SECOND, HERTZ, CELSIUS, PERCENT, VOLT_SECOND)

# Only m and M are told apart by their case.
_PREFIXES = {"": 0, "p": -12, "n": -9, "u": -6, "μ": -6, "k": 3, "meg": 6, "g": 9}

#: The units that take no prefix, as multiples of the base unit; by its symbol.
_OTHER_UNITS = {
    "s": {r"min(ute)?s?\.?": "60", r"h|hrs?|hours?": "3600"},
    "F": {r"mfd\.?": "1e-6", r"(mm|[uμ]{2})fd?\.?": "1e-12"},
    "V·s": {r"v(olts?)?[·⋅∙•*×x.-]?[uμ]s(ec)?": "1e-6", r"v[·⋅∙•*×x.-]?ms": "1e-3"},
}

# Datasheets bracket a provisional number, and often the unit.
_BRACKETED = re.compile(r"^\(([\d.,]+)\)|\(([km]?[va](?: ?rms)?)\)", re.I)

_MAX_CHARACTERS = 60
_NUMBER = re.compile(r"([+-]?(?:\d[\d.,]*|[.,]\d+))(e[+-]?\d{1,3})? *(.*)", re.ASCII | re.I)

# The letter stands for the decimal point: 80k6, 4R7, R47, 3V3.
_MARKED = re.compile(r"(\d+(?=[pnuμkmrv])|(?=r))([pnuμkmrv])(\d+) *(\D*)", re.I)

# A high-voltage ceramic capacitor is marked in picofarads, with its grade and rating: 15J 3KV.
_KILOVOLTS = r"\d+(?:\.\d+)? *[kK][vV]"
_PICOFARADS = r"([1-9]\d?(?:[.,]\d)?) *[cCdDgGjJkKM]?"
_HIGH_VOLTAGE = re.compile(
    rf"(?:SL +)?(?:{_PICOFARADS}[ /_]+{_KILOVOLTS}|{_KILOVOLTS}[ /_]+{_PICOFARADS})", re.ASCII
)

# A panel's table prints 1,700 Vrms, and no lamp runs on a few volts.
_GROUPED_VOLTS = re.compile(r"([1-9]\d?)[.,](\d{3}) *v?", re.ASCII | re.I)

# 1:80, 33T:2200T, and a centre-tapped primary as 11+11:2200 or 11:11:2200.
_TURNS = r"(\d+(?:\.\d+)?) *(?:t|ts|turns)?"
_PROPORTION = re.compile(rf"{_TURNS} *(?:[+:] *{_TURNS} *)?[:/] *{_TURNS}", re.ASCII | re.I)

_RMS = r"r\.?m\.?s\.?|a\.?c\.?|eff|~"

#: For each form of a voltage or current: its spellings, and the peak of a sine that measures 1 in
#: that form.
_FORMS = {
    "dc": (r"d\.?c\.?", None),
    "rms": (_RMS, math.sqrt(2)),
    "peak to peak": (r"pk?-?pk?", 0.5),
    "peak": (r"peak|pk|[o0]-p|(?<=[va])p", 1.0),
}


def parse_value(given: object, unit: Unit, low: float, high: float) -> float:
    """Raises ``ValueError`` with the cause, which is ``Ambiguous`` if it could be two values."""
    if isinstance(given, str):
        text, value = _from_text(given, unit, at_least_one=low >= 1)
    elif isinstance(given, int | float) and not isinstance(given, bool):
        value = float(Decimal(given))
        text = "1" if isinstance(given, int) and given == 1 else ""  # no other number is in doubt
    else:
        raise ValueError(f'{quoted(given)} is not {unit.kind}; write it like "{unit.example}"')

    lowest, highest = max(low, unit.limits[0]), min(high, unit.limits[1])

    def is_allowed(spelling: str) -> bool:
        with suppress(ValueError):
            return lowest <= _from_text(spelling, unit, at_least_one=low >= 1)[1] <= highest
        return False

    ambiguity = find_ambiguity(text, unit.symbol, highest) if value else None
    allowed = [each for each in ambiguity.spellings if is_allowed(each)] if ambiguity else []
    if ambiguity and (
        len(allowed) > 1 or (ambiguity.is_likely and ambiguity.spellings[0] in allowed)
    ):
        raise Ambiguous(given, ambiguity)
    if low <= value <= high:
        return value

    shown = unit.show(value) if math.isfinite(value) else quoted(given)
    cause = f"{shown} is out of range; allowed: {unit.show(low)} to {unit.show(high)}"
    if allowed:
        cause += f"; did you mean {quoted(allowed[0])}?"
    elif is_allowed(other_case := _with_other_m(text)):
        cause += f" (m is milli and M is mega); did you mean {quoted(other_case)}?"
    elif unit == VOLT_SECOND and is_allowed(in_micro := f"{value:g} V·µs"):
        cause += f"; did you mean {quoted(in_micro)}?"
    elif unit is PERCENT and "%" not in str(given):
        cause += " (without a % sign, 1.0 means 100 %)"
    raise ValueError(cause)


def _with_other_m(text: str) -> str:
    return re.sub(r"(?<=[\d ])[mM]", lambda found: found[0].swapcase(), text, count=1)


@lru_cache(maxsize=4096)  # each step reads the whole design again
def _from_text(given: str, unit: Unit, *, at_least_one: bool) -> tuple[str, float]:
    """The text without its remarks, and its value.

    A remark is removed only if the text cannot be read with it, so "100 K" stays 100 kΩ.
    """
    text = normalized(given[: _MAX_CHARACTERS + 1])
    is_ac = unit.form == "rms" or bool(unit.form and re.search(_RMS, text, re.I))
    while True:
        text = _BRACKETED.sub(lambda found: f" {found[1] or found[2]}", text.strip()).strip()
        try:
            return _read(text, unit, given, at_least_one=at_least_one)
        except Ambiguous:
            raise
        except ValueError:
            if (shorter := without_remark(text, unit.symbol, is_ac=is_ac)) is None:
                raise
            text = shorter


def _read(text: str, unit: Unit, given: str, *, at_least_one: bool) -> tuple[str, float]:
    if unit == RATIO and (turns := _PROPORTION.fullmatch(text)):
        return text, _proportion(turns, given, at_least_one=at_least_one)
    if unit == FARAD and (marking := _HIGH_VOLTAGE.fullmatch(text)):
        text = f"{marking[1] or marking[2]} pF"
    bare, scale = _without_form(text, unit, given)
    if unit == VOLT_RMS and (grouped := _GROUPED_VOLTS.fullmatch(bare)):
        return "", scale * int(grouped[1] + grouped[2])
    if ambiguity := comma_ambiguity(text):
        _number(bare.replace(",", "."), unit, given)  # the spellings offered must be readable
        raise Ambiguous(given, ambiguity)
    return text, scale * _number(bare, unit, given)


def _proportion(turns: re.Match[str], given: str, *, at_least_one: bool) -> float:
    """A ratio that cannot be under 1 may be written either way round."""
    first, second = float(turns[1]), float(turns[3])
    if turns[2] and float(turns[2]) != first:
        raise ValueError(f'{quoted(given)} has three numbers; give two, like "1:80"')
    if not first or not second:
        raise ValueError(f'{quoted(given)} has a zero in it; write it like "1:80"')
    return max(first / second, second / first) if at_least_one else first / second


def _without_form(text: str, unit: Unit, given: str) -> tuple[str, float]:
    """The text without a mark like DC or rms, and the factor that converts to the unit's form."""
    for form, (spelling, peak) in _FORMS.items() if unit.form else ():
        marked = rf"(.*?[\dva])[ _]*\(?(?:{spelling})\)?|(?:{spelling}) *([+-]?\d.*)"
        if found := re.fullmatch(marked, text, re.I):
            if unit.form == "rectified":
                if text.startswith("~"):
                    raise Ambiguous(given, tilde_ambiguity(found[2]))
                return found[1] or found[2], peak or 1
            wanted = _FORMS[unit.form][1]
            if (peak is None) != (wanted is None):
                needed = {"dc": "a DC", "rms": "an RMS", "peak": "a peak"}[unit.form]
                is_what = "a DC" if peak is None else "an AC"
                raise ValueError(f"{quoted(given)} is {is_what} value, and {needed} one is needed")
            return found[1] or found[2], 1 if form == unit.form else (peak or 1) / (wanted or 1)
    return text, 1


def _number(text: str, unit: Unit, given: str) -> float:
    text = re.sub(r"(?<=\d)[ _'](?=\d{3}(?!\d))", "", text)  # 80 600
    if marked := _MARKED.fullmatch(text):
        whole, letter, fraction, rest = marked.groups()
        text = f"{whole or 0}.{fraction} {letter}{'' if _repeats(letter, rest) else rest}"
    found = _NUMBER.fullmatch(text)
    digits = _plain_digits(found[1]) if found else None
    if not found or digits is None or len(given) > _MAX_CHARACTERS:
        cause = f'{quoted(given)} is not {unit.kind}; write it like "{unit.example}"'
        raise ValueError(cause + encoding_hint(text))

    suffix = found[3].replace(" ", "")
    if (multiple := _multiple(suffix, unit)) is None:
        other = next((each for each in _UNITS if _multiple(suffix, each)), None)
        what = f"is {other.kind}" if other else f"has the unknown unit {quoted(found[3])}"
        cause = f'{quoted(given)} {what}, and {unit.kind} is needed, like "{unit.example}"'
        raise ValueError(cause + encoding_hint(suffix))
    return float(Decimal(digits + (found[2] or "")) * multiple)


def _repeats(letter: str, rest: str) -> bool:
    """``4R7 Ω`` names its unit twice."""
    return any({letter.lower(), rest.lower()} <= set(each.spellings) for each in _UNITS)


def _plain_digits(number: str) -> str | None:
    if re.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", number):
        return number.replace(",", "")
    return number.replace(",", ".") if re.fullmatch(r"[+-]?\d*[.,]?\d*", number) else None


def _multiple(suffix: str, unit: Unit) -> Decimal | None:
    """The multiplier of a prefix and unit, or ``None`` if they do not belong to ``unit``."""
    if unit is PERCENT:
        return {"%": Decimal("0.01"), "": Decimal(1)}.get(suffix)
    for spelling, multiple in _OTHER_UNITS.get(unit.symbol, {}).items():
        if re.fullmatch(spelling, suffix, re.I):
            return Decimal(multiple)
    for spelling in (*unit.spellings, ""):
        if suffix.lower().endswith(spelling):
            prefix = suffix[: len(suffix) - len(spelling)]
            exponent = {"m": -3, "M": 6}.get(prefix, _PREFIXES.get(prefix.lower()))
            if exponent is not None:
                return Decimal(1).scaleb(exponent)
    return None
