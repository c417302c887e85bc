"""The length of a burst under the 16-bit brightness."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from .envelope import SHARE_BITS, WHOLE


class BurstTimer(wiring.Component):
    """Counts a burst from its first cycle, so that all are alike, and tapers its end (XT-15).

    The taper makes a burst's charge continuous in its length, though it is made of whole cycles.

    Members:
        begins: strobe; a burst of ``clocks + extra`` starts, unless ``dark`` is high a clock later.
        anew: strobe, as it does. driving: the cycle in progress has pulses.
        ceiling: for the envelope; it falls to zero over the last ``fall_clocks``.
    """

    def __init__(self, *, period_bits: int, fall_clocks: int) -> None:
        self._fall_bits = exact_log2(fall_clocks)
        super().__init__(
            {
                "begins": In(1),
                "clocks": In(period_bits),
                "extra": In(range(4 * fall_clocks)),
                "dark": In(1),
                "driving": In(1),
                "anew": Out(1),
                "wanted": Out(1),
                "ceiling": Out(range(WHOLE + 1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        length = Signal(max(len(self.clocks), len(self.extra)) + 1)
        left = Signal(len(length) + 1, init=2 ** len(length))
        over = left[-1]
        began = Signal()
        m.d.sync += [length.eq(self.clocks + self.extra), began.eq(self.begins)]
        m.d.comb += [self.anew.eq(began & ~self.dark), self.wanted.eq(~over)]
        with m.If(began):
            m.d.sync += [left.eq(length), over.eq(self.dark)]
        with m.Elif(self.driving & ~over):
            m.d.sync += left.eq(left - 1)

        taper = left[self._fall_bits - SHARE_BITS : self._fall_bits]
        far = left[self._fall_bits : -1].any()
        m.d.sync += self.ceiling.eq(Mux(over, 0, Mux(far, WHOLE, taper | 1)))
        return m
