"""Detects spellings that have two common meanings, like ``1.200`` or ``5m``."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import quoted

# The number may follow a mark like DC, or a ratio's colon.
_THREE_DECIMALS = re.compile(
    r"((?:[^\d.,]*|.*[:/] *)[1-9]\d{0,2})\.(\d{3})(?![\d.,]|e[+-]?\d)(.*)", re.I
)
_THOUSANDS_COMMA = re.compile(r"([^\d.,]*[1-9]\d{0,2}),(\d{3})(?![\d.,])(.*)")
_PREFIXED = re.compile(r"([+-]?\d*[.,]?\d+) *(m) *(\D*)", re.I)
_MINUTES_AND_SECONDS = re.compile(r"(\d+)m(\d\d|\d(?= *s)) *s?", re.I)

#: Above this, a number with "m" after it is not taken for minutes.
_MAX_MINUTES = 60


@dataclass(frozen=True)
class Ambiguity:
    """Why a value is ambiguous, with a clear spelling of each meaning, the SI meaning first."""

    reason: str
    spellings: Sequence[str]
    #: The other meaning is so likely that the value is refused even if that one is out of range.
    is_likely: bool = False


class Ambiguous(ValueError):
    def __init__(self, given: object, ambiguity: Ambiguity) -> None:
        either = " or ".join(map(quoted, ambiguity.spellings))
        super().__init__(f"{quoted(given)} is ambiguous, as {ambiguity.reason}; write {either}")
        self.ambiguity = ambiguity


def unambiguous(number: str) -> str:
    """Adds a zero to a number with three decimals, which could be read as thousands."""
    return number + "0" * bool(_THREE_DECIMALS.fullmatch(number))


def comma_ambiguity(text: str) -> Ambiguity | None:
    if found := _THOUSANDS_COMMA.fullmatch(text):
        return Ambiguity(
            "the comma may mark decimals or thousands", _both_ways(found), is_likely=True
        )
    return None


def tilde_ambiguity(volts: str) -> Ambiguity:
    return Ambiguity("~ may mean about or AC", [f"{volts} DC", f"{volts} AC"], is_likely=True)


def find_ambiguity(text: str, symbol: str, high: float) -> Ambiguity | None:
    """``text`` is a number and its unit, for a key in ``symbol`` that allows up to ``high``."""
    if symbol == "%":
        if re.fullmatch(r"\+?0*1", text):
            return Ambiguity("it has no % sign", ["100 %", "1 %"])
        return None
    if symbol == "s" and high >= 1 and (ambiguity := _minutes_ambiguity(text)):
        return ambiguity
    if ambiguity := _prefix_ambiguity(text, symbol):
        return ambiguity
    if found := _THREE_DECIMALS.fullmatch(text):
        return Ambiguity("the point may mark decimals or thousands", _both_ways(found))
    return None


def _both_ways(found: re.Match[str]) -> list[str]:
    whole, fraction, rest = found.groups()
    decimal = unambiguous(f"{whole}.{fraction.rstrip('0') or 0}")
    return [decimal + rest, whole + fraction + rest]


def _minutes_ambiguity(text: str) -> Ambiguity | None:
    reason = "m may mean milliseconds or minutes"
    if found := _MINUTES_AND_SECONDS.fullmatch(text):
        seconds = 60 * int(found[1]) + int(found[2])
        return Ambiguity(reason, [f"{found[1]}.{found[2]} ms", f"{seconds} s"], is_likely=True)
    if (found := _PREFIXED.fullmatch(text)) and not found[3]:
        is_likely = float(found[1].replace(",", ".")) <= _MAX_MINUTES
        return Ambiguity(reason, [f"{found[1]} ms", f"{found[1]} min"], is_likely)
    return None


def _prefix_ambiguity(text: str, symbol: str) -> Ambiguity | None:
    """If a unit is in the wrong letter case, the case of its m cannot be trusted either."""
    if not (found := _PREFIXED.fullmatch(text)):
        return None
    number, typed = found[1], found[2] + found[3]
    milli, mega = f"{number} m{symbol}", f"{number} M{symbol}"
    if symbol == "F" and typed in ("mf", "Mf", "MF"):
        return Ambiguity(f"older schematics write {typed} for µF", [milli, f"{number} µF"])
    reason = "its m may mean milli or mega"
    if symbol == "Hz" and typed == "mhz":
        return Ambiguity(reason, [milli, mega], is_likely=True)
    if symbol == "Ω" and typed in ("mohm", "mohms"):
        return Ambiguity(reason, [milli, mega])
    return None
