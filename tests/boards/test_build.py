import json
import shlex
import sys
from contextlib import nullcontext
from functools import cache

import pytest
from amaranth.back import rtlil
from typer.testing import CliRunner

from backlit.chips.registry import family_of, read_design
from backlit.commands.cli import app
from backlit_boards.boards import BOARDS
from backlit_boards.build import Plan, achieved_hz, build, placements
from backlit_boards.constraints import all_pcfs
from backlit_boards.pll import nearest_pll
from backlit_boards.shell import Shell
from backlit_boards.toolchain import BuildError, Toolchain, find_toolchain, yowasp

from ..command import backlit_json, files_in
from ..designs import EXAMPLES, MONITOR, NOTEBOOK, ROOT
from ..sample import every, sampled

SYNC_WORD = bytes.fromhex("7eaa997e")


GATES = {
    "lx1691-monitor": ["a_out", "b_out"],
    "sp5000-notebook": ["nout1", "nout2", "pout1", "pout2"],
    "imx112-tv": [*["req_n"] * 4, "gdr1", "gdr2", "led1", "led2", "led3", "led4"],
}


@cache
def elaborated(example):
    design = read_design(EXAMPLES / f"{example}.toml")
    shell = Shell(family_of(design).hardware.top(design.sheet), design.wiring.board, 48_000_000)
    return (
        design.wiring,
        shell.ports,
        rtlil.convert(shell, ports=list(shell.ports.values()), emit_src=False),
    )


def test_the_constraint_files_are_current():
    assert {path.name: path.read_text() for path in (ROOT / "constraints").iterdir()} == all_pcfs()


@pytest.mark.parametrize("example", GATES)
def test_every_port_bit_has_a_pin_of_its_own(example):
    wiring, ports, _ = elaborated(example)
    bits = {
        f"{name}[{bit}]" if len(port) > 1 else name
        for name, port in ports.items()
        for bit in range(len(port))
    }
    pins = wiring.package_pins
    assert set(pins) == bits
    assert len(set(pins.values())) == len(pins)


@pytest.mark.parametrize("example", GATES)
def test_gates_come_from_io_registers_that_reset_releases(example):
    cells = [cell.split("\n  end")[0] for cell in elaborated(example)[2].split("cell \\SB_IO ")[1:]]
    registered = [
        cell for cell in cells if f"PIN_TYPE {0b100101}" in cell and "OUTPUT_ENABLE" in cell
    ]
    assert [cell[1:].split("_pad")[0] for cell in registered] == GATES[example]


def test_the_pll_settings_are_those_of_icepll():
    settings = nearest_pll(12_000_000, 48_000_000)
    assert (settings.divr, settings.divf, settings.divq, settings.filter_range) == (0, 63, 4, 1)


@pytest.mark.parametrize("fmax", [{}, {"clk": {"achieved": 60.0, "constraint": 12.0}}])
def test_timing_against_no_clock_or_the_wrong_one_is_no_pass(fmax):
    with pytest.raises(BuildError, match="did not time the design against 48 MHz"):
        achieved_hz({"fmax": fmax}, 48_000_000)


@pytest.mark.slow
def test_run_simulates_and_builds(tmp_path):
    result = backlit_json("run", MONITOR, "--board", "icesugar", "--out", "a folder", cwd=tmp_path)
    assert result["passed"] and result["board"] == "icesugar"
    assert result["fmax_hz"] >= result["clock_hz"] == 48e6
    assert 500 < result["logic_cells"] < 1280
    (bitstream,) = (tmp_path / "a folder").glob("*.bin")
    assert str(bitstream) == result["bitstream"]
    assert SYNC_WORD in bitstream.read_bytes()[:64]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "board", "min_hz"),
    [
        (MONITOR, "icestick", 48e6),
        (NOTEBOOK, "upduino_v3", 52.8e6),
        (NOTEBOOK, "tinyfpga_bx", 48e6),
    ],
)
def test_each_kind_of_fpga_and_clock_builds(tmp_path, design, board, min_hz):
    """The tests of ``run`` build for a UP5K with a PLL, and that of ``flash`` for an HX8K."""
    result = backlit_json("build", design, "--board", board, "--force", cwd=tmp_path)
    assert (result["board"], result["clock_hz"]) == (board, 48e6)
    assert result["fmax_hz"] >= min_hz


@pytest.mark.slow
@pytest.mark.parametrize(
    ("r_ir", "revision"), sampled([("20k", "early"), ("175k", "production")], every(2))
)
def test_both_ends_of_the_range_meet_the_clock(tmp_path, r_ir, revision):
    sets = [f"parts.r_ir={r_ir}", f"revision={revision}", "parts.r_brite_r_vdda=280k"]
    # The example's stage does not suit these frequencies.
    arguments = ["--force", *(word for each in sets for word in ("--set", each))]
    assert (
        backlit_json("build", EXAMPLES / "lx1691-pda.toml", *arguments, cwd=tmp_path)["fmax_hz"]
        >= 48e6
    )


@pytest.mark.slow
def test_a_timing_failure_is_status_1_and_writes_no_bitstream(tmp_path, monkeypatch):
    monkeypatch.setattr("backlit_boards.build.PLACEMENTS", 1)  # test_fallback checks the retries
    (tmp_path / "bitstream.bin").write_text("earlier")
    too_fast = ("--set", "clock=96MHz", "--force")
    done = CliRunner().invoke(app, ["build", str(NOTEBOOK), *too_fast, "--out", str(tmp_path)])
    assert done.exit_code == 1 and "timing failed" in done.stderr
    assert "is from an earlier build" in done.stderr
    assert files_in(tmp_path).keys() == {"bitstream.bin", "logs/yosys.log", "logs/nextpnr.log"}
    assert (tmp_path / "bitstream.bin").read_text() == "earlier"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("nextpnr", "chosen"), [("works", "system"), ("is missing", "YoWASP"), ("is broken", "YoWASP")]
)
def test_the_systems_tools_are_used_only_as_a_whole_working_set(
    tmp_path, monkeypatch, nextpnr, chosen
):
    for tool, command in yowasp().commands.items():
        body = f'exec {shlex.join(command)} "$@"'
        if nextpnr != "works":  # the real tools need to run only in the set that works
            if tool == "nextpnr-ice40" and nextpnr == "is missing":
                continue
            body = "exit 1" if tool == "nextpnr-ice40" else ": >probe.bin"
        (tmp_path / tool).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / tool).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert find_toolchain().name == chosen


def placer(fails_for, saying="Unable to find legal placement for cell 'carry'"):
    """It reports each seed as the number of cells."""
    script = f"""if True:
        import json, sys
        seed = int(sys.argv[sys.argv.index("--seed") + 1])
        if seed in {fails_for}:
            sys.exit("ERROR: {saying}")
        cells = dict(ICESTORM_LC=dict(used=seed, available=1280))
        clocks = dict(clk=dict(constraint=48, achieved=50))
        json.dump(dict(utilization=cells, fmax=clocks), open("report.json", "w"))
    """
    return Toolchain("any", {"nextpnr-ice40": [sys.executable, "-c", script]})


def test_after_a_seed_with_no_legal_placement_the_same_cells_are_tried_in_another_order(tmp_path):
    plan = Plan("", "", BOARDS["icestick"], 48_000_000)
    netlist, cells = tmp_path / "top.json", {f"cell{n:02}": n for n in range(20)}
    netlist.write_text(json.dumps({"modules": {"top": {"cells": cells}}}))
    assert [each.logic_cells for each in placements(plan, placer({1, 3}), tmp_path)] == [2, 4, 5]
    renamed = json.loads(netlist.read_text())["modules"]["top"]["cells"]
    order = [cell for _, cell in sorted(renamed.items())]
    assert order != sorted(order) == list(range(20))
    with pytest.raises(BuildError, match="the iCEstick is too full"):
        list(placements(plan, placer(range(99)), tmp_path))
    with pytest.raises(BuildError, match="no BELs remaining"):
        list(placements(plan, placer({1}, "no BELs remaining"), tmp_path))


@pytest.mark.parametrize(
    ("cells", "tried", "fits"),
    [({8: 1290, 6: 1281, 5: 1280}, "865", True), ({}, "8654", False), ({8: 1500}, "8", False)],
    ids=["just over", "over with every option", "far over"],
)
def test_a_design_that_nearly_fits_is_synthesised_again(tmp_path, monkeypatch, cells, tried, fits):
    note = "import sys; open('tried', 'a').write(sys.argv[-1].split('ce_use ')[1][0])"
    count = f"""if True:
        import sys
        used = {cells}.get(int(open("tried").read()[-1]), 1290)
        open("nextpnr.log", "w").write(f"Info:   ICESTORM_LC:  {{used}}/  1280   100%")
        if used > 1280:
            sys.exit("ERROR: Failed to expand region")
    """
    scripts = {"yosys": note, "icepack": "open('top.bin', 'w')"}
    scripts["nextpnr-ice40"] = f"{count}\n{placer(()).commands['nextpnr-ice40'][-1]}"
    tools = Toolchain("any", {name: [sys.executable, "-c", e] for name, e in scripts.items()})
    for name in ("find_toolchain", "yowasp"):
        monkeypatch.setattr(f"backlit_boards.build.{name}", lambda: tools)
    refusal = pytest.raises(BuildError, match=r"too full: .* needs 1\d\d0 logic cells, of 1280")
    with nullcontext() if fits else refusal:
        build(Plan("", "", BOARDS["icestick"], 48_000_000), tmp_path)
    assert (tmp_path / "tried").read_text() == tried


def test_timing_must_meet_the_fast_end_of_an_rc_oscillator(tmp_path, monkeypatch):
    idle = [sys.executable, "-S", "-c", "open('top.bin', 'w')"]
    tools = Toolchain("any", {"yosys": idle, "icepack": idle, **placer(()).commands})
    for name in ("find_toolchain", "yowasp"):
        monkeypatch.setattr(f"backlit_boards.build.{name}", lambda: tools)
    assert build(Plan("", "", BOARDS["upduino_v3_12mhz"], 48_000_000), tmp_path).fmax_hz == 50e6
    with pytest.raises(BuildError, match=r"50\.0 MHz, .* RC oscillator may be 52\.8 MHz"):
        build(Plan("", "", BOARDS["upduino_v3"], 48_000_000), tmp_path)


def test_a_tools_own_error_is_shown_though_a_long_trace_follows_it(tmp_path):
    crash = "print('ERROR: Assert failed in abc9', *range(40), sep='\\n'); raise SystemExit(1)"
    with pytest.raises(BuildError, match="ERROR: Assert failed in abc9"):
        Toolchain("any", {"yosys": [sys.executable, "-c", crash]}).run("yosys", folder=tmp_path)


@pytest.mark.slow
def test_only_a_first_run_is_announced_as_slow(tmp_path, monkeypatch):
    yowasp().run("yosys", "-V", folder=tmp_path)
    assert yowasp().is_prepared("yosys")
    monkeypatch.setenv("YOWASP_CACHE_DIR", str(tmp_path))
    assert not yowasp().is_prepared("yosys")
