"""What the record keeps of a lamp."""

from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.compare import is_less
from ..host.registers import CCFL_EVENTS

#: The mean's time constant is ``2**(PACE_BITS + MEAN_BITS)`` clocks: 87 ms at 48 MHz.
PACE_BITS, MEAN_BITS = 6, 16


class LampMeter(wiring.Component):
    """A burst may be far shorter than a slot, so a slot gets peaks and not samples (XT-04).

    Members:
        measured: in mV. mean: in 1/16 mV.
        peak, seen: the highest ``measured``, and the ``events``, since ``sampled``.
    """

    measured: In(12)
    events: In(CCFL_EVENTS.size)
    sampled: In(1)
    mean: Out(16)
    peak: Out(12)
    seen: Out(CCFL_EVENTS.size)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pace = Signal(PACE_BITS)
        due = Signal()
        error = Signal(signed(17))
        total = Signal(len(self.mean) + MEAN_BITS)
        m.d.sync += [
            pace.eq(pace + 1),
            due.eq(pace == 0),
            error.eq((self.measured << 4) - self.mean),
        ]
        m.d.comb += self.mean.eq(total[MEAN_BITS:])
        with m.If(due):
            m.d.sync += total.eq(total + error)

        latest = Signal(12)
        higher = Signal()
        m.d.sync += [latest.eq(self.measured), higher.eq(is_less(self.peak, self.measured))]
        with m.If(higher | self.sampled):
            m.d.sync += self.peak.eq(latest)
        m.d.sync += self.seen.eq(self.events | Mux(self.sampled, 0, self.seen))
        return m
