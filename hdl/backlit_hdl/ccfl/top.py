"""The lamp core at the FPGA's pins."""

from typing import Any

from amaranth import Cat, Module
from amaranth.utils import exact_log2

from backlit_chips.pins import Role

from ..blocks.one_shot import OneShot
from ..blocks.pin_level import PinLevelTop, Reading
from ..blocks.sequencer import State
from ..extras.config import SUPPLY_DIVIDER_BITS
from .config import LampConfig
from .core import LampCore
from .drive.full_bridge import FullBridgeConfig

#: The level at which the original releases each indicator pin (SP-12).
_FLOATS_AT = {Role.BURST_GAP: 0, Role.LAMP_PRESENT: 1}


class LampTop(PinLevelTop):
    """A ``LampCore`` with its ADC reader, input filters and output registers.

    An over-voltage trip ends the pulse within 250 ns, its spike filter included (RB-01). A reset
    takes every gate to its off level at once. The members are described by ``PinLevelTop``.
    """

    def __init__(self, config: LampConfig) -> None:
        self._config, chip = config, config.chip
        self.enables = (chip.port(Role.ENABLE),)
        self.floats_at = {each.port: _FLOATS_AT[role] for role, each in chip.indicators.items()}

        inputs = sorted(chip.adc_inputs.values(), key=lambda each: each.channel)
        readings = {
            each.port: Reading(
                each.channel, exact_log2(each.divider), has_ripple=each.role is Role.FEEDBACK
            )
            for each in inputs
        }
        fast = [chip.adc_inputs[Role.FEEDBACK].channel]
        if config.extras.supply_sense:
            readings["supply"] = Reading(chip.supply_channel, SUPPLY_DIVIDER_BITS)
            fast.append(chip.supply_channel)
        # The lockout's input comes last, so that nothing starts before the settings are read.
        slow = [each.channel for each in inputs if each.role not in (Role.FEEDBACK, Role.SUPPLY)]
        slow.append(chip.adc_inputs[Role.SUPPLY].channel)
        super().__init__(
            LampCore(config),
            clock_hz=config.clock_hz,
            readings=readings,
            schedule=[channel for each in slow for channel in (*fast, each)],
            gates=chip.gates,
            delayed_gates=int(isinstance(config.drive, FullBridgeConfig)),
        )
        self.running, self.faulted = self.state == State.RUN, self.state == State.FAULT

    def elaborate(self, platform: Any) -> Module:
        m = super().elaborate(platform)
        if isinstance(bridge := self._config.drive, FullBridgeConfig):
            # The gate circuit turns each N-FET on a dead time after its pin has risen, and the ADC
            # must keep clear of that edge too.
            m.submodules.nmos_delay = delay = OneShot(width=1, clocks=bridge.dead_time.count)
            names = self._config.chip.gates[:2]
            rising = Cat(self.gates[name] & ~getattr(self, name) for name in names)
            with m.If(rising.any()):
                m.d.sync += delay.i.eq(~delay.i)
            m.d.comb += self._delayed_gates.eq(delay.o)
        return m
