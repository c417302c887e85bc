"""A chip that uses the existing choices needs its description, and no other code."""

import os
import re
import shutil
from pathlib import Path

import pytest

import backlit_chips

from ...command import backlit, backlit_json


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """The options that run a command with the made-up chip in a copy of the catalogue."""
    folder = tmp_path_factory.mktemp("new_chip")
    package = shutil.copytree(Path(backlit_chips.__file__).parent, folder / "backlit_chips")
    shutil.copytree(Path(__file__).with_name("new_chip"), package, dirs_exist_ok=True)
    catalogue = package / "catalogue.py"
    added = r"from .xy100 import XY100Parts\n\1XY100Parts, "
    catalogue.write_text(re.sub(r"(_PARTS.* = \()", added, catalogue.read_text(), count=1))
    paths = [str(folder), *filter(None, [os.environ.get("PYTHONPATH")])]
    options = {"cwd": folder, "PYTHONPATH": os.pathsep.join(paths)}
    backlit("init", "xy100dr", **options)
    return options


def test_its_template_gets_facts_from_its_own_formulas_and_pins(project):
    info = backlit_json("info", "xy100.toml", "--strict", **project)
    facts = {each["name"]: each["requested"] for each in info["facts"]}
    worked = {
        "Lamp frequency": 60e3,
        "First pulse": 5e-3,
        "Lamp check interval": 1024 / 60e3,
        "Burst frequency": 227.27,
        "DIM for dark": 0.3,
        "Lamp current, mean ÷ 0.9": 6e-3,
        "Secondary current limit, peak": 25e-3,
        "Lamp voltage limit, peak": 2640,
    }
    assert {name: facts[name] for name in worked} == pytest.approx(worked, rel=1e-3)
    assert {"is_on", "ovp_hit", "drv1"} <= {each["signal"] for each in info["wiring"]}


def test_the_review_and_the_refusals_name_its_own_pins_and_keys(project):
    sets = ("--set", "pins.on=1.8V", "--set", "parts.c_burst=82n", "--set", "pins.dim=1V")
    findings = backlit_json("info", "xy100.toml", *sets, **project)["review"]["findings"]
    assert {each["id"]: each["changes"] for each in findings} == {
        "never_starts": {"pins.on": "high"},
        "pwm_rate": {"parts.c_burst": 22e-9},
    }
    refusal = backlit("info", "xy100.toml", "--set", "pins.vcc=8V", status=2, **project).stderr
    assert "pins.vcc: 8 V is out of range; allowed: 0 V to 7 V" in refusal


@pytest.mark.slow
def test_it_runs_in_the_closed_loop_and_builds(project):
    result = backlit_json("run", "xy100.toml", **project)
    assert result["passed"] and result["review"]["verdict"] == "works"
    assert {each["id"] for each in result["checks"]} >= {"XY-01", "XY-02", "XY-03", "XY-04"}
    assert result["measurements"]["lamp_current"] == pytest.approx(6e-3, rel=0.02)
    assert result["fmax_hz"] >= 48e6


def test_it_is_exported_with_its_own_ports(project):
    backlit("export", "xy100.toml", "--out", "exported", **project)
    folder = project["cwd"] / "exported"
    core = (folder / "xy100_core.v").read_text()
    assert re.search(r"ovp_hit +input +active high +over-voltage: OVP is beyond \+/-2.4 V", core)
    assert "output drv2;" in core and (folder / "xy100_icebreaker.pcf").exists()
    assert 'stimulus.low("is_on", end)' in (folder / "cocotb/bench.py").read_text()
    assert "class Parts(BenchParts, XY100Parts)" in (folder / "cocotb/design.py").read_text()
