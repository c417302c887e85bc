"""Collects what the review needs to know of a chip, from its description and its choices."""

from collections.abc import Iterator

from backlit_chips.pins import Role
from backlit_sim.stage.front_end import lamp_front_end

from ...design.model import Design
from ...review import pins
from ...review.findings import Finding
from .choices import detection, drive, faults, strike
from .choices.dimming import dimmer_of
from .inverter import Controller, Inverter
from .sheet import CcflSheet, input_pins

_PORT_ROLES = {
    "enable": Role.ENABLE,
    "lamp": Role.LAMP_CURRENT,
    "voltage": Role.OVER_VOLTAGE,
    "current": Role.OVER_CURRENT,
}


def controller_of(sheet: CcflSheet) -> Controller:
    chip, expected = sheet.description, sheet.golden_parts
    dimmer, timing, names = dimmer_of(sheet), strike.timing(sheet), input_pins(chip)
    check_time = detection.check_time(sheet, dimmer.burst_rate)

    def pins_of(*roles: Role) -> tuple[str, ...]:
        return tuple(dict.fromkeys(names[role] for role in roles if role in names))

    def threshold(role: Role, otherwise: Role) -> float:
        return sheet.threshold(role if chip.has(role) else otherwise)

    return Controller(
        frequency=expected.frequency,
        strike_frequency=expected.strike_frequency or expected.frequency,
        sweep=timing.sweep,
        frequency_keys=[f"parts.{key}" for key in (*reversed(chip.frequency.keys), *timing.keys)],
        max_duty=drive.max_duty(sheet),
        set_volts=dimmer.set_volts,
        full_volts=dimmer.full_volts,
        reference_keys=dimmer.reference_keys,
        reference_change=dimmer.reference_change,
        duty=dimmer.duty,
        dimming_key=dimmer.dimming_key,
        gating_keys=dimmer.gating_keys,
        dimming_change=dimmer.dimming_change,
        bursts=dimmer.bursts(),
        start_pins=(names[Role.ENABLE], names[Role.SUPPLY]),
        lockout_volts=chip.supply_stop.typ,
        ignition_volts=threshold(Role.IGNITION, Role.LAMP_CURRENT),
        detect_volts=sheet.threshold(Role.LAMP_CURRENT),
        trip_volts=sheet.threshold(Role.OVER_VOLTAGE),
        current_trip_volts=threshold(Role.OVER_CURRENT, Role.OVER_VOLTAGE),
        current_limit=sheet.current_limit,
        current_pins=pins_of(Role.FEEDBACK, Role.LAMP_CURRENT, Role.IGNITION),
        voltage_pin=names[Role.OVER_VOLTAGE],
        limit_pins=pins_of(Role.OVER_VOLTAGE, Role.OVER_CURRENT),
        ports={key: chip.port(role) for key, role in _PORT_ROLES.items() if chip.has(role)},
        check_time=check_time,
        longest_timeout=faults.longest_timeout(sheet, timing.timeout, check_time),
        full_strike_time=timing.full_drive,
        latches_at_limit=faults.latches_on_trips(chip),
        fet_stress=drive.switches(chip).fet_stress,
        fets_in_series=len(chip.gates) // 2,
    )


def highest_supply(design: Design[CcflSheet]) -> float:
    return max((each.sheet.stage.supply for each in design.timeline if each.sheet.stage), default=0)


def inverter_of(sheet: CcflSheet, highest_supply: float = 0) -> Inverter | None:
    """``None`` if the design has no stage."""
    if not (stage := sheet.stage):
        return None
    return Inverter(controller_of(sheet), stage, sheet.kinds, max(highest_supply, stage.supply))


def pin_findings(design: Design[CcflSheet]) -> Iterator[Finding]:
    """What is wrong with the signals on the chip's own pins."""
    sheet, chip = design.sheet, design.sheet.description
    starts = {Role.ENABLE: sheet.threshold(Role.ENABLE), Role.SUPPLY: chip.supply_start.typ}
    for role, volts in starts.items():
        name = sheet.pin_name(role)
        yield from pins.never_high(design, name, lamp_front_end(chip).pins[name], volts)
        yield from pins.restarts_too_soon(design, name, strike.timing(sheet).first_pulse)
    yield from dimmer_of(sheet).findings(design)
