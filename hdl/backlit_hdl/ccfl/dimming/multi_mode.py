"""Analog dimming, direct PWM, and bursts on an internal or an external clock."""

from fractions import Fraction
from typing import Any

from amaranth import Const, Module, Mux, Signal, Value

from backlit_chips.choices import MultiModeDimming
from backlit_chips.description import LampParts
from backlit_chips.values import exact

from ...blocks.burst import BurstGenerator
from ...blocks.compare import difference, is_over, is_under
from ...blocks.scaler import Scaler
from ...blocks.sequencer import State
from ...units import Quantised, millivolts
from ..signatures import MV_BITS
from .base import Dimmer

#: The front end pulls an open amplitude pin up to the ADC's reference, far above any forced level.
OPEN_PIN_MV = 3840


class MultiModeConfig:
    """What the resistors on the brightness pins give.

    Attributes:
        full_level (mV): the brightness pin at full brightness, and the highest reference.
        gain: volts of reference for each volt of brightness, in the analog modes (LX-22).
        min_reference: the reference with no current from the brightness pin (LX-24).
        min_level: the brightness whose burst duty is the lowest allowed (LX-25).
    """

    def __init__(self, choice: MultiModeDimming, parts: LampParts) -> None:
        r_in, r_out = parts.value(choice.input_resistor), parts.value(choice.output_resistor)
        pull_up = parts.optional(choice.output_pull_up)
        self.choice, self.full_level = choice, millivolts(choice.full_scale.typ).count
        self.gain = (r_out * pull_up / (r_out + pull_up) if pull_up else r_out) / r_in
        self.min_reference = self._divided_from_rail(pull_up, r_out)
        self.min_level = self._divided_from_rail(parts.optional(choice.input_pull_up), r_in)

    def _divided_from_rail(self, upper: Fraction | None, lower: Fraction) -> Quantised:
        volts = exact(self.choice.rail.typ) * lower / (lower + upper) if upper else 0
        return millivolts(min(volts, exact(self.choice.full_scale.typ)))


class MultiModeDimmer(Dimmer):
    """Meets LX-17 to LX-25. The reference settles within 32 clocks.

    The members are those of ``Dimmer``.
    """

    def __init__(self, config: MultiModeConfig) -> None:
        self._config = config
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, choice, pins = self._config, self._config.choice, self.pins
        internal = Signal()
        external, edge = self.burst_clock.selected, self.burst_clock.edge
        analog = ~internal & ~external
        m.d.sync += [
            internal.eq(is_under(pins.mode, millivolts(choice.internal_below.typ).count)),
            external.eq(is_over(pins.mode, millivolts(choice.external_above.typ).count)),
        ]

        clock = Signal()
        has_risen = Signal()
        has_fallen = Signal()
        rising, falling, started = edge & clock, edge & ~clock, self.mode.state != State.OFF
        m.d.sync += [
            clock.eq(pins.clock),
            edge.eq(clock != pins.clock),
            has_risen.eq(started & (has_risen | rising)),
            has_fallen.eq(started & (has_fallen | falling)),
        ]
        direct_pwm = analog & has_risen & has_fallen  # LX-23

        clipped = Signal(range(config.full_level + 1))
        brightness = Signal.like(clipped)
        reverse = Signal()
        m.d.sync += [
            clipped.eq(self._clip(pins.brightness)),
            reverse.eq(~clock & ~external & ~direct_pwm),  # LX-19, LX-22
            brightness.eq(Mux(reverse, difference(Const(config.full_level), clipped), clipped)),
        ]

        m.submodules.burst = burst = BurstGenerator(
            steps=choice.burst_steps, full_scale=config.full_level
        )
        floor = config.min_level.count
        level = Mux(is_under(brightness, floor), floor, brightness)
        m.d["sync" if floor else "comb"] += burst.level.eq(level)
        m.d.comb += [burst.clear.eq(~self.mode.running), self.demand.level.eq(burst.level)]
        m.d.sync += burst.tick.eq(Mux(external, rising, self.cycle.first_half))
        with m.If(self.cycle.second_half):
            m.d.sync += self.demand.gate.eq(Mux(analog, clock | ~direct_pwm, burst.on))

        self._reference(m, Mux(analog, Mux(self.overridden, config.full_level, brightness), 0))
        return m

    def _reference(self, m: Module, brightness: Value) -> None:
        """A voltage that is forced on the amplitude pin wins over the resistors' (LX-24)."""
        config, forced = self._config, self.pins.amplitude
        reference = Signal(range(config.full_level + 1))
        m.submodules.scaler = scaler = Scaler(width=len(reference), gain=config.gain)
        unclipped = Signal(MV_BITS)
        is_open = ~is_under(forced, OPEN_PIN_MV)
        m.d.sync += [
            unclipped.eq(Mux(is_open, scaler.o + config.min_reference.count, forced)),
            reference.eq(self._clip(unclipped)),
        ]
        m.d.comb += [scaler.i.eq(brightness), self.demand.reference.eq(reference)]

    def _clip(self, level: Value) -> Value:
        full = self._config.full_level
        return Mux(is_over(level, full), full, level)
