"""Remedies for a lamp current that is set wrongly, or regulated badly."""

import math

from backlit_hdl.blocks.regulator import LOOP_GAIN_RANGE

from .....review.findings import Change, Remedy
from ...inverter import Inverter
from .drive import (
    less_drive,
)
from .sizing import (
    TANK_KEYS,
    stage_change,
)

#: Under this reference the sense pin is too near the thresholds at which a lamp counts as lit.
LEAST_REFERENCE = 0.5


def rated_current(inverter: Inverter) -> Remedy:
    """Sets the rated current: now if that is too high, and otherwise at full brightness."""
    chip, keys = inverter.chip, ["stage.r_isns", *inverter.chip.reference_keys]
    keys += ["stage.sense"] * (inverter.branches > 1) + ["lamp.run_current"]
    keys += ["lamp.count"] * (inverter.count > len(inverter.kinds))
    keys += ["stage.rectifier"] * (len(chip.current_pins) > 1)
    volts = chip.set_volts if inverter.set_current > inverter.rating else chip.full_volts
    if volts < LEAST_REFERENCE:
        wanted = min(max(inverter.rating / inverter.amperes(1), LEAST_REFERENCE), 2)
        if reference := chip.reference_change(wanted):
            resistor = stage_change(inverter, "r_isns", inverter.sense_resistor(wanted), "Ω")
            as_it_is = math.isclose(resistor.value, inverter.stage.r_isns, rel_tol=0.03)
            return Remedy([reference] if as_it_is else [reference, resistor], keys)
    ohms = max(inverter.sense_resistor(volts), 1)
    return Remedy([stage_change(inverter, "r_isns", ohms, "Ω")], keys)


def visible_current(inverter: Inverter) -> Remedy:
    """A sense resistor on which the rated current counts as a lamp, and a reference to match."""
    chip = inverter.chip
    if chip.set_volts > LEAST_REFERENCE and inverter.set_current > inverter.rating:
        return rated_current(inverter)
    volts = max(min(chip.full_volts, 1.1), chip.ignition_volts)
    changes = [stage_change(inverter, "r_isns", inverter.sense_resistor(volts), "Ω")]
    if volts != chip.full_volts and (reference := chip.reference_change(volts)):
        changes.append(reference)
    return Remedy(changes, [*chip.reference_keys, "lamp.run_current"])


def check_that_sees_a_dim_lamp(inverter: Inverter, *, is_driven: bool) -> Remedy:
    """Only if the lamp check is the driven one already must the lamp be brighter."""
    chip = inverter.chip
    if chip.full_volts < LEAST_REFERENCE:
        return rated_current(inverter)
    if not is_driven:
        change = Change.to("extras.lamp_check", "driven")
        return Remedy(
            [change], chip.gating_keys, "No brightness then counts as a lamp that is out."
        )
    least = chip.seen_volts / chip.full_volts if chip.set_volts < chip.full_volts else 0.05
    return Remedy([chip.dimming_change(least)], chip.reference_keys)


def less_heat(inverter: Inverter, loading: float) -> Remedy:
    """Rounds the current if that takes much drive away, and otherwise lowers it."""
    remedy = less_drive(inverter, "stage.r_isns")
    if remedy.changes and remedy.changes[0].value < 0.7 * inverter.stage.turns_ratio:
        return remedy
    return Remedy(
        [stage_change(inverter, "r_isns", inverter.stage.r_isns * loading, "Ω")], remedy.also
    )


def less_gain(gain: float) -> Remedy:
    """A stage's own gain grows as the current gets small beside that in its capacitor."""
    lower = max(gain / 2 if gain <= 1 else 1, LOOP_GAIN_RANGE[0])
    changes = [Change.to("parts.loop_gain", lower)] if lower < gain else []
    return Remedy(changes, ["parts.loop_gain", *TANK_KEYS])


def less_flash(inverter: Inverter, peak: float) -> Remedy:
    """The strike leaves the pulses as wide as it needed them, whatever the brightness."""
    chip, aimed = inverter.chip, min(peak / 2, inverter.rating)
    if inverter.set_current < 0.9 * min(aimed, inverter.full_current):
        brightness = min(aimed / inverter.full_current, 1)
        return Remedy([chip.dimming_change(brightness)], [], "Dim once the lamp is lit.")
    return less_drive(inverter)
