"""The dimming frequency, and its lock to a frame signal."""

import math
from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

#: 48 to 144 Hz, with a margin on both sides.
FRAME_RANGE_HZ = (46, 150)


class OutputRate(wiring.Component):
    """Ticks ``hertz`` times a second, or ``frame_lock`` times in each frame (XT-14, XT-16).

    A rising edge of the frame signal starts a new period. If the present one is still in its first
    half, it is restarted instead, without a tick. When frames stop, the last rate is kept.

    Members:
        frame (In): the synchronised frame signal. Edges faster than ``FRAME_RANGE_HZ`` are ignored.
        tick (Out, strobe): once per period.
        period (Out, clocks): its length. It changes only at a frame's edge.
        locked (Out): frames are arriving within ``FRAME_RANGE_HZ``.
    """

    def __init__(self, *, clock_hz: int, hertz: float, frame_lock: int) -> None:
        self._clock_hz, self._multiple = clock_hz, frame_lock
        free_running = round(clock_hz / hertz)
        self._max_period = math.ceil(clock_hz / FRAME_RANGE_HZ[0] / frame_lock) if frame_lock else 0
        super().__init__(
            {
                "frame": In(1),
                "tick": Out(1),
                "period": Out(max(free_running, self._max_period).bit_length(), init=free_running),
                "locked": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        elapsed = Signal(len(self.period), init=2)  # offsets the two clocks of latency
        ends = Signal()
        m.d.sync += [elapsed.eq(elapsed + 1), ends.eq(elapsed == self.period), self.tick.eq(ends)]
        with m.If(ends):
            m.d.sync += elapsed.eq(elapsed.init)
        if not self._multiple:
            return m

        # Counting every n-th clock measures 1/n of the frame without a division.
        prescaler = Signal(range(max(self._multiple, 2)))
        counts = Signal()
        measured_period = Signal(len(self.period))
        wraps = prescaler == self._multiple - 1
        m.d.sync += [
            prescaler.eq(prescaler + 1),
            counts.eq(wraps),
            measured_period.eq(measured_period + counts),
        ]
        with m.If(wraps):
            m.d.sync += prescaler.eq(0)

        was_high = Signal()
        long_enough = Signal(init=1)
        too_long = Signal(init=1)
        begins = Signal()
        aligns = Signal()
        second_half = Signal()
        rises = self.frame & ~was_high & long_enough
        min_period = self._clock_hz // FRAME_RANGE_HZ[1] // self._multiple
        m.d.sync += [
            was_high.eq(self.frame),
            begins.eq(rises),
            aligns.eq(rises & ~too_long),
            long_enough.eq(~begins & (long_enough | (measured_period == min_period))),
            too_long.eq(~begins & (too_long | (measured_period == self._max_period))),
            second_half.eq(~ends & ~aligns & (second_half | (elapsed == self.period >> 1))),
            self.locked.eq(aligns | (self.locked & ~too_long)),
        ]
        with m.If(begins):
            m.d.sync += [measured_period.eq(1), prescaler.eq(0), counts.eq(0)]
        with m.If(aligns):
            m.d.sync += [self.period.eq(measured_period), elapsed.eq(elapsed.init), ends.eq(0)]
            m.d.sync += self.tick.eq(second_half)
        return m
