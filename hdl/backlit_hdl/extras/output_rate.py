"""The rate of the bursts, and its lock to a frame signal."""

import math
from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

#: 48 to 144 Hz, with some room on both sides.
FRAME_RANGE_HZ = (46, 150)


class OutputRate(wiring.Component):
    """Strobes ``hertz`` times a second, or ``frame_lock`` times in each frame (XT-14, XT-16).

    A frame's rise starts a period, or, if one began in the last half period, starts that one
    over. Without frames it runs on at the last rate.

    Members:
        frame: synchronised. A rise that comes too soon is ignored.
        period: in clocks; it changes before ``tick`` or in the first half of a period.
    """

    def __init__(self, *, clock_hz: int, hertz: float, frame_lock: int) -> None:
        self._clock_hz, self._multiple = clock_hz, frame_lock
        free = round(clock_hz / hertz)
        self._longest = math.ceil(clock_hz / FRAME_RANGE_HZ[0] / frame_lock) if frame_lock else 0
        super().__init__(
            {
                "frame": In(1),
                "tick": Out(1),
                "period": Out(max(free, self._longest).bit_length(), init=free),
                "locked": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        elapsed = Signal(len(self.period), init=2)  # it ends two clocks after it matches
        ends = Signal()
        m.d.sync += [elapsed.eq(elapsed + 1), ends.eq(elapsed == self.period), self.tick.eq(ends)]
        with m.If(ends):
            m.d.sync += elapsed.eq(elapsed.init)
        if not self._multiple:
            return m

        # Counting every n-th clock divides the frame without a divider.
        prescaler = Signal(range(max(self._multiple, 2)))
        counts = Signal()
        share = Signal(len(self.period))
        wraps = prescaler == self._multiple - 1
        m.d.sync += [prescaler.eq(prescaler + 1), counts.eq(wraps), share.eq(share + counts)]
        with m.If(wraps):
            m.d.sync += prescaler.eq(0)

        was_high = Signal()
        long_enough = Signal(init=1)
        too_long = Signal(init=1)
        begins = Signal()
        aligns = Signal()
        late = Signal()
        rises = self.frame & ~was_high & long_enough
        shortest = self._clock_hz // FRAME_RANGE_HZ[1] // self._multiple
        m.d.sync += [
            was_high.eq(self.frame),
            begins.eq(rises),
            aligns.eq(rises & ~too_long),
            long_enough.eq(~begins & (long_enough | (share == shortest))),
            too_long.eq(~begins & (too_long | (share == self._longest))),
            late.eq(~ends & ~aligns & (late | (elapsed == self.period >> 1))),
            self.locked.eq(aligns | (self.locked & ~too_long)),
        ]
        with m.If(begins):
            m.d.sync += [share.eq(1), prescaler.eq(0), counts.eq(0)]
        with m.If(aligns):
            m.d.sync += [self.period.eq(share), elapsed.eq(elapsed.init), ends.eq(0)]
            m.d.sync += self.tick.eq(late)
        return m
