"""Values as engineers type them: ``80k6``, ``0,47 µF``, ``4R7``, ``60 %``."""

import math
import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal

from backlit_sim.golden.verdict import percent, si

from ..errors import quoted


@dataclass(frozen=True)
class Unit:
    symbol: str
    kind: str
    example: str
    spellings: tuple[str, ...] = ()

    def show(self, value: float) -> str:
        if self is PERCENT:
            return percent(value)
        return si(value, self.symbol, 6) if self.symbol else f"{value:g}"


OHM = Unit("Ω", "a resistance", "80.6k", ("ω", "ohm", "ohms", "r"))
FARAD = Unit("F", "a capacitance", "470 nF", ("f", "farad", "farads"))
HENRY = Unit("H", "an inductance", "150 mH", ("h", "henry", "henries"))
VOLT = Unit("V", "a voltage", "1.5 V", ("v", "volt", "volts"))
AMPERE = Unit("A", "a current", "6 mA", ("a", "amp", "amps"))
SECOND = Unit("s", "a time", "300 ms", ("s", "sec", "secs", "second", "seconds"))
HERTZ = Unit("Hz", "a frequency", "200 Hz", ("hz", "hertz"))
CELSIUS = Unit("°C", "a temperature", "25 °C", ("°c", "degc", "c"))
PERCENT = Unit("%", "a percentage", "60 %", ("%",))
RATIO = Unit("", "a plain number", "80")

_UNITS = (OHM, FARAD, HENRY, VOLT, AMPERE, SECOND, HERTZ, CELSIUS, PERCENT)

# Only m and M are told apart by their case.
_PREFIXES = {"": 0, "p": -12, "n": -9, "u": -6, "μ": -6, "k": 3, "meg": 6, "g": 9}

_MOST_CHARACTERS = 60
_NUMBER = re.compile(r"([+-]?(?:\d[\d.,]*|[.,]\d+))(e[+-]?\d{1,3})? *(.*)", re.ASCII | re.I)

# The letter stands for the decimal point: 80k6, 4R7, R47, 3V3.
_MARKED = re.compile(r"(\d+(?=[pnuμkmrv])|(?=r))([pnuμkmrv])(\d+) *(\D*)", re.I)


def parse_value(given: object, unit: Unit, low: float, high: float) -> float:
    """Raises ``ValueError`` with the cause."""
    if isinstance(given, str):
        value = _from_text(given, unit)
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


def _from_text(given: str, unit: Unit) -> float:
    text = unicodedata.normalize("NFKC", given[: _MOST_CHARACTERS + 1]).strip()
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
