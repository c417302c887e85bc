"""The pulse counter."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..units import require_range


class PulseCounter(wiring.Component):
    """Detects a lit lamp by counting ``cycles`` cycles of its current (LX-09, LX-11).

    The comparator sees a full-wave rectified signal, so a cycle has two crests. After each crest
    the input is blanked for half a period, which rejects chatter at any phase between drive and
    current. The input must also go low between crests, so one that is stuck high does not count.

    Members:
        above (In): the current comparator, synchronised.
        half_period (In, clocks): the blanking time; half the lamp period, rounded down.
        clear (In): restarts the count.
        reached (Out): set two clocks after the last crest begins, until ``clear``.
    """

    def __init__(self, *, cycles: int, half_period_bits: int) -> None:
        require_range("cycles", cycles, 1, 1024)
        self._crests = 2 * cycles
        super().__init__(
            {"above": In(1), "half_period": In(half_period_bits), "clear": In(1), "reached": Out(1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        blanking_clocks = Signal(len(self.half_period))
        blanking = Signal()
        was_low = Signal()
        crest = Signal()

        m.d.sync += crest.eq(0)
        with m.If(~self.above):
            m.d.sync += was_low.eq(1)
        with m.If(blanking):
            m.d.sync += [blanking_clocks.eq(blanking_clocks - 1), blanking.eq(blanking_clocks != 1)]
        with m.Elif(self.above & was_low):
            m.d.sync += [
                crest.eq(1),
                was_low.eq(0),
                blanking.eq(1),
                blanking_clocks.eq(self.half_period),
            ]

        crests = Signal(range(self._crests))
        with m.If(self.clear):
            m.d.sync += [crests.eq(0), self.reached.eq(0)]
        with m.Elif(crest):
            m.d.sync += crests.eq(crests + 1)
            with m.If(crests == self._crests - 1):
                m.d.sync += self.reached.eq(1)
        return m
