"""Values as engineers type them: ``80k6``, ``0,47 µF``, ``4R7``, ``100K 1%``, ``1:80``."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from decimal import Decimal

from backlit_sim.golden.verdict import percent, si

from ..errors import quoted
from .remarks import without_remark


@dataclass(frozen=True)
class Unit:
    symbol: str
    kind: str
    example: str
    spellings: tuple[str, ...] = ()
    #: For a voltage or a current, what the number means: "dc", "rms" or "peak".
    form: str = ""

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
HERTZ = Unit("Hz", "a frequency", "200 Hz", ("hz", "hertz"))
CELSIUS = Unit("°C", "a temperature", "25 °C", ("°c", "degc", "c"))
PERCENT = Unit("%", "a percentage", "60 %", ("%",))
RATIO = Unit("", "a plain number", "80")

VOLT_RMS, VOLT_PEAK = replace(VOLT, form="rms"), replace(VOLT, form="peak")
AMPERE_RMS = replace(AMPERE, form="rms")

_UNITS = (OHM, FARAD, HENRY, VOLT, AMPERE, SECOND, HERTZ, CELSIUS, PERCENT)

# Only m and M are told apart by their case.
_PREFIXES = {"": 0, "p": -12, "n": -9, "u": -6, "μ": -6, "k": 3, "meg": 6, "g": 9}

_MOST_CHARACTERS = 60
_NUMBER = re.compile(r"([+-]?(?:\d[\d.,]*|[.,]\d+))(e[+-]?\d{1,3})? *(.*)", re.ASCII | re.I)

# The letter stands for the decimal point: 80k6, 4R7, R47, 3V3.
_MARKED = re.compile(r"(\d+(?=[pnuμkmrv])|(?=r))([pnuμkmrv])(\d+) *(\D*)", re.I)

# 1:80, 33T:2200T, and a centre-tapped primary as 11+11:2200 or 11:11:2200.
_TURNS = r"(\d+(?:\.\d+)?) *(?:t|ts|turns)?"
_PROPORTION = re.compile(rf"{_TURNS} *(?:[+:] *{_TURNS} *)?[:/] *{_TURNS}", re.ASCII | re.I)

#: How each way of marking a voltage or a current is spelled, and the peak of a sine of one such
#: volt or ampere.
_FORMS = {
    "dc": (r"d\.?c\.?", None),
    "rms": (r"r\.?m\.?s\.?|a\.?c\.?|eff|~", math.sqrt(2)),
    "peak to peak": (r"pk?-?pk?", 0.5),
    "peak": (r"peak|pk|[o0]-p|(?<=[va])p", 1.0),
}


def parse_value(given: object, unit: Unit, low: float, high: float) -> float:
    """Raises ``ValueError`` with the cause."""
    if isinstance(given, str):
        value = _from_text(given, unit, at_least_one=low >= 1)
    elif isinstance(given, int | float) and not isinstance(given, bool):
        value = float(Decimal(given))
    else:
        raise ValueError(f'{quoted(given)} is not {unit.kind}; write it like "{unit.example}"')
    if not low <= value <= high:
        shown = unit.show(value) if math.isfinite(value) else quoted(given)
        hint = ""
        if isinstance(given, str) and "m" in given.lower():
            if low <= value * 1e9 <= high or low <= value / 1e9 <= high:
                hint = " (m is milli and M is mega)"
        elif unit is PERCENT and "%" not in str(given):
            hint = " (without a % sign, 1 is the whole)"
        raise ValueError(
            f"{shown} is out of range; allowed: {unit.show(low)} to {unit.show(high)}{hint}"
        )
    return value


def _from_text(given: str, unit: Unit, *, at_least_one: bool) -> float:
    """Remarks come off only where the text means nothing with them, so "100 K" stays 100 kΩ."""
    text = unicodedata.normalize("NFKC", given[: _MOST_CHARACTERS + 1]).strip()
    while True:
        try:
            if unit is RATIO and (turns := _PROPORTION.fullmatch(text)):
                return _proportion(turns, given, at_least_one=at_least_one)
            bare, scale = _without_form(text, unit, given)
            return scale * _number(bare, unit, given)
        except ValueError:
            if (shorter := without_remark(text, unit.symbol)) is None:
                raise
            text = shorter


def _proportion(turns: re.Match[str], given: str, *, at_least_one: bool) -> float:
    """A ratio that cannot be under 1 may be written either way round."""
    first, second = float(turns[1]), float(turns[3])
    if turns[2] and float(turns[2]) != first:
        raise ValueError(f'{quoted(given)} has three numbers; give two, like "1:80"')
    if not first or not second:
        raise ValueError(f'{quoted(given)} has a zero in it; write it like "1:80"')
    return max(first / second, second / first) if at_least_one else first / second


def _without_form(text: str, unit: Unit, given: str) -> tuple[str, float]:
    """The text without a mark like DC or rms, and what turns its number into the unit's form."""
    for form, (spelling, peak) in _FORMS.items() if unit.form else ():
        marked = rf"(.*?[\dva])[ _]*\(?(?:{spelling})\)?|(?:{spelling}) *([+-]?\d.*)"
        if found := re.fullmatch(marked, text, re.I):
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
    digits = _plain_digits(found[1], given) if found else None
    if not found or digits is None or len(given) > _MOST_CHARACTERS:
        raise ValueError(f'{quoted(given)} is not {unit.kind}; write it like "{unit.example}"')

    suffix = found[3].replace(" ", "")
    exponent = _exponent(suffix, unit)
    if exponent is None:
        other = next((each for each in _UNITS if _exponent(suffix, each) is not None), None)
        what = f"is {other.kind}" if other else f"has the unknown unit {quoted(found[3])}"
        raise ValueError(
            f'{quoted(given)} {what}, and {unit.kind} is needed, like "{unit.example}"'
        )
    return float(Decimal(digits + (found[2] or "")).scaleb(exponent))


def _repeats(letter: str, rest: str) -> bool:
    """``4R7 Ω`` names its unit twice."""
    return any({letter.lower(), rest.lower()} <= set(each.spellings) for each in _UNITS)


def _plain_digits(number: str, given: str) -> str | None:
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", number):
        raise ValueError(
            f"{quoted(given)} is ambiguous, as the comma may mark decimals or thousands; "
            f"write {number.replace(',', '')} or {number.replace(',', '.')}"
        )
    if re.fullmatch(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", number):
        return number.replace(",", "")
    return number.replace(",", ".") if re.fullmatch(r"[+-]?\d*[.,]?\d*", number) else None


def _exponent(suffix: str, unit: Unit) -> int | None:
    """The power of ten that a prefix and unit stand for; ``None`` if they are not this unit's."""
    if unit is PERCENT:
        return {"%": -2, "": 0}.get(suffix)
    for spelling in (*unit.spellings, ""):
        if suffix.lower().endswith(spelling):
            prefix = suffix[: len(suffix) - len(spelling)]
            exponent = {"m": -3, "M": 6}.get(prefix, _PREFIXES.get(prefix.lower()))
            if exponent is not None:
                return exponent
    return None
