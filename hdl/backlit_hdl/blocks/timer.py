"""Counts ticks up to a limit."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..units import require_range


class Timer(wiring.Component):
    """Counts ``ticks`` ticks and then flags that it has expired.

    Members:
        tick (In): count enable.
        clear (In): restarts the count. It overrides ``tick``.
        expired (Out): high from the clock after the last tick until ``clear``.
    """

    tick: In(1)
    clear: In(1)
    expired: Out(1)

    def __init__(self, *, ticks: int) -> None:
        require_range("ticks", ticks, 1, 2**32)
        self._ticks = ticks
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        count = Signal(range(max(self._ticks, 2)))
        with m.If(self.clear):
            m.d.sync += [count.eq(0), self.expired.eq(0)]
        with m.Elif(self.tick):
            m.d.sync += count.eq(count + 1)
            with m.If(count == self._ticks - 1):
                m.d.sync += self.expired.eq(1)
        return m
