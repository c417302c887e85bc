"""The remedies for a supply's findings, sized by its power budget."""

import numpy as np

from backlit_boards.circuit.values import nearest
from backlit_hdl.innomux.config import C_CTRL_RANGE, STRING_CURRENT_RANGE
from backlit_sim.golden.innomux import datasheet

from ....review.findings import Change, Remedy, shown
from ..facts import min_c_ctrl
from ..strings import Strings
from .budget import Budget, Rail
from .strings import compared, matching

#: A remedy aims to use this fraction of the flyback's time, or of a power limit.
TARGET_LOADING = 0.8

#: A remedy aims for one pulse to raise a rail by this fraction.
TARGET_RIPPLE = 0.015

#: Rectified mains of 230 V.
USUAL_BUS = 325

#: A string is overdriven above this multiple of its rating.
OVERDRIVEN = 1.03

PULSE_KEYS = ("stage.current_limit", "stage.primary_inductance")

_LIMIT_KEYS = {
    "led": ["parts.r_plim2"],
    "cv1": ["parts.r_plim1"],
    "cv2": ["parts.c_plim1", "parts.c_plim2"],
}


def sink_current(budget: Budget, factor: float) -> Change:
    """Scales the full current of the sinks."""
    low, high = STRING_CURRENT_RANGE
    full, old = budget.sheet.golden_parts.full_current, budget.sheet.parts.r_led
    allowed = min(max(full * factor, 1.02 * low), high) / full
    return Change.of("parts.r_led", old, nearest(old * allowed**-1.015), "Ω")


def less_load(budget: Budget, rail: Rail, factor: float) -> Change:
    if rail.name == "led":
        return sink_current(budget, factor)
    return Change.of(rail.load_key, rail.amperes, factor * rail.amperes, "A")


def _by_load(budget: Budget) -> list[Rail]:
    return sorted(budget.rails, key=lambda each: -budget.time_share(each, each.watts))


def _is_overloaded(budget: Budget, rail: Rail) -> bool:
    """Whether a CV output's load is the suspect, since the pulses suit every other output."""
    full = budget.at_full_duty
    others = (each for each in full.rails if each.name != rail.name)
    is_alone = all(full.pulse_rate(each) <= full.rate_limit(each) for each in others)
    is_past_any_limit = budget.pulse_rate(rail) > datasheet.LIMITS_HZ[-1]
    return rail.name != "led" and (is_alone or is_past_any_limit)


def _lighter_load(budget: Budget, rail: Rail, factor: float, keys: list[str]) -> Remedy:
    watts = shown(budget.rate_limit(rail) * budget.pulse_energy, "W")
    note = (
        f"The power limit protects {rail.output.name} above about {watts}, so look for a fault in "
        f"its load."
    )
    return Remedy([less_load(budget, rail, factor)], keys, note)


def _fix_strings(budget: Budget, keys: list[str]) -> Remedy | None:
    """For an overdriven or an outlying string, if that alone takes VLED over its power limit."""
    sheet, led = budget.sheet, budget.rails[0]
    amperes = max(budget.strings.values(), default=0) * budget.level
    if (rating := sheet.load.rated_current) and amperes > OVERDRIVEN * rating:
        note = "The strings are set over their rating."
        return Remedy([sink_current(budget, rating / amperes)], keys, note)
    if (strings := Strings(sheet, sheet)).high_outlier is not None:
        matched = budget.with_strings(strings.matched())
        if matched.loading < 1 and matched.pulse_rate(matched.rails[0]) < budget.rate_limit(led):
            remedy = matching(strings)
            return Remedy(remedy.changes, keys, f"{compared(strings)} {remedy.note}")
    return None


def more_power(budget: Budget) -> Remedy:
    stage, (heaviest, *others) = budget.sheet.stage, _by_load(budget)
    keys = [*PULSE_KEYS, heaviest.load_key, "stage.bus", *(each.load_key for each in others)]
    target = min(TARGET_LOADING, budget.loading / 1.2)
    rest = sum(budget.time_share(each, each.watts) for each in others)
    over = budget.pulse_rate(heaviest) / budget.rate_limit(heaviest)
    if over > 1 and _is_overloaded(budget, heaviest) and rest < 0.9 * target:
        by_time = (target - rest) / budget.time_share(heaviest, heaviest.watts)
        return _lighter_load(budget, heaviest, min(by_time, TARGET_LOADING / over), keys)
    for amperes in np.geomspace(1.1 * stage.current_limit, 10, 40):
        changed = budget.with_stage(current_limit=amperes)
        if changed.loading < target and not over_limit(changed, TARGET_LOADING + 0.1):
            change = Change.of("stage.current_limit", stage.current_limit, amperes, "A")
            note = (
                "The transformer must not saturate at that current. Larger pulses also raise the "
                "power at which each output's limit acts."
            )
            return Remedy([change, *_capacitors(changed)], keys, note)
    if stage.bus < USUAL_BUS and budget.with_stage(bus=USUAL_BUS).loading < 1:
        note = "At this bus voltage no current limit gives enough power; check the bulk capacitor."
        return Remedy([Change.of("stage.bus", stage.bus, USUAL_BUS, "V")], keys, note)
    return Remedy([], keys)


def _capacitors(budget: Budget) -> list[Change]:
    """More capacitance for the rails on which larger pulses would cause too much ripple."""
    rippling = (each for each in budget.rails[1:] if budget.pulse_ripple(each) > 2 * TARGET_RIPPLE)
    return [each for rail in rippling for each in more_capacitance(budget, rail).changes]


def over_limit(budget: Budget, factor: float = 1.0) -> Rail | None:
    """The output that is furthest above ``factor`` times its pulse-rate limit, if any is."""
    rail = max(budget.rails, key=lambda each: budget.pulse_rate(each) / budget.rate_limit(each))
    return rail if budget.pulse_rate(rail) > factor * budget.rate_limit(rail) else None


def within_limit(budget: Budget, rail: Rail, hertz: float) -> Remedy:
    """For an output that draws pulses at ``hertz``.

    Only VLED's limit is ever raised. The sinks hold good strings at their set current, whereas a
    fault in a CV output's load can draw any current.
    """
    keys = [rail.load_key, *_LIMIT_KEYS[rail.name], *PULSE_KEYS]
    if rail.name == "led" and (remedy := _fix_strings(budget, keys)):
        return remedy
    if budget.loading <= 1:
        if _is_overloaded(budget, rail):
            return _lighter_load(
                budget, rail, TARGET_LOADING * budget.rate_limit(rail) / hertz, keys
            )
        enough = [n for n, each in enumerate(datasheet.LIMITS_HZ) if each > 1.05 * hertz]
        if rail.name == "led" and enough:
            return _higher_led_limit(budget, enough[0], keys)
    remedy = more_power(budget)
    return Remedy(remedy.changes, [*remedy.other_keys, *keys], remedy.note)


def _higher_led_limit(budget: Budget, index: int, keys: list[str]) -> Remedy:
    parts, ohms = budget.sheet.parts, datasheet.PLIM_OHMS[index]
    changes = [Change.of("parts.r_plim2", parts.r_plim2, ohms, "Ω")]
    if parts.c_plim2:  # it must keep its time constant with the resistor
        farads = float(np.mean(datasheet.PLIM_RC)) / ohms
        changes.append(Change.of("parts.c_plim2", parts.c_plim2, farads, "F"))
    watts = shown(datasheet.LIMITS_HZ[index] * budget.pulse_energy, "W")
    note = (
        f"The strings draw no more than r_led sets, but raise the limit only if the VLED output "
        f"is built for {watts}."
    )
    return Remedy(changes, keys, note)


def more_capacitance(budget: Budget, rail: Rail, at_least: float = 1.5) -> Remedy:
    farads = min(rail.farads * max(budget.pulse_ripple(rail) / TARGET_RIPPLE, at_least), 0.1)
    note = "A capacitor that has dried out has far less than its marked value."
    return Remedy([Change.of(rail.capacitor_key, rail.farads, farads, "F")], PULSE_KEYS, note)


def less_capacitance(budget: Budget, rail: Rail, volts: float) -> Remedy:
    """So that the start-up pulses, at half current, charge a rail to ``volts`` in time."""
    watts = budget.pulse_energy / 4 * budget.sheet.stage.start_frequency
    for_precharge = 2 * watts * datasheet.STEP_TIME / 3 / volts**2
    spare = max(TARGET_LOADING - budget.loading / 2, 0.1) / 2
    for_ramp = rail.farads * spare / budget.time_share(rail, budget.charging_watts(rail))
    farads = max(min(for_precharge, for_ramp, rail.farads / 2), 10e-6)
    change = Change.of(rail.capacitor_key, rail.farads, farads, "F")
    return Remedy([change], [*PULSE_KEYS, "stage.start_frequency"])


def slower_ramp(budget: Budget) -> Remedy:
    """Slow enough for the start, and for the headroom loop's stability."""
    old = budget.sheet.parts.c_ctrl
    charging = {each: budget.time_share(each, budget.charging_watts(each)) for each in budget.rails}
    loads = budget.ramp_loading - sum(charging.values())
    for_start = old * sum(charging.values()) / max(TARGET_LOADING - loads, 0.05)
    farads = min(max(for_start, 1.2 * min_c_ctrl(budget.sheet), 1.5 * old), C_CTRL_RANGE[1])
    keys = [each.capacitor_key for each in sorted(charging, key=lambda each: -charging[each])]
    return Remedy([Change.of("parts.c_ctrl", old, farads, "F")], keys[:2])
