"""Delays a pulse train by less than its period."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .compare import is_less


class PulseDelay(wiring.Component):
    """``o`` follows ``i`` by ``delay + 3`` clocks (IM-27), from 4 to 4/5 of its range.

    No edge is ever lost, so no two pulses, and no two gaps, run into one. The lag grows by at most
    a quarter of ``delay`` at each rise, and shrinks by a clock in every two. There is room for one
    rise and one fall: if the train speeds up so much that a third edge comes, the oldest goes out
    at once and the lag drops to match.
    """

    def __init__(self, *, delay_bits: int) -> None:
        super().__init__({"i": In(1), "delay": In(delay_bits), "o": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        lag = Signal(len(self.delay))
        was_high = Signal()
        rose, fell = self.i & ~was_high, ~self.i & was_high

        # Each comparison is a borrow that goes straight to a register, or it would be too slow.
        too_short = Signal()
        too_long = Signal()
        grows = Signal()
        grew = Signal(2)
        shrank = Signal()
        shrinks = too_long & ~shrank
        m.d.sync += [
            was_high.eq(self.i),
            too_short.eq(is_less(lag, self.delay)),
            too_long.eq(is_less(self.delay, lag)),
            grows.eq(rose & too_short),
            grew.eq(Cat(grows, grew)),
            shrank.eq(shrinks | grew[-1]),
        ]

        def held_back(name: str, edge: Value) -> tuple[Value, Value, Value]:
            """The last such edge's age, whether it has yet to go out, and whether it must wait."""
            age = Signal(len(lag), name=f"{name}_age")
            young = Signal(name=f"{name}_young")
            stale = Signal(name=f"{name}_stale")
            pending = Signal(name=f"{name}_pending")
            waits = pending & (young | stale)
            m.d.sync += [
                age.eq(Mux(edge, 1, age + 1)),
                young.eq(is_less(age, lag)),
                stale.eq(edge | grows),
                pending.eq(edge | waits),
            ]
            return age, pending, waits

        rise_age, rise_pending, rise_waits = held_back("rise", rose)
        fall_age, fall_pending, fall_waits = held_back("fall", fell)
        m.d.sync += self.o.eq(was_high ^ rise_pending ^ fall_pending)

        with m.If((rose & rise_waits) | (fell & fall_waits)):
            m.d.sync += lag.eq(Mux(was_high, fall_age, rise_age))
        # A step that went too far is taken back at once, or it would stretch the pulse on its way.
        with m.Elif(grew[-1] & too_long):
            m.d.sync += lag.eq(self.delay)
        with m.Elif(grows | shrinks):
            m.d.sync += lag.eq(lag + Mux(grows, self.delay >> 2, -1))
        return m
