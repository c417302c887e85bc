"""The kinds of number that a datasheet gives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction


def exact(value: float | Fraction) -> Fraction:
    """The decimal that was written: ``0.1`` is 1/10, not the nearest binary float."""
    return Fraction(str(value))


@dataclass(frozen=True)
class Limits:
    """A row of the electrical characteristics. ``None`` is a blank column.

    The replacement aims at ``typ``. An original chip may lie anywhere from ``min`` to ``max``.
    """

    min: float | None
    typ: float
    max: float | None


def typical(value: float) -> Limits:
    """A row with only a typical value."""
    return Limits(None, value, None)


@dataclass(frozen=True)
class Formula:
    """A design equation: ``factor``, multiplied by the parts ``times``, divided by those ``per``.

    With no parts it is a constant.
    """

    factor: float = 1
    times: tuple[str, ...] = ()
    per: tuple[str, ...] = ()

    @property
    def keys(self) -> tuple[str, ...]:
        return self.times + self.per

    def evaluate(self, parts: Mapping[str, float]) -> Fraction:
        numerator = math.prod(exact(parts[key]) for key in self.times)
        return exact(self.factor) * numerator / math.prod(exact(parts[key]) for key in self.per)


def given_by(key: str) -> Formula:
    """The value of one part, as it is."""
    return Formula(times=(key,))
