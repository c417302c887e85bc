"""The regulator in floating point. Tests hold the gateware to it."""

import math
from dataclasses import dataclass

from backlit_hdl.ccfl.control.gains import STRIKE_GAIN, Gains, LoopMode


@dataclass
class Regulator:
    """Widths are in clocks, and currents in volts at the sense pin."""

    gains: Gains
    clock_hz: float
    min_width: float
    width: float
    _previous: float = 0

    def update(
        self, mode: LoopMode, reference: float, measured: float, limit: float, trip: bool = False
    ) -> float:
        """The next cycle's width, from the mean current of a cycle in that mode."""
        gains, error = self.gains, self.width * (1 - measured / reference)
        if measured > reference * {LoopMode.IGNITION: 1, LoopMode.RUN: 2}.get(mode, math.inf):
            error *= reference / measured
        match mode:
            case LoopMode.STRIKE:
                change = STRIKE_GAIN * (reference - measured) * gains.period**2 / self.clock_hz
            case LoopMode.IGNITION if error < 0:
                change = (gains.proportional(mode) + gains.integral(mode) * (not trip)) * error
            case LoopMode.IGNITION if not trip:
                change = gains.integral() * error
            case LoopMode.SHORT_BURST:
                change = gains.integral(mode) * error
            case LoopMode.RUN:
                change = gains.proportional() * (error - self._previous) + gains.integral() * error
            case _:
                change = 0
        self.width = min(max(self.width + change - trip * gains.cut_back, self.min_width), limit)
        if not self.min_width < self.width < limit:
            self._previous = 0
        elif mode is not LoopMode.HOLD:
            self._previous = error
        return self.width
