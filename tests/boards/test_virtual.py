"""A virtual stage through synthesis, and its bitstream beside the real one."""

import json
import re

import numpy as np
import pytest
from typer.testing import CliRunner

from backlit.chips.virtual import made_virtual
from backlit.commands.cli import app
from backlit_boards.build import check_multipliers, synthesise
from backlit_boards.toolchain import BuildError, yowasp
from backlit_sim.golden.extras.modbus import write_request

from ..backlit.virtual.test_controls import sent
from ..command import backlit
from ..designs import NOTEBOOK, sp5000
from ..formal.test_virtual import AT_REST
from ..sample import sampled
from .netlist import LEDS, WRITE_NETLIST, elaborated, run_on_board


@pytest.mark.slow
def test_the_green_led_glows_with_the_current_and_the_red_one_shows_a_fault():
    design = made_virtual(sp5000(duration=0.028))
    breaks = sent((0.018, write_request(15, 0x2100)))
    run = run_on_board(design, elaborated(design), also=LEDS, uart_rx=breaks)
    starts = np.array([0.001, 0.016, 0.026])
    green, red = (1 - run.level(each).mean(starts, starts + 0.002) for each in LEDS)
    assert green == pytest.approx([0, 1.25 / 2.048, 0], abs=0.02)
    assert red == pytest.approx([0, 0, 1])


def test_a_lost_or_half_registered_multiplier_is_refused():
    names = ["A_REG", "B_REG", "TOP_8x8_MULT_REG", "BOT_8x8_MULT_REG", "PIPELINE_16x16_MULT_REG1"]
    whole = dict.fromkeys([*names, "TOPOUTPUT_SELECT", "BOTOUTPUT_SELECT"], "01")
    cells = [{"type": "SB_LUT4"}, {"type": "SB_MAC16", "parameters": whole}]
    check_multipliers(cells, 1)
    with pytest.raises(BuildError, match="1 fully registered multipliers of 2"):
        check_multipliers([*cells, {"type": "SB_MAC16", "parameters": whole | {"B_REG": "0"}}], 2)


@pytest.mark.slow
@pytest.mark.parametrize("path", sampled(AT_REST, [NOTEBOOK]), ids=lambda path: path.stem)
def test_flash_builds_a_virtual_bitstream_whose_real_gate_pins_are_tied_off(
    tmp_path, monkeypatch, path
):
    """``make netlist`` runs the same netlists beside their RTL."""
    netlists = []

    def keep_netlist(plan, tools, folder):
        synthesise(plan, tools, folder, WRITE_NETLIST)
        netlists.append((folder / "netlist.v").read_text())

    monkeypatch.setattr("backlit_boards.build.synthesise", keep_netlist)
    monkeypatch.setattr("backlit_boards.build.find_toolchain", yowasp)
    (tmp_path / "bitstream.bin").write_text("the real one")
    words = ["flash", str(path), "--dry-run", "--out", str(tmp_path), "--virtual"]
    first = json.loads(CliRunner().invoke(app, [*words, "--json"], catch_exceptions=False).stdout)
    assert first["built"] and first["command"] == ["iceprog", str(tmp_path / "virtual.bin")]
    assert (tmp_path / "bitstream.bin").read_text() == "the real one"
    assert "Fmax" not in (again := backlit(*words, cwd=tmp_path).stdout)
    assert path != NOTEBOOK or re.search(r"PMOD2.7 +has a copy of pout1", again)

    (verilog,) = netlists
    for name, level in AT_REST[path].items():
        (pad,) = [each for each in verilog.split("SB_IO #(") if f"PIN(parked_{name})" in each]
        drive = dict(re.findall(r"\.(D_OUT_0|OUTPUT_ENABLE)\((.*?)\)", pad.partition(";")[0]))
        assert drive["D_OUT_0"] == f"1'h{level}" or drive["OUTPUT_ENABLE"] == "1'h0"
    contents = re.findall(r"\.INIT_.\(256'(\w+)\)", verilog)
    assert contents and not any("x" in each for each in contents)
