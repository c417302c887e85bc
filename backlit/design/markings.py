"""The codes printed on small parts, which read as plain numbers: 3572 is 35.7 kΩ, 474 is 470 nF."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .values import FARAD, OHM, Unit

#: Significant digits, the count of zeros, and perhaps a grade or remarks. A resistor's K is kilo.
_RESISTOR = re.compile(r"([1-9]\d{1,2})(\d)[fj]?(?:[ /_]+\d.*[%w])?", re.ASCII | re.I)
_CAPACITOR = re.compile(r"([1-9]\d)(\d)[jkmz]?(?:[ /_,]+\d.*)?", re.ASCII | re.I)

#: Under 100 pF, a ceramic capacitor often has its picofarads and a grade: 15J.
_SMALL_CAPACITOR = re.compile(r"([1-9]\d?)[cdjk]", re.ASCII | re.I)

#: EIA-96: a place in the E96 series, and a letter for the power of ten.
_EIA_96 = re.compile(r"(\d\d)([zyxabcde])", re.ASCII | re.I)


@dataclass(frozen=True)
class Marking:
    key: str
    code: str
    value: float
    unit: Unit

    @property
    def offer(self) -> str:
        shown = self.unit.show(self.value)
        return f'If {self.code} is the code on the part, it means {shown}: {self.key} = "{shown}"'

    @property
    def is_likely(self) -> bool:
        """A resistor of "330" is far more often 330 Ω than 33 Ω."""
        return not re.fullmatch(r"\d\d0", self.code) or self.unit is FARAD


def find_markings(tables: Mapping[str, Any]) -> list[Marking]:
    """The resistors and capacitors whose value may be a code."""
    found = []
    for table in ("parts", "stage"):
        for name, given in tables[table].items() if isinstance(tables.get(table), dict) else ():
            if isinstance(given, str | int) and re.fullmatch(r"[rc]_\w{1,30}", name, re.ASCII):
                unit = OHM if name[0] == "r" else FARAD
                if decoded := _decode(str(given).strip()[:60], unit):
                    found.append(Marking(f"{table}.{name}", *decoded, unit))
    return found


def _decode(text: str, unit: Unit) -> tuple[str, float] | None:
    if found := (_RESISTOR if unit is OHM else _CAPACITOR).fullmatch(text):
        exponent = int(found[2]) - 12 * (unit is FARAD)
        return found[1] + found[2], float(f"{found[1]}e{exponent}")
    if unit is FARAD and (found := _SMALL_CAPACITOR.fullmatch(text)):
        return text, float(f"{found[1]}e-12")
    if unit is OHM and (found := _EIA_96.fullmatch(text)) and 1 <= int(found[1]) <= 96:
        digits = round(100 * 10 ** ((int(found[1]) - 1) / 96))
        return text, float(f"{digits}e{'zyxabcde'.index(found[2].lower()) - 3}")
    return None
