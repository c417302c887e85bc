"""The SST capacitor."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.divider import FixedDivider
from ..blocks.timer import Timer
from .config import LEAST_PULSE_CLOCKS, PROTECTION_ARMS, PULSES_BEGIN, SP5000Config


class SoftStart(wiring.Component):
    """Widens the pulse limit from each start, then arms the protection (SP-06, SP-07).

    Members:
        en: while low, the capacitor is empty.
        begun: SST has passed the sawtooth's valley, 0.75 V.
        limit: in clocks. From ``begun`` it rises in a straight line, never above it, to the
            widest pulse at 2.25 V; but it is never under the least pulse.
        armed: the strike time is over.
    """

    def __init__(self, config: SP5000Config) -> None:
        self._config = config
        super().__init__(
            {
                "en": In(1),
                "begun": Out(1),
                "limit": Out(range(config.widest_pulse + 1), init=LEAST_PULSE_CLOCKS),
                "armed": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config = self._config
        m.submodules.rc = rc = FixedDivider(period=config.rc_rate.count)
        m.submodules.widening = widening = FixedDivider(period=config.widening_rate.count)
        m.d.comb += [rc.clear.eq(~self.en), widening.clear.eq(~self.begun)]

        for output, ticks in [(self.begun, PULSES_BEGIN), (self.armed, PROTECTION_ARMS)]:
            m.submodules[f"{output.name}_timer"] = timer = Timer(ticks=ticks)
            m.d.comb += [timer.tick.eq(rc.tick), timer.clear.eq(~self.en), output.eq(timer.expired)]

        ramp = Signal(len(self.limit))
        with m.If(~self.begun):
            m.d.sync += ramp.eq(0)
        with m.Elif(widening.tick & (ramp != config.widest_pulse)):
            m.d.sync += ramp.eq(ramp + 1)
        m.d.sync += self.limit.eq(Mux(ramp < LEAST_PULSE_CLOCKS, LEAST_PULSE_CLOCKS, ramp))
        return m
