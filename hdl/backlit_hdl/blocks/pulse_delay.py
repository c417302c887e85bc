"""Delays a pulse train by less than its period."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .compare import is_less


class PulseDelay(wiring.Component):
    """A delay line for a PWM signal, with room for one rise and one fall (IM-27).

    No edge is ever lost, so pulses and gaps never merge. The actual lag slews to ``delay``: it
    grows by at most a quarter of ``delay`` at each rise, and shrinks by one clock in every two. If
    a third edge arrives while two are pending, the oldest goes out at once and the lag drops to
    match.

    Members:
        i (In): the pulse train.
        delay (In, clocks): from 4 to four fifths of the port's range.
        o (Out): ``i``, delayed by ``delay + 3`` clocks.
    """

    def __init__(self, *, delay_bits: int) -> None:
        super().__init__({"i": In(1), "delay": In(delay_bits), "o": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        lag = Signal(len(self.delay))
        was_high = Signal()
        rose, fell = self.i & ~was_high, ~self.i & was_high

        # To meet timing, each comparison is a borrow that goes straight to a register.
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

        def delayed(name: str, edge: Value) -> tuple[Value, Value, Value]:
            """The last such edge's age, whether it is pending, and whether it must still wait."""
            age = Signal(len(lag), name=f"{name}_age")
            too_recent = Signal(name=f"{name}_too_recent")
            stale = Signal(name=f"{name}_stale")
            pending = Signal(name=f"{name}_pending")
            waits = pending & (too_recent | stale)
            m.d.sync += [
                age.eq(Mux(edge, 1, age + 1)),
                too_recent.eq(is_less(age, lag)),
                stale.eq(edge | grows),
                pending.eq(edge | waits),
            ]
            return age, pending, waits

        rise_age, rise_pending, rise_waits = delayed("rise", rose)
        fall_age, fall_pending, fall_waits = delayed("fall", fell)
        m.d.sync += self.o.eq(was_high ^ rise_pending ^ fall_pending)

        with m.If((rose & rise_waits) | (fell & fall_waits)):
            m.d.sync += lag.eq(Mux(was_high, fall_age, rise_age))
        # An overshoot of the lag is corrected at once, or it would stretch the pulse in flight.
        with m.Elif(grew[-1] & too_long):
            m.d.sync += lag.eq(self.delay)
        with m.Elif(grows | shrinks):
            m.d.sync += lag.eq(lag + Mux(grows, self.delay >> 2, -1))
        return m
