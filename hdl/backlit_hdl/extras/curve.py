"""From a brightness to a share of the full current."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.multiplier import Multiplier
from .config import BRIGHTNESS_BITS

LIGHT_BITS = 20


class DimmingCurve(wiring.Component):
    """The curve, lifted so that code 1 gives ``min_share`` (XT-13). It settles within 40 clocks.

    Members:
        share: in ``LIGHT_BITS`` bits; meaningless while ``dark`` or ``full``.
    """

    level: In(BRIGHTNESS_BITS)
    share: Out(LIGHT_BITS)
    dark: Out(1, init=1)
    full: Out(1)

    def __init__(self, *, perceptual: bool, min_share: int) -> None:
        self._perceptual, self._min_share = perceptual, min_share
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        spare_bits = LIGHT_BITS - BRIGHTNESS_BITS
        curved, first, ready = self.level << spare_bits, 1 << spare_bits, 1
        dark, top = self.level == 0, self.level.all()
        if self._perceptual:
            m.submodules.square = square = Multiplier(
                a_bits=BRIGHTNESS_BITS, b_bits=BRIGHTNESS_BITS
            )
            ready = Signal(init=1)
            # The level is copied, since a fade could change it in the middle of a multiplication.
            with m.If(ready):
                m.d.sync += square.a.eq(self.level)
            m.d.sync += ready.eq(square.done)
            m.d.comb += [square.b.eq(self.level), square.start.eq(ready)]
            curved, first = square.product[-LIGHT_BITS:], 0
            dark, top = square.a == 0, square.a.all()

        lifted = curved + max(self._min_share - first, 0)
        overflows = Signal()
        at_top = Signal()
        with m.If(ready):
            m.d.sync += [self.share.eq(lifted), overflows.eq(lifted >> LIGHT_BITS)]
            m.d.sync += [self.dark.eq(dark), at_top.eq(top)]
        m.d.comb += self.full.eq(overflows | at_top)
        return m
