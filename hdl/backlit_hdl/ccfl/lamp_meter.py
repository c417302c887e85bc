"""The lamp current, as the host link's recorder keeps it."""

from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.compare import is_less
from ..host.registers import CCFL_EVENTS

#: The mean's time constant is ``2**(PRESCALER_BITS + MEAN_BITS)`` clocks: 87 ms at 48 MHz.
PRESCALER_BITS, MEAN_BITS = 6, 16


class LampMeter(wiring.Component):
    """A low-pass filter and a peak detector, since a burst may fall between two samples (XT-04).

    Members:
        measured (In, mV): the sense voltage.
        events (In): flags that may be high for only a clock.
        sampled (In, strobe): the recorder has taken a sample, which restarts ``peak`` and ``seen``.
        mean (Out, 1/16 mV): the filtered sense voltage.
        peak (Out, mV): the highest since the last sample.
        seen (Out): each flag that has been high since then.
    """

    measured: In(12)
    events: In(CCFL_EVENTS.size)
    sampled: In(1)
    mean: Out(16)
    peak: Out(12)
    seen: Out(CCFL_EVENTS.size)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        prescaler = Signal(PRESCALER_BITS)
        due = Signal()
        error = Signal(signed(17))
        accumulator = Signal(len(self.mean) + MEAN_BITS)
        m.d.sync += [
            prescaler.eq(prescaler + 1),
            due.eq(prescaler == 0),
            error.eq((self.measured << 4) - self.mean),
        ]
        m.d.comb += self.mean.eq(accumulator[MEAN_BITS:])
        with m.If(due):
            m.d.sync += accumulator.eq(accumulator + error)

        latest = Signal(12)
        higher = Signal()
        m.d.sync += [latest.eq(self.measured), higher.eq(is_less(self.peak, self.measured))]
        with m.If(higher | self.sampled):
            m.d.sync += self.peak.eq(latest)
        m.d.sync += self.seen.eq(self.events | Mux(self.sampled, 0, self.seen))
        return m
