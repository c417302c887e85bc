"""The current loop in one start: its set points, its saturation and the current of each cycle."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from backlit_chips.pins import Role

from ..expected import SoftStart
from ..extras.requirements import LOOP_SETTLING
from ..signals import ROUNDING, Flags, Floats, Logic, run_lengths, stretches
from .cycles import Cycles
from .dimming import SetPoint
from .start import Start

#: The lamp relights in this long at the start of each burst.
BURST_SETTLING = 150e-6

#: In a shorter burst the loop regulates the mean of the whole burst (RB-06).
LONG_BURST = 1.6e-3

#: A spread ripples the current by up to this many times its own size.
SPREAD_RIPPLE = 2

#: A mean needs this much driven time. Under a spread it needs two triangles: this many cycles.
MIN_MEASUREMENT, SPREAD_MEASUREMENT = 0.3e-3, 256

#: A pulse of under this many clocks is the narrowest that the loop makes, give or take its dither.
NARROWEST_CLOCKS = 3.5


class Loop:
    """``offset`` is the most volts by which the ADC's offset moves the regulated mean."""

    def __init__(self, start: Start) -> None:
        self.start, self.lamp, self.trace = start, start.lamp, start.lamp.trace
        self.cycles, self.sense = start.bursts.plateau, self.lamp.level(Role.FEEDBACK)
        self.pin = self.lamp.pin_name(Role.FEEDBACK)
        self.offset = self.trace.board.offset * (1 + start.dimming.gain)

    def set_points(self) -> list[SetPoint]:
        """Those in which no protection acts."""
        start = self.start
        tripped = self.lamp.tripped.between(start.swept_until, start.end)
        free = (~tripped.extended(2 * self.cycles.period)).between(start.regulated_from, start.end)
        return list(start.dimming.set_points(free, start.powered))

    def regulated_spans(self, load: Logic) -> Iterator[tuple[float, float, float]]:
        """Each span of a steady ``load`` with a reference that can be regulated, and its volts."""
        for point in self.set_points() if len(self.cycles.starts) else ():
            if point.is_regulated:
                yield from ((*span, point.volts) for span in load.between(point.start, point.end))

    def settled_spans(self) -> Iterator[tuple[SetPoint, Cycles, Flags]]:
        """The cycles of each set point on a steady load, and which of them should have settled."""
        for point in self.set_points():
            for first, last in self.trace.steady_load.between(point.start, point.end):
                # The trip that ends a span may cut the cycle in progress.
                cycles = self.cycles.between(first, last - self.cycles.period)
                if last - first >= LOOP_SETTLING and len(cycles.starts):
                    regulated = self.regulated(cycles)
                    regulated[: self.soft_start_cycles(cycles)] = False
                    seconds = np.cumsum(regulated) * cycles.period
                    yield point, cycles, regulated & (seconds > self.scaled(LOOP_SETTLING))

    def at_each_brightness(self, cycles: Cycles, chosen: Flags) -> Iterator[Flags]:
        """Where there are enough for a mean. A long bright span must not hide a dim one."""
        setting = np.searchsorted(self.lamp.level(Role.BRIGHTNESS).changes, cycles.starts)
        enough = max(
            MIN_MEASUREMENT / cycles.period, SPREAD_MEASUREMENT * bool(self.lamp.extras.spread)
        )
        for each in np.flatnonzero(np.bincount(setting[chosen]) >= enough):
            yield chosen & (setting == each)

    def scaled(self, seconds: float) -> float:
        """A settling time, lengthened for a ``loop_gain`` under 1."""
        return seconds / min(self.start.expected.parts.loop_gain, 1)

    def error(self, reference: float) -> float:
        """What the ADC and the chip's own reference add to the tolerance of a mean."""
        return self.offset / reference + self.lamp.tolerances.share(self.start.dimming.reference)

    def cycle_error(self, reference: float) -> float:
        """The same for one cycle, which the spread moves too."""
        return self.error(reference) + SPREAD_RIPPLE * self.lamp.extras.spread

    def means(self, cycles: Cycles) -> Floats:
        return self.sense.mean(cycles.starts, cycles.starts + cycles.period)

    def full_width(self, starts: Floats) -> Floats:
        """The pulse width that a saturated loop must reach, in cycles that start then."""
        expected, clock = self.start.expected, self.lamp.clock
        shortest = expected.period * (1 - expected.extras.spread)
        full = np.full(len(starts), expected.drive.saturated(shortest, clock))
        if not isinstance(expected.strike, SoftStart):
            return full
        since = starts - self.start.begin - expected.period
        share = expected.strike.share(since * (1 - self.lamp.tolerances.frequency))
        lost = max(expected.period - expected.strike_period, 0) * ~self.start.unshifted.at(starts)
        # The ramp rounds down too.
        return (
            np.minimum(share * full, expected.drive.saturated(shortest - lost, clock)) - 2 * clock
        )

    def saturated(self, cycles: Cycles) -> Flags:
        return cycles.widths >= self.full_width(cycles.starts) - ROUNDING

    def narrowest(self, cycles: Cycles) -> Flags:
        return cycles.driven & (cycles.widths < NARROWEST_CLOCKS * self.lamp.clock)

    def soft_start_cycles(self, cycles: Cycles) -> int:
        """How many there are up to the last whose pulse the soft start limits."""
        is_rising = self.full_width(cycles.starts) < self.full_width(np.array([np.inf]))
        limited = np.flatnonzero(is_rising & self.saturated(cycles))
        return int(limited[-1]) + 1 if len(limited) else 0

    @cached_property
    def _short_bursts(self) -> Logic:
        cycles = self.cycles
        first, past = stretches(cycles.driven)
        short = (first > 0) & ((past - first) * cycles.period < LONG_BURST)
        # After a short burst, no controller can know that the next is long until it has lasted.
        short[1:] |= short[:-1].copy()
        starts, ends = cycles.starts[first[short]], cycles.starts[past[short] - 1]
        ends = np.minimum(ends + cycles.period / 2, starts + LONG_BURST)
        return Logic.from_spans(starts, ends) & ~self.start.bursts.soft

    def regulated(self, cycles: Cycles) -> Flags:
        """The cycles that are far enough into a long burst for their own current to count."""
        is_relit = (run_lengths(cycles.driven) - 1) * cycles.period >= BURST_SETTLING
        return is_relit & ~self._short_bursts.at(cycles.starts)
