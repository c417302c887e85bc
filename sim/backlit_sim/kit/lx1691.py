"""The kit for the LX1691."""

from dataclasses import dataclass
from typing import Self, cast

from backlit_chips.choices import SweepStrike
from backlit_chips.lx1691 import LX1691, LX1691Parts

from . import lamp
from .lamp import BenchParts, Monitor

__all__ = ["STRIKE", "Monitor", "Parts", "Stimulus"]

#: When the strike begins, in lamp periods.
STRIKE = cast(SweepStrike, LX1691.strike).delay_periods


@dataclass(frozen=True, kw_only=True)
class Parts(BenchParts, LX1691Parts):
    """The keys of ``[parts]``, and the extras."""


class Stimulus(lamp.Stimulus):
    def lit(self, end: float, start: float = STRIKE + 20) -> Self:
        """Ignites the lamp, and keeps it lit up to ``end``."""
        return self.current(start, end)
