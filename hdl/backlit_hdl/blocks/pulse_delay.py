"""Delays a pulse train by less than its period."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .compare import is_less

#: Within half a period, a drop in duty can bring a late fall, a rise and an early fall.
SLOTS = 3


class PulseDelay(wiring.Component):
    """A delay line for a PWM signal, with room for three edges (IM-27).

    No edge is ever lost, so pulses and gaps never merge. The actual lag slews to ``delay``: it
    grows by at most a quarter of ``delay`` at each rise, and shrinks by one clock in every two. If
    a fourth edge arrives while three are pending, the oldest goes out at once and the lag drops to
    match.

    Members:
        i (In): the pulse train.
        delay (In, clocks): from 4 to four fifths of the port's range.
        o (Out): ``i``, delayed by ``delay + 4`` clocks.
    """

    def __init__(self, *, delay_bits: int) -> None:
        super().__init__({"i": In(1), "delay": In(delay_bits), "o": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        lag = Signal(len(self.delay))
        was_high = Signal()
        # Registered because of its high fan-out.
        edge = Signal()
        rose = edge & ~was_high

        # To meet timing, each comparison is a borrow that goes straight to a register.
        too_short = Signal()
        too_long = Signal()
        grows = Signal()
        grew = Signal(2)
        shrank = Signal()
        step = Signal.like(lag)
        shrinks = too_long & ~shrank
        m.d.sync += [
            edge.eq(self.i != (was_high ^ edge)),
            was_high.eq(was_high ^ edge),
            too_short.eq(is_less(lag, self.delay)),
            too_long.eq(is_less(self.delay, lag)),
            grows.eq(rose & too_short),
            step.eq(Mux(rose & too_short, self.delay >> 2, -1)),
            grew.eq(Cat(grows, grew)),
            shrank.eq(shrinks | grew[-1]),
        ]

        # The edges take the slots in turn, so the one that is next holds the oldest.
        turn = Signal(SLOTS, init=1)
        with m.If(edge):
            m.d.sync += turn.eq(turn.rotate_left(1))
        pending = Signal(SLOTS)
        waits = Signal(SLOTS)
        next_age = Const(0)
        for slot in range(SLOTS):
            takes = edge & turn[slot]
            age = Signal(len(lag), name=f"age{slot}")
            too_recent = Signal(name=f"too_recent{slot}")
            stale = Signal(name=f"stale{slot}")
            m.d.comb += waits[slot].eq(pending[slot] & (too_recent | stale))
            m.d.sync += [
                age.eq(Mux(takes, 1, age + 1)),
                too_recent.eq(is_less(age, lag)),
                stale.eq(takes | grows),
                pending[slot].eq(takes | waits[slot]),
            ]
            next_age |= Mux(turn[slot], age, 0)
        oldest_age = Signal.like(lag)
        m.d.sync += [self.o.eq(was_high ^ pending.xor()), oldest_age.eq(next_age)]

        with m.If(edge & (waits & turn).any()):
            m.d.sync += lag.eq(oldest_age)
        # An overshoot of the lag is corrected at once, or it would stretch the pulse in flight.
        with m.Elif(grew[-1] & too_long):
            m.d.sync += lag.eq(self.delay)
        with m.Elif(grows | shrinks):
            m.d.sync += lag.eq(lag + step)
        return m
