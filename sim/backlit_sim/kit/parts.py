"""A lamp chip's parts as a bench needs them."""

from dataclasses import dataclass

from backlit_chips.description import LampParts

from ..golden.expected import Expected, Sweep
from ..golden.extras.requirements import NO_EXTRAS, Extras


@dataclass(frozen=True, kw_only=True)
class BenchParts(LampParts):
    """Adds the extras to a chip's parts: ``class Parts(BenchParts, LX1691Parts)``."""

    extras: Extras = NO_EXTRAS

    @property
    def expected(self) -> Expected:
        return Expected(self, self.extras)

    @property
    def period(self) -> float:
        """Of the programmed lamp frequency, in seconds."""
        return self.expected.period

    @property
    def first_pulse_time(self) -> float:
        """Seconds from a start to the first gate pulse."""
        strike = self.expected.strike
        return strike.delay if isinstance(strike, Sweep) else strike.first_pulse_time
