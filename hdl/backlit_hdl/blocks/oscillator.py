"""The lamp oscillator."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..units import PERIOD_FRACTION_BITS
from .divider import FractionalDivider


class Oscillator(wiring.Component):
    """Marks the two halves of each lamp cycle (LX-01, SP-01).

    Members:
        en (In): while low, there are no strobes. The first cycle starts half a period after it
            rises.
        period (In, 1/256 clocks): the lamp period. To keep both halves of a cycle equal, change it
            only between ``pre_cycle`` and ``first_half``.
        pre_cycle (Out, strobe): ``LOOKAHEAD`` clocks before ``first_half``, so that pipelined logic
            has time to compute the next cycle's settings.
        first_half (Out, strobe): the start of a cycle.
        second_half (Out, strobe): the middle of a cycle.
    """

    LOOKAHEAD = 10

    def __init__(self, *, period_bits: int) -> None:
        super().__init__(
            {
                "en": In(1),
                "period": In(period_bits),
                "pre_cycle": Out(1),
                "first_half": Out(1),
                "second_half": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # Reading the period with one more fraction bit halves it.
        fraction_bits = PERIOD_FRACTION_BITS + 1
        m.submodules.divider = divider = FractionalDivider(
            whole_bits=len(self.period) - fraction_bits,
            fraction_bits=fraction_bits,
            lead=self.LOOKAHEAD,
        )
        m.d.comb += [divider.period.eq(self.period), divider.clear.eq(~self.en)]

        in_first_half = Signal()
        m.d.sync += [
            in_first_half.eq(self.en & (in_first_half ^ divider.tick)),
            self.pre_cycle.eq(self.en & divider.early & ~in_first_half),
            self.first_half.eq(self.en & divider.tick & ~in_first_half),
            self.second_half.eq(self.en & divider.tick & in_first_half),
        ]
        return m
