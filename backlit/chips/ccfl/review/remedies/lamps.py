"""Remedies for unlike lamps, and for a broken one that is hidden from the controller."""

import math

import numpy as np

from backlit_sim.stage.secondary import LampWiring

from .....review.findings import Change, Remedy
from ...inverter import Inverter
from .drive import (
    more_drive,
)
from .sizing import (
    WORN,
    late_volts,
    least_supply,
    stage_change,
    stray_peak,
)

LAMP_WATCH = Remedy(
    [
        Change(
            "stage.lamp_watch",
            True,
            "Add a circuit that takes the lamp signal away while any one lamp is dark, and set "
            "stage.lamp_watch to true",
        )
    ],
    ["stage.sense"],
    "Your board may have one already: look for a diode from each lamp's cold end.",
)


def strike_the_last(inverter: Inverter, lamp: int) -> Remedy:
    """Once one lamp is lit the strike is over, and the others get what the running stage gives."""
    needed = math.sqrt(2) * inverter.lamps[lamp].strike_voltage
    name = "c_ballast" if inverter.stage.wiring is LampWiring.BALLASTED else "c_parallel"
    strike = inverter.key(lamp, "strike_voltage")
    keys = [f"stage.{name}", strike, *inverter.chip.frequency_keys]
    easiest = min(each.strike_voltage for each in inverter.lamps)
    if inverter.lamps[lamp].strike_voltage > 1.25 * easiest:
        old = inverter.lamps[lamp].strike_voltage
        return Remedy([Change.of(strike, old, easiest, "V")], keys, WORN)

    way = -1 if name == "c_ballast" else 1
    for value in getattr(inverter.stage, name) * np.geomspace(1.05, 5, 24) ** way:
        changed = inverter.with_stage(**{name: value})
        if late_volts(changed, lamp) > 1.05 * needed and value >= 1e-12:
            changes = [stage_change(inverter, name, value, "F")]
            if 1.1 * least_supply(changed) > inverter.stage.supply:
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
    note = "That means a lamp that matches the others."
    return Remedy([Change.of(key, old, matched, "V")], [ballast], note)


def less_stray(inverter: Inverter) -> Remedy:
    """So little that, at the voltage limit, it gives half of what counts as a lamp."""
    chip, stage, old = inverter.chip, inverter.stage, inverter.stage.c_return or 0
    hertz = max(chip.frequency, inverter.resonance)  # an open tank rings at its resonance
    stray = old * min(
        chip.seen_volts / 2 / stray_peak(inverter, inverter.voltage_limit, hertz), 0.5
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
        "An open lamp may then peak higher for a moment; backlit run tries one."
    )
    return Remedy(changes, ["stage.r_isns"], note)
