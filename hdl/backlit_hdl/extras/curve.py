"""The dimming curve."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.multiplier import Multiplier
from .config import BRIGHTNESS_BITS

LIGHT_BITS = 20


class DimmingCurve(wiring.Component):
    """Maps a brightness code to a share of full current, linearly or by its square (XT-13).

    An offset makes code 1 give ``min_share``. The outputs settle within 40 clocks.

    Members:
        level (In, code): the brightness.
        share (Out, ``2**-LIGHT_BITS``): the share. It is undefined while ``dark`` or ``full``.
        dark (Out): the code is zero.
        full (Out): the share is 100 %.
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

        with_offset = curved + max(self._min_share - first, 0)
        overflows = Signal()
        at_top = Signal()
        with m.If(ready):
            m.d.sync += [self.share.eq(with_offset), overflows.eq(with_offset >> LIGHT_BITS)]
            m.d.sync += [self.dark.eq(dark), at_top.eq(top)]
        m.d.comb += self.full.eq(overflows | at_top)
        return m
