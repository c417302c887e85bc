"""A retriggerable one-shot."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..units import require_range


class OneShot(wiring.Component):
    """Starts a pulse at every edge of its input, for example to blank switching noise.

    Members:
        i (In): a change of any bit starts or restarts the pulse.
        o (Out): high for ``clocks`` clocks, from the clock after the last change.
    """

    def __init__(self, *, width: int, clocks: int) -> None:
        require_range("clocks", clocks, 2, 2**16)
        self._clocks = clocks
        super().__init__({"i": In(width), "o": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        previous = Signal(len(self.i))
        count = Signal(range(self._clocks))
        m.d.sync += [previous.eq(self.i), count.eq(count + self.o)]
        with m.If(self.i != previous):
            m.d.sync += [count.eq(0), self.o.eq(1)]
        with m.Elif(count == self._clocks - 1):
            m.d.sync += self.o.eq(0)
        return m
