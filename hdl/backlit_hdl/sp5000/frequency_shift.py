"""A second frequency, for boards on which LOAD switches the oscillator's parts."""

from typing import Any

from amaranth import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .config import LEAST_PULSE_CLOCKS, SP5000Config


class FrequencyShift(wiring.Component):
    """The strike frequency while LOAD is low, and the pulse limit that goes with it (RB-12).

    Members:
        load: changes just after the oscillator's ``pre_cycle``, so ``period`` does too.
        cycle: strobe at the start of each cycle, when ``widest`` follows.
        limit: the lesser of that and the soft start's ``soft_limit``.
    """

    def __init__(self, config: SP5000Config) -> None:
        self._config, widths = config, range(config.widest_pulse + 1)
        super().__init__(
            {
                "load": In(1),
                "cycle": In(1),
                "soft_limit": In(widths),
                "period": Out(config.longest_period.bit_length()),
                "widest": Out(widths, init=config.widest_strike_pulse),
                "limit": Out(widths, init=LEAST_PULSE_CLOCKS),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config = self._config
        m.d.comb += self.period.eq(Mux(self.load, config.frequency.count, config.strike_rate.count))
        with m.If(self.cycle):
            m.d.sync += self.widest.eq(
                Mux(self.load, config.widest_pulse, config.widest_strike_pulse)
            )
        m.d.sync += self.limit.eq(Mux(self.soft_limit < self.widest, self.soft_limit, self.widest))
        return m
