"""The strike DAC."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.reciprocal import Reciprocal
from .config import LX1691Config


class StrikeSweep(wiring.Component):
    """Steps the lamp frequency linearly from ``f`` to ``3f``, over and over (LX-05 to LX-07).

    With ``n`` steps, code ``k`` runs at ``f × (n - 1 + 2k) / (n - 1)``. The oscillator wants a
    period, so the next code's is divided out while the present code plays.

    Members:
        en: while low, ``period`` is the programmed one and the sweep is rewound.
        pre_cycle, first_half: the oscillator's strobes.
        trip: freezes the frequency until ``en`` falls.
        period: changes one clock after ``pre_cycle``, or after ``en`` falls.
        exhausted: rises when the last cycle of the last sweep is about to end.
    """

    def __init__(self, config: LX1691Config) -> None:
        self._config = config
        period = config.frequency.count
        super().__init__(
            {
                "en": In(1),
                "pre_cycle": In(1),
                "first_half": In(1),
                "trip": In(1),
                "period": Out(period.bit_length(), init=period),
                "exhausted": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        strike = self._config.strike
        lowest = strike.steps - 1
        m.submodules.reciprocal = reciprocal = Reciprocal(
            numerator=self._config.frequency.count * lowest, divisors=range(lowest, 3 * lowest + 1)
        )
        next_divisor = Signal(len(reciprocal.divisor), init=lowest + 2)
        m.d.comb += [reciprocal.start.eq(self.first_half), reciprocal.divisor.eq(next_divisor)]

        cycles = Signal(range(strike.cycles_per_step))
        sweeps = Signal(range(strike.sweeps + 1))
        step_over = Signal()
        frozen = Signal()
        at_top = Signal()
        next_is_top = Signal()

        with m.If(self.first_half):
            m.d.sync += [
                cycles.eq(cycles + 1),
                step_over.eq(cycles == strike.cycles_per_step - 1),
                next_is_top.eq(next_divisor == 3 * lowest),
            ]
        with m.If(self.trip):
            m.d.sync += frozen.eq(1)
        with m.If(self.pre_cycle & step_over & ~frozen):
            m.d.sync += [
                self.period.eq(reciprocal.quotient),
                next_divisor.eq(Mux(next_is_top, lowest, next_divisor + 2)),
                at_top.eq(next_is_top),
                sweeps.eq(sweeps + at_top),
                self.exhausted.eq(at_top & (sweeps == strike.sweeps - 1)),
            ]

        with m.If(~self.en):
            state = (self.period, self.exhausted, next_divisor, cycles, sweeps)
            m.d.sync += [each.eq(each.init) for each in (*state, step_over, frozen, at_top)]
        return m
