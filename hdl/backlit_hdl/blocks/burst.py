"""Burst dimming against a sawtooth."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ..units import require_range


class BurstGenerator(wiring.Component):
    """On for ``level / full_scale`` of every ``steps`` ticks, to the nearest tick (LX-18, LX-20).

    A period holds one burst, at its start. Once the burst has ended, a rising ``level`` waits
    for the next period, so noise on it cannot make the lamp stutter.

    Members:
        tick: advances the sawtooth; never on two clocks in a row.
        clear: holds the sawtooth at the start of a period.
        level: 0 is always off; ``full_scale`` and above is always on.
        on: follows ``tick`` by three clocks and ``level`` by two.
    """

    def __init__(self, *, steps: int, full_scale: int) -> None:
        require_range("steps", steps, 2, full_scale)
        # The sawtooth rises by full_scale / steps a tick; drop the binary zeros they share.
        common = min(steps, full_scale & -full_scale)
        self._slope = full_scale // common
        self._fraction_bits = exact_log2(steps // common)
        self._steps = steps
        super().__init__(
            {"tick": In(1), "clear": In(1), "level": In(range(full_scale + 1)), "on": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        first = self._slope // 2  # half a step up, so that the duty rounds to nearest
        last = first + self._slope * (self._steps - 1)
        sawtooth = Signal(range(last + 1), init=first)
        at_last, restarted, may_begin, below = Signal(), Signal(), Signal(), Signal()

        m.d.sync += [restarted.eq(0), at_last.eq(sawtooth == last)]
        with m.If(self.clear | (self.tick & at_last)):
            m.d.sync += [sawtooth.eq(first), restarted.eq(1)]
        with m.Elif(self.tick):
            m.d.sync += sawtooth.eq(sawtooth + self._slope)

        m.d.sync += [
            below.eq(sawtooth[self._fraction_bits :] < self.level),
            may_begin.eq(restarted),
            self.on.eq(below & (self.on | may_begin)),
        ]
        return m
