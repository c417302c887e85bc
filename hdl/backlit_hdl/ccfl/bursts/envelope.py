"""The shape of a lamp's bursts."""

import math
from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...blocks.compare import is_less
from ...blocks.multiplier import Multiplier

SCALE_BITS = 8
UNITY = 2**SCALE_BITS

#: The longest that the pulse width takes to ramp. The lamp's lag brings that to 300 µs.
RAMP_TIME = 250e-6


def fall_clocks(clock_hz: int) -> int:
    """A timed burst's fall: a power of two, so that its slope is a shift."""
    return 2 ** math.floor(math.log2(RAMP_TIME * clock_hz))


class Envelope(wiring.Component):
    """Ramps a burst up and down by scaling the loop's pulse width, cycle by cycle (XT-07, XT-08).

    No burst ends before the lamp has shown current. So the shortest burst still lights the lamp,
    and one that has gone out is driven until the lamp check finds it.

    Members:
        en (In): while it is low, every cycle has the full width.
        request (In): a burst is asked for.
        soft (In): it ramps. Otherwise it starts and stops at once.
        new_burst (In, strobe): a burst starts, even if ``request`` has not fallen.
        ceiling (In, 1/256): limits the scale, unless a burst is ending without current.
        current_seen (In): the lamp shows current.
        trip (In): keeps the scale from rising for two cycles.
        cycle (In, strobe): the start of a lamp cycle.
        width (In, clocks): the current loop's.
        drive, scaled (Out): whether the next cycle has pulses, and their width in clocks. They
            follow the inputs within 24 clocks.
        next_is_full (Out): the next cycle has the loop's own width.
        driving, full_width (Out): the cycle in progress has pulses; it has the loop's own width.
        expects_current (Out): it has that width, or only a trip keeps it narrower.
    """

    def __init__(self, *, width_bits: int, min_width: int, lamp_hz: float) -> None:
        self._min_width = min_width
        self._step = math.ceil(UNITY / math.floor(RAMP_TIME * lamp_hz))
        super().__init__(
            {
                **dict.fromkeys(
                    ("en", "request", "soft", "new_burst", "current_seen", "trip", "cycle"), In(1)
                ),
                "ceiling": In(range(UNITY + 1), init=UNITY),
                "width": In(width_bits),
                "scaled": Out(width_bits, init=min_width),
                "drive": Out(1, init=1),
                "driving": Out(1, init=1),
                "full_width": Out(1, init=1),
                "expects_current": Out(1),
                "next_is_full": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        scale = Signal(range(UNITY + 1), init=UNITY)
        next_scale = Signal.like(scale)
        tripped = Signal(2)
        with m.If(self.cycle):
            m.d.sync += [
                scale.eq(Mux(self.drive, next_scale, 0)),
                self.driving.eq(self.drive),
                self.full_width.eq(next_scale[-1] & self.drive),
            ]
            m.d.sync += tripped.eq(Cat(self.trip, tripped[0]))
        with m.Elif(self.trip):
            m.d.sync += tripped[0].eq(1)
        awaits_current = Signal()
        was_requested = Signal()
        # A burst that begins while the last one is still falling must show current too.
        # Otherwise quick bursts could go on for ever without lighting the lamp.
        starts = self.new_burst | (self.request & ~was_requested)
        m.d.sync += was_requested.eq(self.request)
        m.d.sync += awaits_current.eq(
            self.en & (starts | (awaits_current & ~(self.current_seen & self.driving)))
        )
        # Such bursts are requested without a break, so only a start shows that the last is over.
        overdue = Signal()
        m.d.sync += overdue.eq(awaits_current & (overdue | self.new_burst))

        higher = Signal(len(scale))
        lower = Signal(len(scale) + 1)
        ramped = Signal.like(scale)
        capped = Signal()
        last_ramped = Signal.like(scale)
        last_ceiling = Signal.like(scale)
        rises = Signal()
        m.d.sync += [
            higher.eq(scale + Mux(tripped.any() & self.driving, 0, self._step)),
            lower.eq(scale - self._step),
            rises.eq(self.request | awaits_current),
            capped.eq(
                ((self.request & ~overdue) | ~awaits_current) & is_less(self.ceiling, ramped)
            ),
            last_ramped.eq(ramped),
            last_ceiling.eq(self.ceiling),
            next_scale.eq(Mux(self.en, Mux(capped, last_ceiling, last_ramped), UNITY)),
        ]
        with m.If(rises):
            m.d.sync += ramped.eq(Mux(self.soft & ~higher[-1], higher, UNITY))
        with m.Else():
            m.d.sync += ramped.eq(Mux(self.soft & ~lower[-1], lower, 0))

        m.submodules.product = product = Multiplier(a_bits=len(self.width), b_bits=len(scale))
        ready = Signal(init=1)
        clocks = product.product[SCALE_BITS:]
        m.d.comb += [product.b.eq(next_scale), product.start.eq(ready)]
        m.d.sync += ready.eq(product.done)
        # A burst waits until its first width is calculated, or it would differ from the others.
        calculated = Signal(2, init=0b11)
        m.d.comb += self.drive.eq(next_scale.any() & calculated[-1])
        m.d.comb += self.expects_current.eq(self.full_width | tripped.any())
        m.d.comb += self.next_is_full.eq(next_scale[-1])
        with m.If(ready):
            m.d.sync += calculated.eq(Cat(next_scale.any(), calculated))
            m.d.sync += product.a.eq(self.width)
            m.d.sync += self.scaled.eq(Mux(clocks < self._min_width, self._min_width, clocks))
        return m
