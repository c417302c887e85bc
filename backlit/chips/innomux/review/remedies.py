"""Which value mends what, sized by the power budget."""

import numpy as np

from backlit_boards.circuit.values import nearest
from backlit_hdl.innomux.config import C_CTRL_RANGE, FB3_RATIO_RANGE, STRING_CURRENT_RANGE
from backlit_sim.golden.innomux import datasheet

from ....review.findings import Change, Remedy, shown
from ..advice import least_c_ctrl
from .budget import Budget, Rail

#: A remedy loads the flyback, or a power limit, to this share.
AIMED_LOADING = 0.8

#: A remedy lets one pulse lift a rail by this share.
AIMED_LIFT = 0.015

#: Rectified mains gives more.
LEAST_USUAL_BUS = 100

PULSE_KEYS = ("stage.current_limit", "stage.primary_inductance")


def sink_current(budget: Budget, share: float) -> Change:
    """Scales the full current of the sinks."""
    low, high = STRING_CURRENT_RANGE
    full, old = budget.sheet.golden_parts.full_current, budget.sheet.parts.r_led
    allowed = min(max(full * share, 1.02 * low), high) / full
    return Change.of("parts.r_led", old, nearest(old * allowed**-1.015), "Ω")


def less_load(budget: Budget, rail: Rail, share: float) -> Change:
    if rail.name == "led":
        return sink_current(budget, share)
    return Change.of(rail.load_key, rail.amperes, share * rail.amperes, "A")


def _by_load(budget: Budget) -> list[Rail]:
    return sorted(budget.rails, key=lambda each: -budget.busy(each, each.watts))


def more_power(budget: Budget) -> Remedy:
    stage, (heaviest, *others) = budget.sheet.stage, _by_load(budget)
    keys = [*PULSE_KEYS, heaviest.load_key, "stage.bus", *(each.load_key for each in others)]
    aim = min(AIMED_LOADING, budget.loading / 1.2)
    if stage.bus < LEAST_USUAL_BUS and budget.with_stage(bus=300).loading < 1:
        return Remedy([Change.of("stage.bus", stage.bus, 300, "V")], keys)
    # A CV output that asks for more than any power limit allows is the load's fault.
    most_watts = datasheet.LIMITS_HZ[-1] * budget.pulse_energy
    rest = sum(budget.busy(each, each.watts) for each in others)
    if heaviest.name != "led" and heaviest.watts > most_watts and rest < 0.9 * aim:
        by_time = (aim - rest) / budget.busy(heaviest, heaviest.watts)
        by_limit = AIMED_LOADING * budget.rate_limit(heaviest) / budget.pulse_rate(heaviest)
        return Remedy([less_load(budget, heaviest, min(by_time, by_limit))], keys)
    for amperes in np.geomspace(1.1 * stage.current_limit, 10, 40):
        changed = budget.with_stage(current_limit=amperes)
        if changed.loading < aim and not over_limit(changed, AIMED_LOADING + 0.1):
            change = Change.of("stage.current_limit", stage.current_limit, amperes, "A")
            note = "The transformer must not saturate at that current."
            return Remedy([change, *_capacitors(changed)], keys, note)
    return Remedy([], keys)


def _capacitors(budget: Budget) -> list[Change]:
    """For the rails that larger pulses would lift too far."""
    lifted = (each for each in budget.rails[1:] if budget.pulse_lift(each) > 2 * AIMED_LIFT)
    return [each for rail in lifted for each in more_capacitance(budget, rail).changes]


def over_limit(budget: Budget, share: float = 1.0) -> Rail | None:
    """The output that is furthest over this share of its pulse-rate limit."""
    rail = max(budget.rails, key=lambda each: budget.pulse_rate(each) / budget.rate_limit(each))
    return rail if budget.pulse_rate(rail) > share * budget.rate_limit(rail) else None


def within_limit(budget: Budget, rail: Rail, hertz: float) -> Remedy:
    """For an output that takes pulses at ``hertz``."""
    if budget.loading > 1:
        remedy = more_power(budget)
        return Remedy(remedy.changes, [*remedy.also, *_limit_keys(rail)], remedy.note)
    keys = [*_limit_keys(rail), rail.load_key, *PULSE_KEYS]
    enough = [n for n, each in enumerate(datasheet.LIMITS_HZ) if each > 1.05 * hertz]
    if not enough:
        share = AIMED_LOADING * budget.rate_limit(rail) / hertz
        return Remedy([less_load(budget, rail, share)], keys[len(_limit_keys(rail)) :])
    watts = shown(datasheet.LIMITS_HZ[enough[0]] * budget.pulse_energy, "W")
    note = f"Do so only if that output is built for {watts}."
    return Remedy(_limit_changes(budget, rail, enough[0]), keys, note)


def _limit_keys(rail: Rail) -> list[str]:
    keys = {"led": ["r_plim2"], "cv1": ["r_plim1"], "cv2": ["c_plim1", "c_plim2"]}[rail.name]
    return [f"parts.{each}" for each in keys]


def _limit_changes(budget: Budget, rail: Rail, index: int) -> list[Change]:
    """A PLIM capacitor must keep its time constant with its resistor."""
    parts, changes, time_constant = budget.sheet.parts, [], float(np.mean(datasheet.PLIM_RC))
    for pin, owner in [(1, "cv1"), (2, "led")]:
        ohms, farads = getattr(parts, f"r_plim{pin}"), getattr(parts, f"c_plim{pin}")
        key, wanted = f"parts.c_plim{pin}", bool(index & pin)
        if rail.name == owner:
            new = datasheet.PLIM_OHMS[index]
            changes.append(Change.of(f"parts.r_plim{pin}", ohms, new, "Ω"))
            changes += [Change.of(key, farads, time_constant / new, "F")] if farads else []
        elif rail.name == "cv2" and wanted != bool(farads):
            changes.append(Change.to(key, time_constant / ohms if wanted else "none", "F"))
    return changes


def more_capacitance(budget: Budget, rail: Rail, at_least: float = 1.5) -> Remedy:
    farads = min(rail.farads * max(budget.pulse_lift(rail) / AIMED_LIFT, at_least), 0.1)
    return Remedy([Change.of(rail.capacitor_key, rail.farads, farads, "F")], PULSE_KEYS)


def less_capacitance(budget: Budget, rail: Rail, volts: float) -> Remedy:
    """So that the primary's own pulses, at half their current, lift a rail to ``volts`` in time."""
    watts = budget.pulse_energy / 4 * budget.sheet.stage.start_frequency
    for_lift = 2 * watts * datasheet.STEP_TIME / 3 / volts**2
    spare = max(AIMED_LOADING - budget.loading / 2, 0.1) / 2
    for_ramp = rail.farads * spare / budget.busy(rail, budget.charging_watts(rail))
    farads = max(min(for_lift, for_ramp, rail.farads / 2), 10e-6)
    change = Change.of(rail.capacitor_key, rail.farads, farads, "F")
    return Remedy([change], [*PULSE_KEYS, "stage.start_frequency"])


def slower_ramp(budget: Budget) -> Remedy:
    """Slow enough for the start, and for the headroom loop's stability."""
    old = budget.sheet.parts.c_ctrl
    charging = {each: budget.busy(each, budget.charging_watts(each)) for each in budget.rails}
    loads = budget.ramp_loading - sum(charging.values())
    for_start = old * sum(charging.values()) / max(AIMED_LOADING - loads, 0.05)
    farads = min(max(for_start, 1.2 * least_c_ctrl(budget.sheet), 1.5 * old), C_CTRL_RANGE[1])
    keys = [each.capacitor_key for each in sorted(charging, key=lambda each: -charging[each])]
    return Remedy([Change.of("parts.c_ctrl", old, farads, "F")], keys[:2])


def higher_vled(budget: Budget) -> Remedy:
    """Just over what the highest string needs."""
    sheet = budget.sheet
    volts = max(each for each in sheet.strings if isinstance(each, float)) + sheet.parts.headroom
    ratio = min(1.08 * volts / datasheet.V_REF, FB3_RATIO_RANGE[1])
    change = Change.of("parts.fb3_ratio", sheet.parts.ratio(3), ratio)
    if (top := sheet.parts.r_fb3_top) and (bottom := sheet.parts.r_fb3_bottom):
        change = Change.of("parts.r_fb3_top", top, nearest(bottom * (ratio - 1)), "Ω")
    note = (
        f"Do so only if VLED's capacitor is rated for {shown(1.2 * ratio * datasheet.V_REF, 'V')}."
    )
    return Remedy([change], ["load.strings"], note)


def matched_strings(budget: Budget) -> Remedy:
    entries = budget.sheet.load.strings
    middle = float(np.median([each for each in budget.sheet.strings if isinstance(each, float)]))
    strings = [round(middle, 1) if isinstance(each, float) else each for each in entries]
    text = f"Match load.strings, at about {shown(middle, 'V')} each"
    return Remedy([Change("load.strings", strings, text)])
