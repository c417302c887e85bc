"""Burst dimming against a triangle wave."""

from typing import Any

from amaranth import Module, Mux, Signal, signed

from backlit_chips.choices import TriangleDimming
from backlit_chips.description import LampParts

from ...blocks.burst import BurstGenerator
from ...blocks.divider import FixedDivider
from ...units import millivolts, period_of
from ..signatures import MV_BITS
from ..timing import LampTiming, refusal
from .base import Dimmer


class TriangleConfig:
    """The counts of the triangle.

    Attributes:
        dark, full (mV): the brightness pin at no duty and at full duty.
        full_level (mV): the distance between those.
        steps: on each slope.
        step_rate: one tick for each step, up or down.
    """

    def __init__(self, choice: TriangleDimming, parts: LampParts, timing: LampTiming) -> None:
        burst_hz, fastest = parts.value(choice.frequency), timing.lamp_hz / 10
        if not choice.min_frequency <= burst_hz <= fastest:
            raise refusal(
                choice.frequency,
                "burst_frequency",
                f"gives a burst frequency of {float(burst_hz):.5g} Hz; allowed: "
                f"{choice.min_frequency:g} Hz to a tenth of the lamp frequency, "
                f"{float(fastest):.0f} Hz",
            )
        self.choice = choice
        self.dark, self.full = millivolts(choice.dark).count, millivolts(choice.full).count
        self.full_level = abs(self.full - self.dark)
        # Each step gets at least eight clocks, which keeps the rate within 0.03 %.
        self.steps = min(512, 2 ** int(timing.clock_hz / burst_hz / 16).bit_length() // 2)
        self.step_rate = period_of(2 * self.steps * burst_hz, timing.clock_hz)


class TriangleDimmer(Dimmer):
    """Compares the brightness pin with a triangle, which starts in mid-burst (SP-10, SP-11).

    Every burst gets at least one lamp cycle. Otherwise only those that happened to meet the middle
    of a cycle would be driven, and the lamp would cool between them. The members are those of
    ``Dimmer``.
    """

    def __init__(self, config: TriangleConfig) -> None:
        self._config = config
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, running, span = self._config, self.mode.running, self._config.full_level
        m.submodules.steps = steps = FixedDivider(period=config.step_rate.count)
        m.submodules.burst = burst = BurstGenerator(
            steps=config.steps, full_scale=span, triangle=True
        )
        m.d.comb += [steps.clear.eq(~running), burst.clear.eq(~running), burst.tick.eq(steps.tick)]

        pin, brightness = self.pins.brightness, Signal(signed(MV_BITS + 1), name="brightness")
        too_bright = brightness[:-1] > span
        m.d.sync += [
            brightness.eq(pin - config.dark if config.full > config.dark else config.dark - pin),
            burst.level.eq(Mux(brightness[-1], 0, Mux(too_bright, span, brightness))),
        ]

        was_on = Signal()
        pending = Signal()
        m.d.sync += [
            was_on.eq(burst.on),
            pending.eq(running & ~self.cycle.second_half & (pending | (burst.on & ~was_on))),
        ]
        with m.If(self.cycle.second_half):
            m.d.sync += self.demand.gate.eq(burst.on | pending)
        m.d.comb += [
            self.demand.level.eq(burst.level),
            self.demand.reference.eq(millivolts(config.choice.reference.typ).count),
        ]
        return m
