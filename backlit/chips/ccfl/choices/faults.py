"""Fault timing: a latched fault for each cause, or for an open lamp only."""

from backlit_chips.choices import OpenLampFault, TimedFaults
from backlit_chips.description import LampChip
from backlit_chips.pins import Role

from ..sheet import CcflSheet, input_pins
from . import detection

#: Seconds that the current loop needs after the soft start, when the lamp is dimmed by bursts.
LOOP_SETTLING_TIME = 0.1


def latches_on_trips(chip: LampChip) -> bool:
    return isinstance(chip.faults, TimedFaults)


def trips(chip: LampChip) -> dict[str, str]:
    """The protections' comparator ports, by their key in the results.

    An over-voltage protection that only limits the voltage, and never latches, is a clamp.
    """
    voltage = "over_voltage" if latches_on_trips(chip) else "clamp"
    roles = {voltage: Role.OVER_VOLTAGE, "over_current": Role.OVER_CURRENT}
    return {key: chip.port(role) for key, role in roles.items() if chip.has(role)}


def longest_timeout(sheet: CcflSheet, strike_timeout: float, check_time: float) -> float:
    """The time after the start or a step by which every fault timer has expired."""
    match sheet.description.faults:
        case TimedFaults(interval_periods=interval, timeout_periods=timeout):
            period = sheet.golden_parts.period
            return max(strike_timeout, timeout * period) + 3 * interval * period
        case OpenLampFault():
            return strike_timeout + LOOP_SETTLING_TIME + check_time


def explanations(chip: LampChip) -> dict[str, str]:
    """What the controller saw, for each of its faults."""
    pins = {role: name.upper() for role, name in input_pins(chip).items()}
    ignition, dark_time = detection.criteria(chip)
    lamp = pins[Role.LAMP_CURRENT]

    def pin(role: Role) -> str:
        return pins.get(role, f"the {role.replace('_', ' ')} pin")

    tripping = "kept reaching its limit in run, for the whole fault time."
    texts = {
        "strike_timeout": (
            f"The strike timed out before {pins.get(Role.IGNITION, lamp)} showed {ignition}."
        ),
        "lamp_out": f"The lamp had been lit, and then {lamp} showed no current for {dark_time}.",
        "open_lamp": (
            f"The strike time was over, and {lamp} showed no lamp current for {dark_time}."
        ),
        "over_voltage": f"{pin(Role.OVER_VOLTAGE)} {tripping}",
        "over_current": f"{pin(Role.OVER_CURRENT)} {tripping}",
        "clock_lost": (
            f"{pin(Role.DIMMING_MODE)} selects the external burst clock, and "
            f"{pin(Role.DIMMING_CLOCK)} had no edge within its timeout."
        ),
    }
    return {name: texts[name] for name in chip.faults.names}
