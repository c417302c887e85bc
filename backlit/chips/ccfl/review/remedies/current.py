"""Remedies for a lamp current that is set wrongly, or regulated badly."""

import math

from .....review.findings import Change, Remedy
from ...inverter import Inverter
from .drive import less_drive
from .sizing import stage_change

#: Below this reference, the sense pin is too near the lamp-detection thresholds.
MIN_REFERENCE = 0.5


def rated_current(inverter: Inverter) -> Remedy:
    """Brings the set current down to the rating, or the full-brightness current up to it."""
    chip, keys = inverter.chip, ["stage.r_isns", *inverter.chip.reference_keys]
    keys += ["stage.sense"] * (inverter.branches > 1) + ["lamp.run_current"]
    keys += ["lamp.count"] * (inverter.count > len(inverter.kinds))
    keys += ["stage.rectifier"] * (len(chip.current_pins) > 1)
    volts = chip.set_volts if inverter.set_current > inverter.rating else chip.full_volts
    if volts < MIN_REFERENCE:
        wanted = min(max(inverter.rating / inverter.amperes(1), MIN_REFERENCE), 2)
        if reference := chip.reference_change(wanted):
            resistor = stage_change(inverter, "r_isns", inverter.sense_resistor(wanted), "Ω")
            is_unchanged = math.isclose(resistor.value, inverter.stage.r_isns, rel_tol=0.03)
            return Remedy([reference] if is_unchanged else [reference, resistor], keys)
    ohms = max(inverter.sense_resistor(volts), 1)
    return Remedy([stage_change(inverter, "r_isns", ohms, "Ω")], keys)


def detectable_current(inverter: Inverter) -> Remedy:
    """A sense resistor on which the rated current is detected, and a reference to match."""
    chip = inverter.chip
    if chip.set_volts > MIN_REFERENCE and inverter.set_current > inverter.rating:
        return rated_current(inverter)
    volts = max(min(chip.full_volts, 1.1), chip.ignition_volts)
    changes = [stage_change(inverter, "r_isns", inverter.sense_resistor(volts), "Ω")]
    if volts != chip.full_volts and (reference := chip.reference_change(volts)):
        changes.append(reference)
    return Remedy(changes, [*chip.reference_keys, "lamp.run_current"])


def detect_dim_lamp(inverter: Inverter, *, is_driven: bool) -> Remedy:
    """Raises the brightness only if the lamp check already counts driven cycles alone."""
    chip = inverter.chip
    if chip.full_volts < MIN_REFERENCE:
        return rated_current(inverter)
    if not is_driven:
        change = Change.to("extras.lamp_check", "driven")
        return Remedy(
            [change], chip.gating_keys, "A dimmed lamp is then never mistaken for an open one."
        )
    brightness = chip.detect_volts / chip.full_volts if chip.set_volts < chip.full_volts else 0.05
    return Remedy([chip.dimming_change(brightness)], chip.reference_keys)


def less_rms_current(inverter: Inverter, loading: float) -> Remedy:
    """Fewer turns, if that widens the pulses considerably; otherwise a lower set current."""
    remedy = less_drive(inverter, "stage.r_isns")
    if remedy.changes and remedy.changes[0].value < 0.7 * inverter.stage.turns_ratio:
        return remedy
    return Remedy(
        [stage_change(inverter, "r_isns", inverter.stage.r_isns * loading, "Ω")], remedy.other_keys
    )


def less_overshoot(inverter: Inverter, peak: float) -> Remedy:
    """At ignition the pulses are as wide as the strike needed, whatever the brightness."""
    chip, target = inverter.chip, min(peak / 2, inverter.rating)
    if inverter.set_current < 0.9 * min(target, inverter.full_current):
        brightness = min(target / inverter.full_current, 1)
        return Remedy(
            [chip.dimming_change(brightness)], [], "Dim further only after the lamp has lit."
        )
    return less_drive(inverter)
