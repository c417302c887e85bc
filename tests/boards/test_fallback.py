"""A design that the system's tools cannot build gets a second try with YoWASP's."""

import sys
from dataclasses import replace

import pytest

from backlit_boards import build as building
from backlit_boards.boards import BOARDS
from backlit_boards.toolchain import BuildError, Toolchain

PLAN = building.Plan("", "", BOARDS["icestick"], 48_000_000)

#: Each fake tool adds its toolchain's name to its output, after the names in its input.
TOOL = """if True:
    import json, sys
    from pathlib import Path
    name, tool, fault = sys.argv[1:4]
    if fault == f"{tool} crashes":
        sys.exit("ERROR: Assert failed")
    if tool == "yosys":
        registers = dict.fromkeys(%r, "1")
        cells = {} if fault == "a multiplier is lost" else {
            "m": dict(type="SB_MAC16", parameters=registers)
        }
        netlist = dict(creator=name, modules=dict(top=dict(cells=cells)))
        Path("top.json").write_text(json.dumps(netlist))
        Path("yosys.log").write_text(name)
    elif tool == "icepack":
        Path("top.bin").write_text(f"{Path('top.asc').read_text()} {name}")
    elif fault == "there is no room":
        sys.exit("ERROR: Unable to find legal placement")
    elif fault != "there is no report":
        clock = dict(constraint=48, achieved=45.6 if fault == "the clock is missed" else 55)
        cells = dict(ICESTORM_LC=dict(used=1000, available=1280))
        Path("report.json").write_text(json.dumps(dict(utilization=cells, fmax=dict(clk=clock))))
        Path("top.asc").write_text(f"{json.loads(Path('top.json').read_text())['creator']} {name}")
        Path("nextpnr.log").write_text(name)
"""

REASONS = {
    "the clock is missed": "timing failed: the best of 3 placements reaches 45.6 MHz",
    "there is no room": "the iCEstick is too full",
    "a multiplier is lost": "yosys made 0 fully registered multipliers of 1",
    "yosys crashes": "yosys (system) failed with status 1",
    "nextpnr-ice40 crashes": "nextpnr-ice40 (system) failed with status 1",
    "icepack crashes": "icepack (system) failed with status 1",
}


def toolchain(name, fault):
    script = [sys.executable, "-S", "-c", TOOL % (building._MULTIPLIER_REGISTERS,)]
    tools = ("yosys", "nextpnr-ice40", "icepack")
    return Toolchain(name, {tool: [*script, name, tool, fault] for tool in tools})


@pytest.fixture
def said():
    return []


@pytest.fixture
def build(tmp_path, monkeypatch, said):
    """It takes each set's fault. ``None`` for the system's means that it has no tools."""

    def with_faults(system, yowasp):
        ours = toolchain("YoWASP", yowasp)
        found = ours if system is None else toolchain("system", system)
        monkeypatch.setattr(building, "yowasp", lambda: ours, raising=False)
        monkeypatch.setattr(building, "find_toolchain", lambda: found)
        monkeypatch.setattr(Toolchain, "is_prepared", lambda *_: True)
        return building.build(replace(PLAN, multipliers=1), tmp_path, announce=said.append)

    return with_faults


def logs_in(folder):
    return {path.name: path.read_text() for path in folder.glob("*.log")}


def test_the_systems_tools_are_kept_when_they_succeed(build, said):
    bitstream = build(system="", yowasp="")
    assert (bitstream.toolchain, bitstream.data) == ("system", b"system system system")
    assert not any("YoWASP" in each for each in said)


@pytest.mark.parametrize("fault", REASONS)
def test_yowasp_does_the_whole_build_when_the_systems_tools_fail(build, said, tmp_path, fault):
    bitstream = build(system=fault, yowasp="")
    assert (bitstream.toolchain, bitstream.data) == ("YoWASP", b"YoWASP YoWASP YoWASP")
    assert bitstream.fmax_hz == 55_000_000
    assert logs_in(tmp_path) == {"yosys.log": "YoWASP", "nextpnr.log": "YoWASP"}
    assert sum(f"With the system's, {REASONS[fault]}" in each for each in said) == 1


def test_both_reasons_are_given_when_both_sets_fail(build, tmp_path):
    with pytest.raises(BuildError) as raised:
        build(system="the clock is missed", yowasp="nextpnr-ice40 crashes")
    assert str(raised.value).startswith("nextpnr-ice40 (YoWASP) failed")
    assert f"With the system's, {REASONS['the clock is missed']}" in str(raised.value)
    assert logs_in(tmp_path) == {"yosys.log": "YoWASP"}


def test_the_systems_placement_is_not_taken_for_yowasps(build):
    with pytest.raises(BuildError, match=r"nextpnr \(YoWASP\) left no usable report"):
        build(system="icepack crashes", yowasp="there is no report")


def test_yowasp_is_not_tried_twice(build, said):
    with pytest.raises(BuildError, match=r"^timing failed: .* the clock is 48 MHz$"):
        build(system=None, yowasp="the clock is missed")
    assert sum(each.startswith("Synthesising") for each in said) == 1
