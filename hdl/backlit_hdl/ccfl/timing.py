"""The lamp period in clocks, from which every other count is derived."""

from dataclasses import dataclass
from fractions import Fraction

from backlit_chips.values import Formula

from ..units import PERIOD_FRACTION_BITS, ParameterError, Quantised, period_of
from .spread import spread_reach

#: The loop never makes a shorter pulse (LX-02, SP-06).
MIN_PULSE_CLOCKS = 2


@dataclass(frozen=True)
class LampTiming:
    """A ``count`` of a frequency here is its period, in 1/256 of a clock.

    Attributes:
        lamp_hz: the programmed frequency.
        strike_hz: the frequency while the lamp is dark, if the design has a second one (RB-12).
        spread: the share by which the period moves either way in run (XT-09).
    """

    clock_hz: int
    lamp_hz: Fraction
    strike_hz: Fraction | None
    spread: float

    @property
    def frequency(self) -> Quantised:
        return period_of(self.lamp_hz, self.clock_hz)

    @property
    def strike_frequency(self) -> Quantised:
        return period_of(self.strike_hz or self.lamp_hz, self.clock_hz)

    @property
    def period_clocks(self) -> int:
        return self.frequency.count >> PERIOD_FRACTION_BITS

    @property
    def spread_reach(self) -> int:
        return spread_reach(self.frequency.count, self.spread)

    @property
    def longest_period(self) -> int:
        return max(self.frequency.count, self.strike_frequency.count) + self.spread_reach

    @property
    def period_bits(self) -> int:
        return self.longest_period.bit_length()

    @property
    def width_bits(self) -> int:
        """Enough for half of the programmed period."""
        return self.period_clocks.bit_length() - 1


def part_to_change(formula: Formula, quantity: str) -> str:
    """The part to name in an error: the formula's last, or for a constant the quantity itself."""
    return formula.keys[-1] if formula.keys else quantity


def refusal(formula: Formula, quantity: str, outcome: str) -> ParameterError:
    """Names the formula's other parts beside the one that is to change."""
    others = " and ".join(formula.keys[:-1])
    return ParameterError(
        part_to_change(formula, quantity), f"with {others} {outcome}" if others else outcome
    )
