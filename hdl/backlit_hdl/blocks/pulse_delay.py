"""Delays a pulse train by less than its period."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class PulseDelay(wiring.Component):
    """``o`` follows ``i`` by ``delay + 3`` clocks, and by at least four (IM-27).

    No edge is ever lost, so no two pulses, and no two gaps, run into one. The lag moves towards
    ``delay`` by one clock in two. There is room for one rise and one fall: if the train speeds up
    so much that a third edge comes, the oldest goes out at once and the lag drops to match.
    """

    def __init__(self, *, delay_bits: int) -> None:
        super().__init__({"i": In(1), "delay": In(delay_bits), "o": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        lag = Signal(len(self.delay))
        too_long = Signal()
        moves = Signal()
        m.d.sync += [too_long.eq(lag > self.delay), moves.eq(~moves & (lag != self.delay))]
        with m.If(moves):
            m.d.sync += lag.eq(lag + Mux(too_long, -1, 1))

        was_high = Signal()
        m.d.sync += was_high.eq(self.i)

        def held_back(name: str, edge: Any) -> Any:
            age = Signal(len(lag), name=f"{name}_age")
            due = Signal(name=f"{name}_due")
            pending = Signal(name=f"{name}_pending")
            m.d.sync += [age.eq(age + 1), due.eq(age >= lag), pending.eq(pending & ~due)]
            with m.If(edge):
                m.d.sync += [age.eq(1), due.eq(0), pending.eq(1)]
                with m.If(pending & ~due):
                    m.d.sync += [lag.eq(age), moves.eq(0)]
            return pending

        rise, fall = held_back("rise", self.i & ~was_high), held_back("fall", ~self.i & was_high)
        m.d.sync += self.o.eq(was_high ^ rise ^ fall)
        return m
