"""The kit for the SP5000 family."""

import math
from dataclasses import dataclass
from typing import Self

from backlit_chips.sp5000 import SP5000Parts

from . import lamp
from .lamp import BenchParts, Monitor

__all__ = ["Monitor", "Parts", "Stimulus"]


@dataclass(frozen=True, kw_only=True)
class Parts(BenchParts, SP5000Parts):
    """The keys of ``[parts]``, and the extras."""


class Stimulus(lamp.Stimulus):
    def lit(self, start: float, end: float = math.inf) -> Self:
        """OLP as a peak-detected level."""
        return self.current(start, end)
