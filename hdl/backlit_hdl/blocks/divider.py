"""Fractional clock dividers."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..units import PERIOD_FRACTION_BITS, require_range


class FractionalDivider(wiring.Component):
    """A fractional-N divider. Each period is a whole number of clocks, and their mean is exact.

    Members:
        period (In, ``2**-fraction_bits`` clocks): at least ``lead + 3`` clocks. Sampled at
            ``tick``.
        clear (In): holds the divider. The first tick comes one period after its last high clock.
        tick (Out, strobe): once per period.
        early (Out, strobe): ``lead`` clocks before each ``tick``.
    """

    def __init__(self, *, whole_bits: int, fraction_bits: int, lead: int = 1) -> None:
        require_range("lead", lead, 1, 2**whole_bits - 4)
        self._fraction_bits = fraction_bits
        self._lead = lead
        super().__init__(
            {
                "period": In(whole_bits + fraction_bits),
                "clear": In(1),
                "tick": Out(1),
                "early": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        fraction, whole = self.period[: self._fraction_bits], self.period[self._fraction_bits :]
        remaining = Signal(len(whole))
        residue = Signal(len(fraction))
        stretched = Signal()

        def clocks_before_tick(clocks: int) -> Value:
            return Mux(stretched, remaining == clocks + 1, remaining == clocks + 2)

        m.d.sync += [
            remaining.eq(remaining - 1),
            self.tick.eq(clocks_before_tick(0)),
            self.early.eq(clocks_before_tick(self._lead)),
        ]
        with m.If(self.clear):
            m.d.sync += remaining.eq(whole)
            m.d.sync += [signal.eq(0) for signal in (stretched, self.tick, self.early)]
            m.d.sync += residue.eq(fraction)
        with m.Elif(self.tick):
            m.d.sync += [remaining.eq(whole), Cat(residue, stretched).eq(residue + fraction)]
        return m


class FixedDivider(wiring.Component):
    """A ``FractionalDivider`` with a constant ``period``, in 1/256 clocks.

    Members:
        clear (In): holds the divider. The first tick comes one period after its last high clock.
        tick (Out, strobe): once per period.
    """

    clear: In(1)
    tick: Out(1)

    def __init__(self, *, period: int) -> None:
        require_range("period", period, 4 << PERIOD_FRACTION_BITS, 2**40)
        self._period = period
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.divider = divider = FractionalDivider(
            whole_bits=self._period.bit_length() - PERIOD_FRACTION_BITS,
            fraction_bits=PERIOD_FRACTION_BITS,
        )
        m.d.comb += [divider.period.eq(self._period), divider.clear.eq(self.clear)]
        m.d.comb += self.tick.eq(divider.tick)
        return m
