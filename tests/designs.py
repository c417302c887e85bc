"""Design files for tests."""

import json
import tempfile
import tomllib
from functools import partial
from pathlib import Path

import numpy as np

from backlit.chips.ccfl.real_parts import SIMULATED_KEYS
from backlit.chips.registry import read_design
from backlit.simulation import simulate
from backlit.simulation.waveforms import CsvRows
from backlit_chips.catalogue import CHIPS
from backlit_chips.choices import TriangleDimming
from backlit_chips.pins import Role

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
MONITOR = EXAMPLES / "lx1691-monitor.toml"
NOTEBOOK = EXAMPLES / "sp5000-notebook.toml"
TELEVISION = EXAMPLES / "imx112-tv.toml"

#: The overrides that make an example's parts ideal: the primary's, and then a lamp stage's own.
IDEAL_PRIMARY = [
    *(f"stage.{key}=0" for key in ("primary_resistance", "primary_leakage", "fet_resistance")),
    *(f"stage.{key}=none" for key in ("saturation", "fet_capacitance")),
]
IDEAL_INVERTER = [
    *IDEAL_PRIMARY,
    *(f"stage.{key}=0" for key in ("supply_resistance", "supply_ripple")),
    *(f"stage.{key}=none" for key in ("c_supply", "core_resistance")),
]


def toml(value):
    """A key whose value is ``None`` is left out."""
    if isinstance(value, dict):
        return (
            "{ "
            + ", ".join(f"{key} = {toml(each)}" for key, each in value.items() if each is not None)
            + " }"
        )
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value)


def design_of(**tables):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "design.toml"
        path.write_text("".join(f"{key} = {toml(value)}\n" for key, value in tables.items()))
        return read_design(path)


def real_parts(path):
    """The keys of an example's stage that make its parts real, with the FETs' current rating."""
    stage = tomllib.loads(path.read_text())["stage"]
    return {key: each for key, each in stage.items() if key in (*SIMULATED_KEYS, "fet_current")}


def _quick_notebook():
    """With ideal parts, and a hundredth of its c_sst for a short soft start."""
    sheet = read_design(NOTEBOOK).sheet
    tables = {
        name: {key: value for key, value in table if key in table.model_fields_set}
        for name, table in [("parts", sheet.parts), ("stage", sheet.stage), ("lamp", sheet.lamp)]
    }
    tables["stage"] |= dict.fromkeys(real_parts(NOTEBOOK))
    return tables | {"parts": tables["parts"] | {"c_sst": 4.7e-9}}


def _monitor():
    stage = {
        "supply": 12,
        "turns_ratio": 80,
        "leakage": 0.15,
        "magnetizing": 3,
        "winding_resistance": 600,
        "c_parallel": 12e-12,
        "r_isns": 200,
        "r_ocsns": 100,
        "ov_divider": 1350,
    }
    lamp = {"strike_voltage": 1500, "run_voltage": 600, "run_current": 6e-3}
    return {"parts": {"r_ir": 80_600}, "stage": stage, "lamp": lamp}


#: For each lamp family, a function that gives the parts, stage and lamp of a working inverter.
INVERTERS = {"lx1691": _monitor, "sp5000": _quick_notebook}


def lamp_design(chip, tuning=None, *, duration, steps=(), **tables):
    """The family's inverter, enabled, with ``tables`` merged into it.

    ``tuning`` is the value of the part that sets the lamp frequency. The stage's reactances are
    scaled to suit it. A chip with triangle dimming starts at full brightness.
    """
    described = CHIPS[chip]
    base, key = INVERTERS[described.family](), described.frequency.keys[-1]
    scale = tuning / base["parts"][key] if tuning else 1
    for name in base["stage"].keys() & {"leakage", "magnetizing", "c_parallel", "c_series"}:
        base["stage"][name] *= scale
    base["parts"][key] = tuning or base["parts"][key]
    base["pins"] = {described.comparators[Role.ENABLE].pin: "high"}
    if isinstance(dimming := described.dimming, TriangleDimming):
        brightest = dimming.full + 0.1 if dimming.full > dimming.dark else 0
        base["pins"][described.port(Role.BRIGHTNESS)] = brightest
    for name, usual in base.items():
        given = tables.get(name) or {}
        tables[name] = [usual | e for e in given] if isinstance(given, list) else usual | given
    return design_of(chip=chip, duration=duration, step=list(steps), **tables)


lx1691 = partial(lamp_design, "LX1691")


def sp5000(*, chip="SP5000", c_ctosc=None, **tables):
    return lamp_design(chip, c_ctosc, **tables)


def simulate_with_waveforms(design, start, end, every=100e-9):
    """The simulation, and the CSV's columns between two times."""
    tables, rows = [], CsvRows(start, every, round((end - start) / every))
    simulation = simulate(design, csv=(lambda _, table: tables.append(table), rows))
    return simulation, np.concatenate(tables).T


#: When ``innomux`` has reached run and VLED has come down to its strings.
SETTLED = 0.105


def innomux(*, duration, steps=(), **changes):
    """The television supply with ideal parts, and a third of its c_ctrl, c_led and ramp."""
    tables = tomllib.loads(TELEVISION.read_text())
    tables["parts"]["c_ctrl"], tables["stage"]["c_led"] = 75e-9, 82e-6
    tables["stage"] |= dict.fromkeys(real_parts(TELEVISION))
    for key, value in changes.items():
        tables[key] = tables.get(key, {}) | value if isinstance(value, dict) else value
    return design_of(**tables | {"duration": duration, "step": list(steps)})
