"""Marks the time for which a switching edge disturbs a board."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..units import require_range


class OneShot(wiring.Component):
    """``o`` is high for ``clocks`` from the clock after any bit of ``i`` has changed."""

    def __init__(self, *, width: int, clocks: int) -> None:
        require_range("clocks", clocks, 2, 2**16)
        self._clocks = clocks
        super().__init__({"i": In(width), "o": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        before = Signal(len(self.i))
        count = Signal(range(self._clocks))
        m.d.sync += [before.eq(self.i), count.eq(count + self.o)]
        with m.If(self.i != before):
            m.d.sync += [count.eq(0), self.o.eq(1)]
        with m.Elif(count == self._clocks - 1):
            m.d.sync += self.o.eq(0)
        return m
