"""The period that is due at each moment of a swept strike."""

import numpy as np

from ..expected import Sweep
from ..signals import Floats, Level
from ..trace import Stay
from .cycles import pulses
from .lamp import LampTrace


class SweptStrike:
    """One stay in strike. The sweep runs until ``end``, and a ``trip`` before then freezes it.

    Attributes:
        starts, periods: the first pulse of each cycle of the sweep, and the period due for it.
        frozen_from, frozen_period: when the first cycle after a trip is due, and its period.
        period: the period that is due, throughout the stay.
    """

    def __init__(self, lamp: LampTrace, sweep: Sweep, stay: Stay) -> None:
        self._lamp, self._stay = lamp, stay
        self.trip = float(lamp.tripped.next_high(stay.start))
        self.end = min(self.trip, stay.end)
        # Until a trip no pulse is cut, so the pulses count the cycles.
        self.starts = pulses(lamp.halves[0], stay.start, self.end)[0].copy()
        if len(self.starts) > 1:  # the first pulse may be late (RB-13)
            self.starts[0] = self.starts[1] - sweep.periods[0]
        steps = np.arange(len(self.starts) + 1) // sweep.choice.cycles_per_step
        periods = sweep.periods[steps % sweep.choice.steps]
        self.periods: Floats = periods[:-1]
        self.frozen_from, self.frozen_period = self._freeze(*periods[-2:].tolist())
        frozen = [(self.frozen_from, self.frozen_period)] * (self.trip < stay.end)
        swept = zip(self.starts, self.periods, strict=True)
        self.period = Level.from_steps([(stay.start, lamp.expected.period), *swept, *frozen])

    def _freeze(self, *candidates: float) -> tuple[float, float]:
        """``candidates`` are the periods of the last cycle of the sweep and of the next."""
        (first, second), end, period = self._lamp.halves, self._stay.end, candidates[0]
        if not len(self.starts):
            return self._stay.start, period
        due = float(self.starts[-1]) + period
        earliest = due - self._lamp.latency
        # A trip just before a step may or may not stop it, so take the period that fits better.
        if self.trip > earliest:
            seen = np.diff(pulses(first, earliest, end)[0][:257])
            if not len(seen):
                seen = np.diff(pulses(second, due, end)[0][:257])

            def misfit(each: float) -> float:
                return abs(float(np.mean(seen / np.maximum(np.rint(seen / each), 1))) - each)

            period = min(candidates, key=misfit) if len(seen) else period
        return earliest, period
