"""The burst generator."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ..units import require_range
from .compare import difference


class BurstGenerator(wiring.Component):
    """Burst-dimming PWM: compares a level with a sawtooth or a triangle (LX-18, LX-20, SP-11).

    The duty is ``level / full_scale``, rounded to the nearest of ``steps`` values. A sawtooth takes
    ``steps`` ticks, with the burst at its start. A triangle takes twice that, with the burst
    centred on its valley. A burst can begin only while the ramp falls or restarts, and end only
    while it rises, so noise on ``level`` cannot split it.

    Members:
        tick (In, strobe): advances the ramp. It must not be high on two consecutive clocks.
        clear (In): holds the ramp at its valley.
        level (In, counts): 0 is always off; ``full_scale`` and above is always on.
        on (Out): the burst. It follows ``tick`` by three clocks and ``level`` by two.
    """

    def __init__(self, *, steps: int, full_scale: int, triangle: bool = False) -> None:
        require_range("steps", steps, 2, full_scale)
        # The ramp moves by full_scale / steps a tick; cancel their common power of two.
        common = min(steps, full_scale & -full_scale)
        self._slope = full_scale // common
        self._fraction_bits = exact_log2(steps // common)
        self._steps, self._triangle = steps, triangle
        super().__init__(
            {"tick": In(1), "clear": In(1), "level": In(range(full_scale + 1)), "on": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        first = self._slope // 2  # half a step up, so that the duty rounds to nearest
        last = first + self._slope * (self._steps - 1)
        # Stored inverted, which saves the inverters of the comparison with the level.
        ramp_inverted = Signal(last.bit_length(), init=2 ** last.bit_length() - 1 - first)
        ramp = ~ramp_inverted
        at_end = Signal()
        restarted = Signal()
        falling = Signal()

        m.d.sync += [restarted.eq(0), at_end.eq(Mux(falling, ramp == first, ramp == last))]
        with m.If(self.tick & ~at_end):
            m.d.sync += ramp_inverted.eq(ramp_inverted + Mux(falling, self._slope, -self._slope))
        if self._triangle:
            m.d.sync += falling.eq(falling ^ (self.tick & at_end))
        with m.If(self.clear | (self.tick & at_end & (not self._triangle))):
            m.d.sync += [ramp_inverted.eq(~first), restarted.eq(1), falling.eq(0)]

        below = Signal()
        may_begin = Signal()
        may_end = Signal()
        m.d.sync += [
            below.eq(difference(ramp[self._fraction_bits :], self.level)[-1]),
            may_begin.eq(restarted | falling),
            may_end.eq(~falling),
            self.on.eq(Mux(self.on, below | ~may_end, below & may_begin)),
        ]
        return m
