"""The LX1691's long times."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ..blocks.divider import FixedDivider
from .config import CHECK_INTERVAL, FAULT_TIMEOUT, POWER_ON_DELAY, LX1691Config


class DividerChain(wiring.Component):
    """Counts programmed lamp periods ``T`` since the last ``clear`` (LX-04, LX-08, LX-11).

    It has its own divider because the lamp oscillator speeds up during the strike, and the
    timeout must not. Every output is a strobe; none fires while ``clear`` is high, so a state
    never sees a strobe that was meant for the one before.

    Members:
        interval: every 2048 ``T``.
        delay_over: after 8192 ``T``.
        timeout: after 22750 ``T``.
    """

    clear: In(1)
    interval: Out(1)
    delay_over: Out(1)
    timeout: Out(1)

    def __init__(self, config: LX1691Config) -> None:
        self._config = config
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.divider = divider = FixedDivider(period=self._config.frequency.count)
        m.d.comb += divider.clear.eq(self.clear)

        periods = Signal(range(FAULT_TIMEOUT))
        with m.If(self.clear):
            m.d.sync += periods.eq(0)
        with m.Elif(divider.tick):
            m.d.sync += periods.eq(periods + 1)

        for output, last_period in [
            (self.interval, periods[: exact_log2(CHECK_INTERVAL)].all()),
            (self.delay_over, periods == POWER_ON_DELAY - 1),
            (self.timeout, periods == FAULT_TIMEOUT - 1),
        ]:
            strobe = Signal(name=f"{output.name}_due")
            m.d.sync += strobe.eq(divider.tick & last_period & ~self.clear)
            m.d.comb += output.eq(strobe & ~self.clear)
        return m
