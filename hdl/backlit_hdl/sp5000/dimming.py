"""Burst dimming from DIMDC."""

from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.burst import BurstGenerator
from ..blocks.divider import FixedDivider
from .config import TRIANGLE_PEAK_MV, SP5000Config


class Dimmer(wiring.Component):
    """Compares DIMDC with the triangle (SP-10, SP-11).

    Members:
        dimdc: in mV.
        running: the triangle starts at its valley, in the middle of a burst, when this rises.
        cycle: strobe at the start of each lamp cycle, when ``gate`` is read.
        gate: the next lamp cycle is to be driven. Every burst gets at least one, or the lamp
            would cool between the few that happened to meet the start of a cycle.
        level: only with the 16-bit brightness; DIMDC's distance from its dark end, in mV.
    """

    def __init__(self, config: SP5000Config) -> None:
        self._config = config
        ports = {"dimdc": In(12), "running": In(1), "cycle": In(1), "gate": Out(1)}
        super().__init__(ports | ({"level": Out(12)} if config.extras.dims else {}))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        variant = self._config.variant
        span = TRIANGLE_PEAK_MV - variant.valley_mv
        m.submodules.steps = steps = FixedDivider(period=self._config.triangle_rate.count)
        m.submodules.burst = burst = BurstGenerator(
            steps=self._config.triangle_steps, full_scale=span, triangle=True
        )
        m.d.comb += [
            steps.clear.eq(~self.running),
            burst.clear.eq(~self.running),
            burst.tick.eq(steps.tick),
        ]

        brightness = Signal(signed(13))
        upwards, downwards = self.dimdc - variant.valley_mv, TRIANGLE_PEAK_MV - self.dimdc
        too_bright = brightness[:-1] > span
        m.d.sync += [
            brightness.eq(upwards if variant.brighter_upwards else downwards),
            burst.level.eq(Mux(brightness[-1], 0, Mux(too_bright, span, brightness))),
        ]

        if self._config.extras.dims:
            m.d.comb += self.level.eq(burst.level)

        was_on = Signal()
        owed = Signal()
        m.d.sync += [
            was_on.eq(burst.on),
            owed.eq(self.running & ~self.cycle & (owed | (burst.on & ~was_on))),
        ]
        m.d.comb += self.gate.eq(burst.on | owed)
        return m
