"""Which value mends what, sized by the power budget."""

import numpy as np

from backlit_boards.circuit.values import nearest
from backlit_hdl.innomux.config import C_CTRL_RANGE, STRING_CURRENT_RANGE
from backlit_sim.golden.innomux import datasheet

from ....review.findings import Change, Remedy, shown
from ..advice import least_c_ctrl
from ..strings import Strings
from .budget import Budget, Rail
from .strings import compared, matching

#: A remedy loads the flyback, or a power limit, to this share.
AIMED_LOADING = 0.8

#: A remedy lets one pulse lift a rail by this share.
AIMED_LIFT = 0.015

#: Rectified mains of 230 V.
USUAL_BUS = 325

#: A string is overdriven above this share of its rating.
OVERDRIVEN = 1.03

PULSE_KEYS = ("stage.current_limit", "stage.primary_inductance")

_LIMIT_KEYS = {
    "led": ["parts.r_plim2"],
    "cv1": ["parts.r_plim1"],
    "cv2": ["parts.c_plim1", "parts.c_plim2"],
}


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


def _is_overloaded(budget: Budget, rail: Rail) -> bool:
    """Whether a CV output's load is the suspect: pulses of this size do for every other output."""
    full = budget.at_full_duty
    others = (each for each in full.rails if each.name != rail.name)
    is_alone = all(full.pulse_rate(each) <= full.rate_limit(each) for each in others)
    is_past_any_limit = budget.pulse_rate(rail) > datasheet.LIMITS_HZ[-1]
    return rail.name != "led" and (is_alone or is_past_any_limit)


def _lighter_load(budget: Budget, rail: Rail, share: float, keys: list[str]) -> Remedy:
    watts = shown(budget.rate_limit(rail) * budget.pulse_energy, "W")
    note = (
        f"The power limit protects {rail.output.name} above about {watts}, so look for a fault in "
        f"what it feeds."
    )
    return Remedy([less_load(budget, rail, share)], keys, note)


def _sound_strings(budget: Budget, keys: list[str]) -> Remedy | None:
    """For an overdriven or an odd string, where that is all that takes VLED over its power."""
    sheet, led = budget.sheet, budget.rails[0]
    amperes = max(budget.strings.values(), default=0) * budget.level
    if (rating := sheet.load.rated_current) and amperes > OVERDRIVEN * rating:
        note = "The strings are set over their rating."
        return Remedy([sink_current(budget, rating / amperes)], keys, note)
    if (strings := Strings(sheet, sheet)).odd_high is not None:
        mended = budget.with_strings(strings.matched())
        if mended.loading < 1 and mended.pulse_rate(mended.rails[0]) < budget.rate_limit(led):
            remedy = matching(strings)
            return Remedy(remedy.changes, keys, f"{compared(strings)} {remedy.note}")
    return None


def more_power(budget: Budget) -> Remedy:
    stage, (heaviest, *others) = budget.sheet.stage, _by_load(budget)
    keys = [*PULSE_KEYS, heaviest.load_key, "stage.bus", *(each.load_key for each in others)]
    aim = min(AIMED_LOADING, budget.loading / 1.2)
    rest = sum(budget.busy(each, each.watts) for each in others)
    over = budget.pulse_rate(heaviest) / budget.rate_limit(heaviest)
    if over > 1 and _is_overloaded(budget, heaviest) and rest < 0.9 * aim:
        by_time = (aim - rest) / budget.busy(heaviest, heaviest.watts)
        return _lighter_load(budget, heaviest, min(by_time, AIMED_LOADING / over), keys)
    for amperes in np.geomspace(1.1 * stage.current_limit, 10, 40):
        changed = budget.with_stage(current_limit=amperes)
        if changed.loading < aim and not over_limit(changed, AIMED_LOADING + 0.1):
            change = Change.of("stage.current_limit", stage.current_limit, amperes, "A")
            note = (
                "The transformer must not saturate at that current. Larger pulses also raise the "
                "power at which each output's limit acts."
            )
            return Remedy([change, *_capacitors(changed)], keys, note)
    if stage.bus < USUAL_BUS and budget.with_stage(bus=USUAL_BUS).loading < 1:
        note = "No current limit is enough on this bus; look at the bulk capacitor."
        return Remedy([Change.of("stage.bus", stage.bus, USUAL_BUS, "V")], keys, note)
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
    """For an output that takes pulses at ``hertz``.

    Only VLED's limit is ever raised: the sinks hold sound strings to their current, but any fault
    in a CV output's load can draw more.
    """
    keys = [rail.load_key, *_LIMIT_KEYS[rail.name], *PULSE_KEYS]
    if rail.name == "led" and (remedy := _sound_strings(budget, keys)):
        return remedy
    if budget.loading <= 1:
        if _is_overloaded(budget, rail):
            return _lighter_load(
                budget, rail, AIMED_LOADING * budget.rate_limit(rail) / hertz, keys
            )
        enough = [n for n, each in enumerate(datasheet.LIMITS_HZ) if each > 1.05 * hertz]
        if rail.name == "led" and enough:
            return _higher_led_limit(budget, enough[0], keys)
    remedy = more_power(budget)
    return Remedy(remedy.changes, [*remedy.also, *keys], remedy.note)


def _higher_led_limit(budget: Budget, index: int, keys: list[str]) -> Remedy:
    parts, ohms = budget.sheet.parts, datasheet.PLIM_OHMS[index]
    changes = [Change.of("parts.r_plim2", parts.r_plim2, ohms, "Ω")]
    if parts.c_plim2:  # it must keep its time constant with the resistor
        farads = float(np.mean(datasheet.PLIM_RC)) / ohms
        changes.append(Change.of("parts.c_plim2", parts.c_plim2, farads, "F"))
    watts = shown(datasheet.LIMITS_HZ[index] * budget.pulse_energy, "W")
    note = f"The strings take no more than r_led sets. Do so only if VLED is built for {watts}."
    return Remedy(changes, keys, note)


def more_capacitance(budget: Budget, rail: Rail, at_least: float = 1.5) -> Remedy:
    farads = min(rail.farads * max(budget.pulse_lift(rail) / AIMED_LIFT, at_least), 0.1)
    note = "A capacitor that has dried out has far less than its marked value."
    return Remedy([Change.of(rail.capacitor_key, rail.farads, farads, "F")], PULSE_KEYS, note)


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
