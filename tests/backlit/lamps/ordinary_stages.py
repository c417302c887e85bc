"""Seeded designs on ordinary stages, which is where RB-05 to RB-08 and RB-13 must hold.

They have 40 to 120 kHz, 3 to 24 V, a set current from half the rating up, and one to four lamps,
ballasted or not. Each is sized as a designer would: by the estimate, with some drive to spare.
"""

import math
import random

from backlit.chips.ccfl.controller import inverter_of
from backlit.chips.ccfl.review import remedies
from backlit.chips.ccfl.review.remedies.sizing import at_full_brightness, highest_peak
from backlit_chips.catalogue import CHIPS
from backlit_chips.choices import FullBridge, MultiModeDimming

from ...designs import INVERTERS, lamp_design
from ..random_parts import spread

#: Each frequency is a gateware to compile, so there are few.
FREQUENCIES = (40e3, 52e3, 65e3, 90e3, 120e3)

#: The reference at the rated current, where a pin sets it.
FULL_VOLTS = 1.08


def _tank(rng, hertz, lamp, lamps, is_bridge):
    """The leakage's reactance is near the load's, and the lamp frequency is under resonance."""
    omega, ohms = 2 * math.pi * hertz, lamp["run_voltage"] / lamp["run_current"]
    stage, sharing = {}, 1
    if rng.random() < 0.5:
        stage["c_ballast"], sharing = 1 / (omega * ohms * rng.uniform(1.1, 2.2)), lamps
    leakage = ohms / sharing / omega * rng.uniform(0.6, 1.1)
    resonance = omega * (rng.uniform(1.15, 1.5) if is_bridge else rng.uniform(1.4, 2.2))
    return stage | {
        "leakage": leakage,
        "magnetizing": leakage * rng.uniform(10, 25),
        "winding_resistance": 0.006 * ohms / sharing,
        "c_parallel": 1 / (resonance**2 * leakage),
    }


def ordinary_tables(chip, seed, hertz=None):
    """The arguments of ``lamp_design``, for a run at full duty that strikes and settles."""
    rng, described = random.Random(f"{chip} {seed}"), CHIPS[chip]
    hertz = hertz or FREQUENCIES[seed % len(FREQUENCIES)]
    is_bridge = isinstance(described.drive, FullBridge)
    parts, key = INVERTERS[described.family]()["parts"], described.frequency.keys[-1]
    tuning = float(f"{parts[key] * float(described.frequency.evaluate(parts)) / hertz:.3g}")

    volts, lamps, share = rng.uniform(350, 800), rng.choice([1, 1, 2, 4]), rng.uniform(0.5, 1)
    lamp = {"run_voltage": volts, "run_current": rng.uniform(3e-3, 8e-3), "count": lamps}
    lamp["strike_voltage"] = volts * rng.uniform(1.8, 2.4)
    stage = {"supply": spread(rng, 3, 24), "turns_ratio": 80, "ov_divider": 1000}
    stage |= _tank(rng, hertz, lamp, lamps, is_bridge)
    tables = {"tuning": tuning, "stage": stage, "lamp": lamp, "pins": {}, "duration": "auto"}
    if isinstance(described.dimming, MultiModeDimming):
        tables["pins"] = {"dim_mode": "low", "dd_clk": "high", "brite_in": 2.1}
        tables["pins"]["brite_out"] = round(share * FULL_VOLTS, 3)

    def sized():
        if is_bridge:
            omega, ratio = 2 * math.pi * hertz, stage["turns_ratio"]
            stage["c_series"] = min(5 * ratio**2 / (omega**2 * stage["leakage"]), 1e-3)
        return inverter_of(lamp_design(chip, **tables).sheet)

    inverter = sized()
    stage["r_isns"] = inverter.sense_resistor(inverter.chip.set_volts) / share
    needed = remedies.min_supply(at_full_brightness(sized())) * rng.uniform(1.15, 1.7)
    stage["turns_ratio"] *= needed / stage["supply"]
    inverter = sized()
    stage["ov_divider"] = 1.25 * highest_peak(inverter) / inverter.chip.trip_volts
    if not is_bridge:
        stage["r_ocsns"] = inverter.chip.current_trip_volts / 2 / remedies.needed_current(inverter)
    return tables


def ordinary_design(chip, seed, hertz=None, **changes):
    tables = ordinary_tables(chip, seed, hertz)
    for name, change in changes.items():
        tables[name] = tables.get(name, {}) | change if isinstance(change, dict) else change
    return lamp_design(chip, **tables)
