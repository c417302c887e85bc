"""Remedies for mismatched lamps, and for a faulty lamp that the controller cannot detect."""

import math

import numpy as np

from backlit_sim.stage.secondary import LampWiring

from .....review.findings import Change, Remedy
from ...inverter import Inverter
from .drive import more_drive
from .sizing import (
    WORN_LAMP_NOTE,
    dark_lamp_volts,
    min_supply,
    stage_change,
    stray_peak,
)

LAMP_WATCH = Remedy(
    [
        Change(
            "stage.lamp_watch",
            True,
            "Add a circuit that blocks the lamp-current signal while any one lamp is dark, and set "
            "stage.lamp_watch to true",
        )
    ],
    ["stage.sense"],
    "Your board may have one already: look for a diode from each lamp's cold end.",
)


def strike_last_lamp(inverter: Inverter, lamp: int) -> Remedy:
    """The strike ends with the first lamp, so the others get only the running stage's voltage."""
    needed = math.sqrt(2) * inverter.lamps[lamp].strike_voltage
    name = "c_ballast" if inverter.stage.wiring is LampWiring.BALLASTED else "c_parallel"
    strike = inverter.key(lamp, "strike_voltage")
    keys = [f"stage.{name}", strike, *inverter.chip.frequency_keys]
    easiest = min(each.strike_voltage for each in inverter.lamps)
    if inverter.lamps[lamp].strike_voltage > 1.25 * easiest:
        old = inverter.lamps[lamp].strike_voltage
        return Remedy([Change.of(strike, old, easiest, "V")], keys, WORN_LAMP_NOTE)

    way = -1 if name == "c_ballast" else 1
    for value in getattr(inverter.stage, name) * np.geomspace(1.05, 5, 24) ** way:
        changed = inverter.with_stage(**{name: value})
        if dark_lamp_volts(changed, lamp) > 1.05 * needed and value >= 1e-12:
            changes = [stage_change(inverter, name, value, "F")]
            if 1.1 * min_supply(changed) > inverter.stage.supply:
                changes += more_drive(changed, to_strike=False).changes
            return Remedy(changes, keys)
    return Remedy([], keys)


def better_balance(inverter: Inverter, worst: int) -> Remedy:
    """Lamps share a current evenly if their voltages match, or their ballast is large."""
    others = [each.run_voltage for n, each in enumerate(inverter.lamps) if n != worst]
    key, old = inverter.key(worst, "run_voltage"), inverter.lamps[worst].run_voltage
    ballast = "stage.c_ballast" if inverter.stage.c_ballast else "stage.leakage"
    if math.isclose(old, matched := float(np.median(others)), rel_tol=0.02):
        return Remedy([], [inverter.key(worst, "run_current"), "stage.sense", ballast])
    note = "That means fitting a lamp that matches the others."
    return Remedy([Change.of(key, old, matched, "V")], [ballast], note)


def less_stray(inverter: Inverter) -> Remedy:
    """Reduces the stray until, at the voltage limit, it gives half the detection threshold."""
    chip, stage, old = inverter.chip, inverter.stage, inverter.stage.c_return or 0
    hertz = max(chip.frequency, inverter.resonance)  # an open tank rings at its resonance
    stray = old * min(
        chip.detect_volts / 2 / stray_peak(inverter, inverter.voltage_limit, hertz), 0.5
    )
    count, ballast = inverter.per_transformer, stage.c_ballast
    across_winding = count * ballast / (ballast + old) if ballast else 1 / count**inverter.in_series
    changes = [
        stage_change(inverter, "c_return", stray, "F"),
        stage_change(
            inverter, "c_parallel", stage.c_parallel + across_winding * (old - stray), "F"
        ),
    ]
    note = (
        "That means grounding the lamp's foil to the chassis, and not to the lamp's return. "
        "The voltage may then peak higher when a lamp opens; backlit run simulates that."
    )
    return Remedy(changes, ["stage.r_isns"], note)
