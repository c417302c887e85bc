"""Remedies for a voltage or a current limit that is set wrongly."""

import math

from .....review.findings import Change, Remedy, shown
from ... import limits
from ...inverter import Inverter
from ..estimate import lit
from .drive import less_drive, retuned
from .lamps import less_stray
from .sizing import (
    CURRENT_MARGIN,
    VOLTAGE_MARGIN,
    WORN_LAMP_NOTE,
    at_full_brightness,
    current_limit_at,
    highest_peak,
    min_supply,
    needed_current,
    stage_change,
    target_current,
    voltage_limit_at,
)

#: A good lamp strikes below this multiple of its run voltage.
USUAL_STRIKE_RATIO = 2.8

#: In a normal strike, the secondary carries up to about this multiple of the lamps' peak current.
USUAL_STRIKE_CURRENT = 4


def higher_voltage_limit(inverter: Inverter) -> Remedy:
    """The limit protects the transformer, so a worn lamp is replaced before it is raised."""
    number = inverter.hardest_to_strike
    lamp, running = inverter.lamps[number], lit(inverter, target_current(inverter)).winding_volts
    volts = VOLTAGE_MARGIN * max(highest_peak(inverter), inverter.voltage_limit)
    limit = voltage_limit_at(inverter, volts)
    strike, run = (inverter.key(number, name) for name in ("strike_voltage", "run_voltage"))
    keys = [limit.key, run, strike] if running > inverter.voltage_limit else [limit.key, strike]
    keys += ["stage.c_ov_top"] * bool(inverter.stage.c_ov_top)
    keys += ["stage.c_ballast"] * bool(inverter.stage.c_ballast)

    allowed = lamp.strike_voltage * inverter.voltage_limit / inverter.strike_peak / VOLTAGE_MARGIN
    if lamp.strike_voltage > USUAL_STRIKE_RATIO * lamp.run_voltage and allowed > lamp.run_voltage:
        return Remedy([Change.of(strike, lamp.strike_voltage, allowed, "V")], keys, WORN_LAMP_NOTE)
    if _is_stray_to_blame(inverter):
        stray = less_stray(inverter)
        note = (
            f"The stray and the ballast capacitor form a divider that lowers the lamp's voltage. "
            f"{stray.note}"
        )
        return Remedy(stray.changes, keys, note)
    if volts > inverter.winding_rating:
        note = (
            f"Do not raise the limit: it would have to be {shown(volts, 'V')} peak, but the "
            f"winding is rated for {shown(inverter.winding_rating, 'V')}."
        )
        return Remedy([], [*keys[1:], "stage.winding_voltage"], note)
    note = f"Do so only if the transformer is rated for {shown(volts, 'V')} peak."
    return Remedy([limit], keys, note * (inverter.stage.winding_voltage is None))


def within_winding_rating(inverter: Inverter, peak: float) -> Remedy:
    """A lower limit if that leaves room to strike, and otherwise a transformer for ``peak``."""
    lower = inverter.winding_rating / limits.STRIKE_OVERSHOOT
    keys = ["stage.winding_voltage", inverter.key(inverter.hardest_to_strike, "strike_voltage")]
    if limits.STRIKE_MARGIN * highest_peak(inverter) <= lower < inverter.voltage_limit:
        return Remedy([voltage_limit_at(inverter, lower)], keys)
    rms = limits.STRIKE_OVERSHOOT * max(peak, inverter.voltage_limit) / math.sqrt(2)
    note = "That means fitting a transformer with that rating."
    return Remedy([stage_change(inverter, "winding_voltage", rms, "V")], keys, note)


def _is_stray_to_blame(inverter: Inverter) -> bool:
    """Whether the limit is too low only because of the stray capacitance behind a ballast."""
    if not (inverter.stage.c_ballast and inverter.stage.c_return):
        return False
    without = highest_peak(inverter.with_stage(c_return=0))
    return without < inverter.voltage_limit < highest_peak(inverter)


def voltage_limit_note(inverter: Inverter) -> str:
    """A sentence, if the set current needs more voltage than the limit allows; otherwise ""."""
    if (needed := lit(inverter, target_current(inverter)).winding_volts) <= inverter.voltage_limit:
        return ""
    return (
        f" The set current needs {shown(needed, 'V')} peak, more than the voltage limit of "
        f"{shown(inverter.voltage_limit, 'V')} allows, so more drive would not help."
    )


def higher_current_limit(inverter: Inverter) -> Remedy:
    needed, keys = needed_current(inverter), ["stage.r_ocsns", "stage.c_parallel"]
    keys += [
        inverter.key(inverter.hardest_to_strike, "strike_voltage"),
        *inverter.chip.frequency_keys,
    ]
    usual = USUAL_STRIKE_CURRENT * math.sqrt(2) * inverter.rating * inverter.count
    if needed > usual and (change := retuned(inverter)):
        return Remedy([change], keys, "The tank draws far more current than the lamp does.")
    if inverter.stage.supply > 2 * min_supply(at_full_brightness(inverter)):
        reduced = less_drive(inverter, *keys)
        values = {each.key.partition(".")[2]: each.value for each in reduced.changes}
        if 1.1 * needed_current(inverter.with_stage(**values)) < inverter.chip.current_limit:
            return reduced
    amperes = max(CURRENT_MARGIN * needed, 1.4 * inverter.chip.current_limit)
    return Remedy([current_limit_at(inverter, amperes)], keys)
