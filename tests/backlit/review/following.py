"""Gives a good design one known defect, follows the review's advice, and measures the result."""

import copy
import random

import numpy as np

from backlit.simulation import simulate

from ...designs import design_of
from .good_designs import good_tables

#: By then each family's good design has settled.
LATER = {"LX1691": 0.16, "SP5000": 0.06, "IMX111": 0.12, "IMX112": 0.12}


def table_of(tables, key):
    name, _, field = key.partition(".")
    if name.startswith("lamp") and isinstance(tables.get("lamp"), list):
        return tables["lamp"][int(name[4:] or 1) - 1], field
    return (tables.setdefault(name, {}), field) if field else (tables, name)


def scaled(key, low, high, *, with_it=()):
    def apply(tables, rng):
        factor = rng.uniform(low, high)
        for each in (key, *with_it):
            table, field = table_of(tables, each)
            table[field] *= factor

    return key, apply


def stepped(key, low, high, *, with_it=()):
    def apply(tables, rng):
        step, factor = {"at": LATER[tables["chip"]]}, rng.uniform(low, high)
        for each in (key, *with_it):
            table, field = table_of(tables, each)
            step.setdefault(each.partition(".")[0], {})[field] = table[field] * factor
        tables["step"].append(step)

    return key, apply


def put(key, value, **others):
    def apply(tables, rng):
        for each, given in {
            key: value,
            **{k.replace("__", "."): v for k, v in others.items()},
        }.items():
            table, field = table_of(tables, each)
            table[field] = given

    return key, apply


def _as_its_marking(tables, rng):
    ohms = tables["stage"]["r_isns"]
    zeros = int(np.log10(ohms)) - 2
    tables["stage"]["r_isns"] = f"{round(ohms / 10**zeros)}{zeros}" if zeros >= 0 else ohms * 10


def _stray_hides_an_open_lamp(tables, rng):
    """The stray replaces part of c_parallel, so the tank's resonance does not move."""
    stage, count = tables["stage"], len(tables["lamp"])
    stray = across_winding = 0.85 * stage["c_parallel"]
    if "c_ballast" in stage:
        stray /= count
        across_winding = count / (1 / stray + 1 / stage["c_ballast"])
    elif stage["lamp_wiring"] == "series":
        stray *= count
    stage["c_return"], stage["c_parallel"] = stray, max(stage["c_parallel"] - across_winding, 1e-12)
    names = ["lamp", "lamp2", "lamp3", "lamp4"][:count]
    opens = {name: {"condition": "open"} for name in names}
    tables["step"].append({"at": LATER[tables["chip"]], **opens})


def _supply_past_the_fets(tables, rng):
    stage = tables["stage"]
    factor = rng.uniform(60, 100) / stage["supply"]
    stage["supply"], stage["turns_ratio"] = stage["supply"] * factor, stage["turns_ratio"] / factor
    if "c_series" in stage:
        stage["c_series"] /= factor**2


def _longer_strings(tables, rng):
    factor = rng.uniform(1.45, 1.6)
    strings = tables["load"]["strings"]
    strings[:] = [each if each == "tied" else factor * each for each in strings]


_LAMP_BREAKS = {
    "small sense resistor": scaled("stage.r_isns", 0.4, 0.75),
    "sense resistor a tenth": scaled("stage.r_isns", 0.08, 0.15),
    "large sense resistor": scaled("stage.r_isns", 2.3, 6),
    "marking code": ("stage.r_isns", _as_its_marking),
    "low supply": scaled("stage.supply", 0.25, 0.55),
    "sagging supply": stepped("stage.supply", 0.3, 0.55),
    "supply past the FETs": ("stage.fet_voltage", _supply_past_the_fets),
    "few turns": scaled("stage.turns_ratio", 0.25, 0.55),
    "low voltage limit": scaled("stage.ov_divider", 0.25, 0.6),
    "large leakage": scaled("stage.leakage", 5, 10),
    "large capacitor": scaled("stage.c_parallel", 8, 20),
    "lamp hard to strike": scaled("lamp.strike_voltage", 2, 3),
    "lamp wears out": stepped("lamp.run_voltage", 3, 4, with_it=["lamp.strike_voltage"]),
    "stray hides an open lamp": ("stage.c_return", _stray_hides_an_open_lamp),
}

BREAKS = {
    "lx1691": _LAMP_BREAKS
    | {
        "low current limit": scaled("stage.r_ocsns", 2.5, 6),
        "high reference": scaled("pins.brite_out", 1.35, 1.5),
        "low reference": scaled("pins.brite_out", 0.1, 0.4),
        "enable left low": put("pins.enable", "low"),
        "PWM on enable": put("pins.enable", {"frequency": 200}),
        "fast direct PWM": put("pins.dd_clk", {"frequency": 80e3}, pins__dim_mode="open"),
        "no burst clock": put("pins.dim_mode", "high"),
        "dimmed to nothing": put("pins.brite_in", 0),
    },
    "sp5000": _LAMP_BREAKS
    | {
        "high frequency": scaled("parts.c_ctosc", 0.35, 0.35),
        "PWM on EA": put("pins.ea", {"frequency": 200}),
        "PWM on DIMDC": put("pins.dimdc", {"frequency": 300}),
        "dimmed to nothing": put("pins.dimdc", 0),
    },
    "innomux": {
        "low current limit": scaled("stage.current_limit", 0.35, 0.55),
        "small inductance": scaled("stage.primary_inductance", 0.2, 0.35),
        "heavy load": scaled("load.cv2", 5, 8),
        "load step": stepped("load.cv2", 5, 8),
        "small capacitor": scaled("stage.c_cv1", 0.05, 0.15),
        "large LED capacitor": scaled("stage.c_led", 40, 80),
        "low power limit": put("parts.r_plim2", 5100, pins__pwm="high"),
        "long strings": ("parts.fb3_ratio", _longer_strings),
        "strings overdriven": put("parts.r_led", 4500),
        "fast PWM": put("pins.pwm", {"frequency": 60e3}),
        "bus past the FET": scaled("stage.bus", 2, 2.5),
        "LED_EN left out": put("pins.led_en", "open"),
        "BP left low": put("pins.bp", 3.3),
    },
}


def follow(tables, changes):
    """Makes the changes as a user would: in the table, or in each step that sets the same key."""
    tables = copy.deepcopy(tables)
    for key, value in changes.items():
        name, _, field = key.partition(".")
        steps = [step[name] for step in tables["step"] if field in step.get(name, ())]
        for table in steps or [table_of(tables, key)[0]]:
            table[field or name] = value
    return tables


def stresses(simulation, good):
    """Each stress over what the good design's parts withstand; above 1 it does damage.

    They are measured in the recording, independently of the review.
    """
    bins, last = simulation.recording.bins, simulation.design.timeline[-1].sheet
    if "lamp" in good:
        # Its RMS value over 10 ms heats a lamp; the flash at ignition is too short to.
        seconds = np.diff(bins["end"], prepend=0) / simulation.trace.clock_hz
        slots = (simulation.recording.bin_starts / 10e-3).astype(int)
        heat = [np.bincount(slots, seconds * each**2).max() for each in bins["current_rms"].T]
        fets = (2 if good["chip"] == "LX1691" else 1) * last.stage.supply
        return {
            "current": np.sqrt(max(heat) / 10e-3) / (1.3 * good["lamp"][0]["run_current"]),
            "voltage": bins["voltage_peak"].max() / (1.25 * 2 * good["stage"]["ov_divider"]),
            "FETs": fets / (last.stage.fet_voltage or 55),
        }
    rated = good["load"]["rated_current"] / (4 if good["chip"] == "IMX111" else 1)
    primary = last.stage.bus + last.stage.turns_led * bins["volts"][:, 0].max()
    return {
        "current": bins["amperes"].max() / (1.1 * rated),
        "voltage": bins["fb_high"][:, 1:].max() / 1.218 / 1.08,
        "FETs": primary / (last.stage.fet_voltage or 650),
    }


def trial(family, seed):
    """Consecutive seeds go through the family's defects in turn."""
    name = list(BREAKS[family])[seed % len(BREAKS[family])]
    (key, apply), good = BREAKS[family][name], good_tables(family, seed)
    tables = copy.deepcopy(good)
    apply(tables, random.Random(seed))
    broken = simulate(design_of(**tables))
    failures = [each.as_json() for each in broken.review.failures]
    found = {
        "break": name,
        "key": key,
        "keys": [],
        "worse": [],
        "then": broken.review.verdict.value,
    }
    if failures:
        first = failures[0]
        after = simulate(design_of(**follow(tables, first["changes"])))
        before, now = stresses(broken, good), stresses(after, good)
        # A lamp that opens takes even the good design to its voltage limit and somewhat past it.
        if opens := [step for step in tables["step"] if "condition" in step.get("lamp", ())]:
            usual = stresses(simulate(design_of(**good | {"step": opens})), good)
            before["voltage"] = max(before["voltage"], usual["voltage"])
        found |= {
            "keys": first["keys"],
            "text": first["text"],
            "worse": [each for each in now if now[each] > max(1, 1.02 * before[each])],
            "then": after.review.verdict.value,
            "left": [each.text for each in after.review.failures],
        }
    return found


def good_trial(family, seed):
    review = simulate(design_of(**good_tables(family, seed))).review
    return {"verdict": review.verdict.value, "failures": [each.text for each in review.failures]}
