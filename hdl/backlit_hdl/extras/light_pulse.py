"""The dimming PWM."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.multiplier import Multiplier
from .curve import LIGHT_BITS


class LightPulse(wiring.Component):
    """Makes one pulse in each period, and carries its rounding error into the next (XT-14).

    Members:
        tick (In, strobe): once per period; samples ``duty``, ``dark`` and ``full``.
        period (In, clocks): the period's length.
        duty (In, ``2**-LIGHT_BITS``): the pulse's share of the period.
        dark (In): forces 0 %.
        full (In): forces 100 %.
        begins (Out, strobe): the period begins, ``LIGHT_BITS + 1`` clocks after ``tick``.
        clocks (Out, clocks): the length of its pulse, valid with ``begins``.
        is_dark (Out): the present period has no pulse.
        is_full (Out): the present period has no gap.
        pulse (Out): the PWM output. It rises three clocks after ``begins``. A gap of just one
            clock is filled in.
    """

    def __init__(self, *, period_bits: int) -> None:
        super().__init__(
            {
                "tick": In(1),
                "period": In(period_bits),
                "duty": In(LIGHT_BITS),
                "dark": In(1),
                "full": In(1),
                "begins": Out(1),
                "clocks": Out(period_bits),
                "is_dark": Out(1, init=1),
                "is_full": Out(1),
                "pulse": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.length = length = Multiplier(
            a_bits=max(len(self.period), LIGHT_BITS), b_bits=LIGHT_BITS
        )
        m.d.comb += [
            length.a.eq(self.period),
            length.b.eq(self.duty),
            length.c.eq(length.product[:LIGHT_BITS]),
            length.start.eq(self.tick),
            self.begins.eq(length.done),
            self.clocks.eq(length.product[LIGHT_BITS:]),
        ]
        next_is_dark = Signal()
        next_is_full = Signal()
        with m.If(self.tick):
            m.d.sync += [next_is_dark.eq(self.dark), next_is_full.eq(self.full)]

        remaining = Signal(len(self.clocks) + 1, init=2 ** len(self.clocks))
        over = remaining[-1]
        with m.If(self.begins):
            m.d.sync += [
                remaining.eq(self.clocks),
                self.is_dark.eq(next_is_dark),
                self.is_full.eq(next_is_full),
            ]
        with m.Elif(~over):
            m.d.sync += remaining.eq(remaining - 1)
        began = Signal()
        m.d.sync += began.eq(self.begins)
        with m.If(~began):
            m.d.sync += self.pulse.eq(self.is_full | (~over & ~self.is_dark))
        return m
