"""Counts lamp-current cycles from a comparator."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..units import require_range


class PulseCounter(wiring.Component):
    """Tells when ``cycles`` whole cycles of lamp current have been seen (LX-09, LX-11).

    The comparator sees a full-wave rectified signal, so a cycle is two crests. After each crest
    the counter is blind for half a period, which rejects chatter at any phase between drive and
    current. It must also see the comparator low between crests: a stuck input is no lamp.

    Members:
        above: the comparator, synchronised.
        half_period: in whole clocks, rounded down.
        clear: restarts the count.
        reached: set two clocks after the last crest begins; stays until ``clear``.
    """

    def __init__(self, *, cycles: int, half_period_bits: int) -> None:
        require_range("cycles", cycles, 1, 1024)
        self._crests = 2 * cycles
        super().__init__(
            {"above": In(1), "half_period": In(half_period_bits), "clear": In(1), "reached": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        blind_clocks = Signal(len(self.half_period))
        blind = Signal()
        was_low = Signal()
        crest = Signal()

        m.d.sync += crest.eq(0)
        with m.If(~self.above):
            m.d.sync += was_low.eq(1)
        with m.If(blind):
            m.d.sync += [blind_clocks.eq(blind_clocks - 1), blind.eq(blind_clocks != 1)]
        with m.Elif(self.above & was_low):
            m.d.sync += [crest.eq(1), was_low.eq(0), blind.eq(1), blind_clocks.eq(self.half_period)]

        crests = Signal(range(self._crests))
        with m.If(self.clear):
            m.d.sync += [crests.eq(0), self.reached.eq(0)]
        with m.Elif(crest):
            m.d.sync += crests.eq(crests + 1)
            with m.If(crests == self._crests - 1):
                m.d.sync += self.reached.eq(1)
        return m
