"""The push-pull modulator."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class PushPullModulator(wiring.Component):
    """Makes one A pulse and one equal B pulse in each driven cycle (LX-02, LX-13).

    One flip-flop says that a pulse is on and another selects the output, so A and B cannot overlap.
    ``en`` and ``cut`` reach the outputs combinationally, so register those at the pins.

    Members:
        first_half (In, strobe): starts the A pulse, one clock later.
        second_half (In, strobe): starts the B pulse, one clock later.
        drive (In): whether the cycle has pulses. Sampled at ``first_half``.
        width (In, clocks): the length of both pulses, at least 1. Sampled at ``first_half``.
        limit (In, clocks): the maximum pulse, whatever ``width`` is.
        en (In): while low, the outputs are low and the rest of the cycle is dropped.
        cut (In): ends the pulse in progress. The next half cycle is not affected.
        a, b (Out): the gates, active high.
        driving (Out): this cycle has pulses.
    """

    def __init__(self, *, width_bits: int) -> None:
        super().__init__(
            {
                "first_half": In(1),
                "second_half": In(1),
                "drive": In(1),
                "width": In(width_bits),
                "limit": In(width_bits),
                "en": In(1),
                "cut": In(1),
                "a": Out(1),
                "b": Out(1),
                "driving": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        cycle_width = Signal.like(self.width)
        elapsed = Signal.like(self.width)
        on = Signal()
        is_b = Signal()

        m.d.sync += elapsed.eq(elapsed + 1)
        with m.If(self.first_half):
            m.d.sync += [cycle_width.eq(self.width), self.driving.eq(self.drive)]
            m.d.sync += [on.eq(self.drive), is_b.eq(0), elapsed.eq(1)]
        with m.Elif(self.second_half):
            m.d.sync += [on.eq(self.driving), is_b.eq(1), elapsed.eq(1)]
        with m.Elif(self.cut | (elapsed == cycle_width) | (elapsed >= self.limit)):
            m.d.sync += on.eq(0)
        with m.If(~self.en):
            m.d.sync += [on.eq(0), self.driving.eq(0)]

        pulse = on & self.en & ~self.cut
        m.d.comb += [self.a.eq(pulse & ~is_b), self.b.eq(pulse & is_b)]
        return m
