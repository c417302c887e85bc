"""Delays a pulse train by less than its period."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class PulseDelay(wiring.Component):
    """``o`` follows ``i`` by ``delay + 3`` clocks (IM-27).

    ``delay`` is read at each rise and serves that pulse's fall too, so every pulse keeps its
    width while the delay changes. If the train speeds up so much that pulses overtake each other,
    the newest wins.
    """

    def __init__(self, *, delay_bits: int) -> None:
        super().__init__({"i": In(1), "delay": In(delay_bits), "o": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        was_high = Signal()
        rose, fell = self.i & ~was_high, ~self.i & was_high
        this_delay = Signal(len(self.delay))
        m.d.sync += was_high.eq(self.i)

        def countdown(name: str, start: Any, clocks: Any) -> tuple[Any, Any]:
            """Whether it is running, and a strobe as it ends."""
            left = Signal(len(self.delay) + 1, name=f"{name}_left")
            running = Signal(name=f"{name}_pending")
            ends = running & left[-1]
            m.d.sync += [left.eq(left - 1), running.eq(running & ~ends)]
            with m.If(start):
                m.d.sync += [left.eq(clocks), running.eq(1)]
            return running, ends

        _, rise_due = countdown("rise", rose, self.delay)
        fall_pending, fall_due = countdown("fall", fell, this_delay)

        # A fall that is still on its way when the next pulse starts must not end that one.
        fall_is_older = Signal()
        with m.If(rose):
            m.d.sync += [this_delay.eq(self.delay), fall_is_older.eq(1)]
        with m.Elif(fell):
            m.d.sync += fall_is_older.eq(0)
        with m.If(rise_due):
            m.d.sync += self.o.eq(1)
            with m.If(fall_is_older & ~fell):
                m.d.sync += fall_pending.eq(0)
        with m.Elif(fall_due):
            m.d.sync += self.o.eq(0)
        return m
