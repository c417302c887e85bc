"""A board's headers, as their maker numbers them, and their drawing in text."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple


class Place(NamedTuple):
    """A pin of a header."""

    header: str
    pin: int

    def __str__(self) -> str:
        return f"{self.header}.{self.pin}"


@dataclass(frozen=True, kw_only=True)
class Header:
    """Pin numbers are the maker's, except for the keys of ``pins`` and ``renumbered``."""

    #: Each row's pins, from the end with pin 1. A rail without a number is given by its name.
    rows: Sequence[Sequence[int | str]]
    #: The package pin behind each of our numbers.
    pins: Mapping[int, str]
    #: What is on the pins that do not reach the FPGA, as far as that is known.
    rails: Mapping[int, str] = field(default_factory=dict)
    #: Whether the board numbers its pins across all headers, which makes a bare number ambiguous.
    has_printed_numbers: bool = False
    #: The maker's number for each of ours that differs.
    renumbered: Mapping[int, int] = field(default_factory=dict)
    makers_name: str | None = None

    def label(self, place: Place) -> Place:
        return Place(self.makers_name or place.header, self.renumbered.get(place.pin, place.pin))

    def rail(self, pin: int | str) -> str:
        return pin if isinstance(pin, str) else self.rails.get(pin, "")

    def drawing(self, signals: Mapping[int, str]) -> list[str]:
        """A line for each pair of pins. ``signals`` has the text for each pin that is used."""

        def text(pin: int | str) -> str:
            return pin if isinstance(pin, str) else signals.get(pin, self.rail(pin))

        left, *others = self.rows
        width = max(len(text(pin)) for pin in left)
        lines = []
        for pin, other in zip_longest(left, others[0] if others else ()):
            number = pin if isinstance(pin, int) else ""
            line = f"{text(pin):>{width}} {number:>2} [{'#' if pin == left[0] == 1 else 'o'}"
            line += f" o] {other:<2} {text(other)}" if other else "]"
            lines.append(line.rstrip())
        return lines


#: As Digilent numbers it: both rows run the same way.
PMOD_ROWS = (range(1, 7), range(7, 13))
PMOD_RAILS = {5: "GND", 6: "3V3", 11: "GND", 12: "3V3"}


def zigzag(count: int) -> tuple[range, range]:
    """Two rows, with the odd numbers in one."""
    return range(1, count + 1, 2), range(2, count + 1, 2)


def pmod(pins: Mapping[int, str]) -> Header:
    return Header(rows=PMOD_ROWS, pins=pins, rails=PMOD_RAILS)


def strip(pins: Mapping[int, str], count: int, rails: Mapping[int, str] | None = None) -> Header:
    return Header(rows=(range(1, count + 1),), pins=pins, rails=rails or {})
