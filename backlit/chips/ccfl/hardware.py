"""A lamp chip's gateware and circuit, and what the exported files say about them."""

import json
from collections.abc import Sequence
from importlib import resources

from backlit_boards.circuit import lamp
from backlit_boards.circuit.circuit import Circuit
from backlit_boards.circuit.diagram import Block
from backlit_chips.choices import SweepStrike
from backlit_chips.description import LampChip
from backlit_chips.pins import AdcInput, Comparator, Role
from backlit_hdl.ccfl.core import LampCore
from backlit_hdl.ccfl.dimming.multi_mode import OPEN_PIN_MV
from backlit_hdl.ccfl.top import LampTop

from ..family import Hardware
from .choices import drive
from .choices.dimming import dimmer_of
from .sheet import CcflSheet

_FUNCTIONS = {
    Role.ENABLE: "enables the chip",
    Role.DIMMING_CLOCK: "the burst clock, direct PWM or the dimming polarity",
    Role.OVER_VOLTAGE: "over-voltage",
    Role.OVER_CURRENT: "over-current",
    Role.IGNITION: "lamp current in the strike",
    Role.LAMP_CURRENT: "lamp current",
    Role.FEEDBACK: "the mean of the rectified lamp current",
    Role.SUPPLY: "the chip's supply",
    Role.DIMMING_MODE: "the dimming mode",
    Role.BRIGHTNESS: "the brightness",
    Role.AMPLITUDE: "a forced reference for the current loop",
}

_INDICATORS = {
    Role.BURST_GAP: ("active high", "a burst gap; the original's pin floats instead of going low"),
    Role.LAMP_PRESENT: (
        "active low",
        "no lamp current; the original's pin floats instead of going high",
    ),
}


def _comparator(chip: LampChip, port: Comparator) -> tuple[str, str]:
    pin = chip.pin(port.pin)
    level = "beyond +/-" if pin.rectified or pin.bipolar else "above "
    meaning = f"{_FUNCTIONS[port.role]}: {pin.name.upper()} is {level}{port.rising.typ} V"
    return "high if open" if (pin.floating or 0) > port.rising.typ else "active high", meaning


def _adc_input(chip: LampChip, port: AdcInput) -> tuple[str, str]:
    meaning = f"{_FUNCTIONS[port.role]}, at {port.pin.upper()}"
    if (floating := chip.pin(port.pin).floating) is None:
        meaning += f"; {OPEN_PIN_MV} or more is open"
    elif floating:
        meaning += f"; {1000 * floating:.0f} if open"
    return "mV", meaning


class CcflHardware(Hardware[CcflSheet]):
    def core(self, sheet: CcflSheet) -> LampCore:
        return LampCore(sheet.config)

    def top(self, sheet: CcflSheet) -> LampTop:
        return LampTop(sheet.config)

    def circuit(self, sheet: CcflSheet, more: Sequence[Block]) -> Circuit:
        supply = sheet.pin_drive(Role.SUPPLY)
        volts = supply if isinstance(supply, float) else None
        return lamp.circuit(
            sheet.lamp_parts, supply_volts=volts, pulled_up=sheet.dark_when_high, more=more
        )

    def port_meanings(self, sheet: CcflSheet) -> dict[str, tuple[str, str]]:
        chip = sheet.description
        return {
            **{each.port: _comparator(chip, each) for each in chip.comparators.values()},
            **{each.port: _adc_input(chip, each) for each in chip.adc_inputs.values()},
            **{each.port: _INDICATORS[role] for role, each in chip.indicators.items()},
            **dict(zip(chip.gates, drive.switches(chip).gates, strict=True)),
        }

    def bench(self, sheet: CcflSheet) -> str:
        chip = sheet.description
        delay = ["delay"] * isinstance(chip.strike, SweepStrike)
        ignition = Role.IGNITION if chip.has(Role.IGNITION) else Role.LAMP_CURRENT
        template = (resources.files(__package__) / "bench.py.txt").read_text(encoding="utf-8")
        return template.format(
            **{each.role.value: each.port for each in chip.ports},
            gates=chip.gates[-2:],  # those that carry the pulses
            dimmed=0.7 * dimmer_of(sheet).full_scale,
            peak=max(1.0, 1.4 * sheet.threshold(ignition)),
            states=json.dumps(["off", *delay, "strike", "run", "off"]),
        )
