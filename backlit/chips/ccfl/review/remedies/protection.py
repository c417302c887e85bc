"""Remedies for a voltage or a current limit that is in the wrong place."""

import math

from .....review.findings import Change, Remedy, shown
from ... import limits
from ...inverter import Inverter
from ..estimate import lit
from .drive import (
    less_drive,
    retuned,
)
from .lamps import less_stray
from .sizing import (
    CURRENT_MARGIN,
    VOLTAGE_MARGIN,
    WORN,
    aimed_current,
    at_full_brightness,
    current_limit_at,
    highest_peak,
    least_supply,
    needed_current,
    stage_change,
    voltage_limit_at,
)

#: A sound lamp strikes at under this many times its run voltage.
USUAL_STRIKE_RATIO = 2.8

#: The secondary carries up to about this many times the lamps' own peak current in a usual strike.
USUAL_STRIKE_CURRENT = 4


def higher_voltage_limit(inverter: Inverter) -> Remedy:
    """A lamp that needs more than sound ones do is replaced. The limit guards the transformer."""
    number = inverter.hardest_lamp
    lamp, running = inverter.lamps[number], lit(inverter, aimed_current(inverter)).winding_volts
    volts = VOLTAGE_MARGIN * max(highest_peak(inverter), inverter.voltage_limit)
    limit = voltage_limit_at(inverter, volts)
    strike, run = (inverter.key(number, name) for name in ("strike_voltage", "run_voltage"))
    keys = [limit.key, run, strike] if running > inverter.voltage_limit else [limit.key, strike]
    keys += ["stage.c_ov_top"] * bool(inverter.stage.c_ov_top)
    keys += ["stage.c_ballast"] * bool(inverter.stage.c_ballast)

    allowed = lamp.strike_voltage * inverter.voltage_limit / inverter.strike_peak / VOLTAGE_MARGIN
    if lamp.strike_voltage > USUAL_STRIKE_RATIO * lamp.run_voltage and allowed > lamp.run_voltage:
        return Remedy([Change.of(strike, lamp.strike_voltage, allowed, "V")], keys, WORN)
    if _stray_takes_the_voltage(inverter):
        stray = less_stray(inverter)
        note = f"Behind the ballast the stray takes voltage from the lamp. {stray.note}"
        return Remedy(stray.changes, keys, note)
    if volts > inverter.winding_rating:
        note = (
            f"Do not raise the limit: it would have to be {shown(volts, 'V')} peak, and the "
            f"winding stands {shown(inverter.winding_rating, 'V')}."
        )
        return Remedy([], [*keys[1:], "stage.winding_voltage"], note)
    note = f"Do so only if the transformer is rated for {shown(volts, 'V')} peak."
    return Remedy([limit], keys, note * (inverter.stage.winding_voltage is None))


def within_the_winding_rating(inverter: Inverter, peak: float) -> Remedy:
    """A lower limit if that leaves room to strike, and otherwise a transformer for ``peak``."""
    lower = inverter.winding_rating / limits.STRIKE_OVERSHOOT
    keys = ["stage.winding_voltage", inverter.key(inverter.hardest_lamp, "strike_voltage")]
    if limits.STRIKE_MARGIN * highest_peak(inverter) <= lower < inverter.voltage_limit:
        return Remedy([voltage_limit_at(inverter, lower)], keys)
    rms = limits.STRIKE_OVERSHOOT * max(peak, inverter.voltage_limit) / math.sqrt(2)
    note = "That means a transformer with such a rating."
    return Remedy([stage_change(inverter, "winding_voltage", rms, "V")], keys, note)


def _stray_takes_the_voltage(inverter: Inverter) -> bool:
    """Whether the limit is too low with the stray behind a ballast, and would do without it."""
    if not (inverter.stage.c_ballast and inverter.stage.c_return):
        return False
    without = highest_peak(inverter.with_stage(c_return=0))
    return without < inverter.voltage_limit < highest_peak(inverter)


def lamp_outgrows_limit(inverter: Inverter) -> str:
    """In words, if the set current needs more voltage than the limit allows."""
    if (needed := lit(inverter, aimed_current(inverter)).winding_volts) <= inverter.voltage_limit:
        return ""
    return (
        f" The set current needs {shown(needed, 'V')} peak, more than the voltage limit of "
        f"{shown(inverter.voltage_limit, 'V')} allows, so more drive would not help."
    )


def higher_current_limit(inverter: Inverter) -> Remedy:
    needed, keys = needed_current(inverter), ["stage.r_ocsns", "stage.c_parallel"]
    keys += [inverter.key(inverter.hardest_lamp, "strike_voltage"), *inverter.chip.frequency_keys]
    usual = USUAL_STRIKE_CURRENT * math.sqrt(2) * inverter.rating * inverter.count
    if needed > usual and (change := retuned(inverter)):
        return Remedy([change], keys, "The tank draws far more than the lamp does.")
    if inverter.stage.supply > 2 * least_supply(at_full_brightness(inverter)):
        gentler = less_drive(inverter, *keys)
        values = {each.key.partition(".")[2]: each.value for each in gentler.changes}
        if 1.1 * needed_current(inverter.with_stage(**values)) < inverter.chip.current_limit:
            return gentler
    amperes = max(CURRENT_MARGIN * needed, 1.4 * inverter.chip.current_limit)
    return Remedy([current_limit_at(inverter, amperes)], keys)
