"""What a design file can put on a pin."""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np
from numpy.typing import NDArray

from .serial_line import SerialLine


class Word(Enum):
    """A keyword in place of a voltage. ``STAGE`` connects a sense pin to the simulated stage."""

    HIGH = "high"
    LOW = "low"
    OPEN = "open"
    STAGE = "stage"


@dataclass(frozen=True)
class Square:
    """Between ground and the pin's high level, starting high when it is set."""

    frequency: float
    duty: float = 0.5

    def edges(
        self, origin: int, start: int, end: int, clock_hz: float
    ) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """The clocks of its edges from ``start`` up to ``end``, and which of them rise."""
        period = clock_hz / self.frequency
        first = max(math.floor((start - origin) / period) - 1, 0)
        cycles = np.arange(first, math.ceil((end - origin) / period) + 1)
        offsets = np.column_stack([cycles, cycles + self.duty]).ravel()
        ticks = origin + np.rint(offsets * period).astype(np.int64)
        rising = np.arange(len(ticks)) % 2 == 0
        # Of two edges on one clock, the later one wins.
        kept = (ticks >= start) & (ticks < end) & np.append(np.diff(ticks) > 0, True)
        return ticks[kept], rising[kept]


@dataclass(frozen=True)
class Sine:
    """At the drive frequency, and only while pulses are driven."""

    peak: float


#: The drives that toggle a pin between steps.
Pulsed = Square | SerialLine

Drive = float | Word | Square | Sine
