"""The length of a burst under the 16-bit brightness."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from .envelope import SCALE_BITS, UNITY


class BurstTimer(wiring.Component):
    """Times a burst from its first driven cycle, so all are alike, and tapers its end (XT-15).

    A burst is made of whole cycles, and the taper keeps its charge continuous in its length.

    Members:
        start (In, strobe): starts a burst of ``length + extension``.
        length, extension (In, clocks): the ideal length, and what the charge loop adds to it.
        dark (In): if it is high a clock after ``start``, there is no burst.
        driving (In): the cycle in progress has pulses. Only then does the time run.
        new_burst (Out, strobe): a burst has started.
        request (Out): it has time left.
        ceiling (Out): on the envelope's scale; it falls to zero over the last ``fall_clocks``.
    """

    def __init__(self, *, period_bits: int, fall_clocks: int) -> None:
        self._fall_bits = exact_log2(fall_clocks)
        super().__init__(
            {
                "start": In(1),
                "length": In(period_bits),
                "extension": In(range(4 * fall_clocks)),
                "dark": In(1),
                "driving": In(1),
                "new_burst": Out(1),
                "request": Out(1),
                "ceiling": Out(range(UNITY + 1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        total = Signal(max(len(self.length), len(self.extension)) + 1)
        remaining = Signal(len(total) + 1, init=2 ** len(total))
        over = remaining[-1]
        started = Signal()
        m.d.sync += [total.eq(self.length + self.extension), started.eq(self.start)]
        m.d.comb += [self.new_burst.eq(started & ~self.dark), self.request.eq(~over)]
        with m.If(started):
            m.d.sync += [remaining.eq(total), over.eq(self.dark)]
        with m.Elif(self.driving & ~over):
            m.d.sync += remaining.eq(remaining - 1)

        taper = remaining[self._fall_bits - SCALE_BITS : self._fall_bits]
        before_taper = remaining[self._fall_bits : -1].any()
        m.d.sync += self.ceiling.eq(Mux(over, 0, Mux(before_taper, UNITY, taper | 1)))
        return m
