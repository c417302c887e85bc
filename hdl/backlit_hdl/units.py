"""The one place where seconds, hertz and volts become counts."""

import math
from dataclasses import dataclass
from fractions import Fraction

from backlit_chips.values import exact

#: Periods are kept in 1/256 of a clock, so a mean frequency is not limited to clock / n.
PERIOD_FRACTION_BITS = 8

CLOCK_RANGE_HZ = (32_000_000, 100_000_000)

Number = int | float | Fraction


@dataclass(frozen=True)
class Quantised:
    """A requested value, the count that stands for it, and the value that count gives."""

    requested: Fraction
    count: int
    achieved: Fraction

    @property
    def error(self) -> Fraction:
        return self.achieved / self.requested - 1 if self.requested else Fraction(0)


def at_least(seconds: Number, rate_hz: Number) -> Quantised:
    """A minimum time, rounded up to whole ticks."""
    count = math.ceil(exact(seconds) * exact(rate_hz))
    return Quantised(exact(seconds), count, count / exact(rate_hz))


def period_of(frequency_hz: Number, clock_hz: Number) -> Quantised:
    """The nearest fixed-point period. Requested and achieved values are frequencies."""
    scaled_clock = exact(clock_hz) * 2**PERIOD_FRACTION_BITS
    count = round(scaled_clock / exact(frequency_hz))
    return Quantised(exact(frequency_hz), count, scaled_clock / count)


def millivolts(volts: Number) -> Quantised:
    """The nearest ADC count: 1 mV on a 4.096 V reference."""
    count = round(exact(volts) * 1000)
    return Quantised(exact(volts), count, Fraction(count, 1000))


class ParameterError(ValueError):
    """Gateware cannot be built with the value given for ``name``."""

    def __init__(self, name: str, cause: str) -> None:
        super().__init__(f"{name} {cause}")
        self.name, self.cause = name, cause


def require_range(name: str, value: Number, low: Number, high: Number) -> None:
    if not low <= value <= high:
        raise ParameterError(name, f"must be from {low:.12g} to {high:.12g}, not {value!r}")
