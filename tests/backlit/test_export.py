"""``backlit export``, and the exported files in the tools that its page names."""

import os
import re
import runpy
import shlex
import subprocess
import sys

import numpy as np
import pytest

from backlit_boards.toolchain import find_toolchain, yowasp
from backlit_hdl.lx1691 import LX1691Config

from ..command import backlit
from ..designs import EXAMPLES, MONITOR, NOTEBOOK, ROOT, TELEVISION
from ..hdl.bench import pulse
from ..hdl.runner import cocotb_bench
from ..sample import sampled

DESIGNS = {"lx1691": MONITOR, "sp5000": NOTEBOOK, "innomux": TELEVISION}
PAGE = ROOT / "docs/export.md"


@pytest.fixture(scope="module", params=DESIGNS)
def exported(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    backlit("export", DESIGNS[request.param], "--out", ".", cwd=folder)
    return request.param, folder


def ports(path):
    """The direction and width of each port of a file's first module."""
    text = path.read_text().split("endmodule")[0]
    found = re.findall(r"^  (input|output) (?:\[(\d+):0\] )?(\w+);", text, re.MULTILINE)
    return {name: (direction, int(top or 0) + 1) for direction, top, name in found}


@pytest.mark.slow
def test_the_ports_are_those_that_the_docs_promise(exported):
    family, folder = exported
    for module in (f"{family}_core", f"{family}_top"):
        row = next(
            line for line in PAGE.read_text().splitlines() if line.startswith(f"| `{module}`")
        )
        promised = {"clk": ("input", 1), "rst": ("input", 1)}
        for direction, cell in zip(("input", "output"), row.split("|")[2:4], strict=True):
            for name, top in re.findall(r"`(\w+)(?:\[(\d+):0\])?`", cell):
                promised[name] = (direction, int(top or 0) + 1)
        assert ports(folder / f"{module}.v") == promised
    assert str(ROOT) not in "".join(path.read_text() for path in folder.glob("*.v"))


@pytest.mark.slow
def test_a_new_board_or_clock_leaves_no_old_wrapper_unmentioned(tmp_path):
    def export(*options, status=0):
        return backlit("export", NOTEBOOK, "--out", ".", *options, cwd=tmp_path, status=status)

    export()
    said = export("--board", "hx8k").stderr
    assert "sp5000_icebreaker.v is for another board" in said and "hx8k" not in said
    for path in tmp_path.glob("sp5000_hx8k.*"):
        path.unlink()

    (tmp_path / "sp5000_icebreaker.pcf").write_text("set_io mine 2\n")
    said = " ".join(export("--set", "clock=50 MHz", status=2).stderr.split())
    assert "left out, because the icebreaker's PLL cannot make 50 MHz" in said
    assert "sp5000_icebreaker.pcf: from an earlier export" in said
    assert {each.name for each in tmp_path.glob("*.v")} == {"sp5000_core.v", "sp5000_top.v"}
    assert "icebreaker" not in (tmp_path / "sp5000.core").read_text()
    assert "Clock: 50 MHz" in (tmp_path / "sp5000_core.v").read_text()

    (tmp_path / "sp5000_icebreaker.pcf").rename(tmp_path / "mine.pcf")
    export("--set", "clock=50 MHz")


@pytest.mark.slow
@pytest.mark.iverilog
@pytest.mark.parametrize("generation", ["-g2005", "-g2012"])
@pytest.mark.parametrize("part", ["core", "top"])
def test_icarus_shows_no_x_after_reset(exported, tmp_path, part, generation):
    family, folder = exported
    module = f"{family}_{part}"
    found = ports(folder / f"{module}.v")
    outputs = [name for name, (direction, _) in found.items() if direction == "output"]
    declared = [
        f"wire [{width - 1}:0] {name};" if name in outputs else f"reg [{width - 1}:0] {name} = 0;"
        for name, (_, width) in found.items()
    ]
    wiggled = [f"{name} = $random;" for name in found if name not in (*outputs, "clk", "rst")]
    (tmp_path / "bench.v").write_text(f"""module bench;
        {" ".join(declared)}
        {module} dut({", ".join(f".{name}({name})" for name in found)});
        integer n, unknown = 0;
        always #5 clk = ~clk;
        initial begin
            #1 rst = 1; #20 rst = 0;
            for (n = 0; n < 4000; n = n + 1) begin
                @(negedge clk) if (^{{{", ".join(outputs)}}} === 1'bx) unknown = unknown + 1;
                if (n >= 1000 && n % 50 == 0) begin {" ".join(wiggled)} end
            end
            $display("unknown=%0d of %0d", unknown, n); $finish;
        end
    endmodule""")
    subprocess.run(
        ["iverilog", generation, "bench.v", folder / f"{module}.v"], cwd=tmp_path, check=True
    )
    done = subprocess.run(
        ["vvp", "a.out"], cwd=tmp_path, check=True, capture_output=True, text=True
    )
    assert "unknown=0 of 4000" in done.stdout


@pytest.mark.slow
def test_the_commands_in_the_docs_build_the_export(tmp_path):
    backlit("export", MONITOR, "--out", ".", cwd=tmp_path)
    script = re.search(r"```sh\n(yosys .*?)```", PAGE.read_text(), re.DOTALL)[1]
    tools = find_toolchain()
    for line in script.replace("\\\n", "").splitlines():
        tools.run(*shlex.split(line), folder=tmp_path)  # nextpnr fails if timing does
    assert (tmp_path / "lx1691.bin").stat().st_size > 100_000


#: YoWASP's yosys has no Tcl. So tclsh turns Edalize's script into plain commands for it.
THROUGH_TCL = """
proc yosys args {{ if {{$args ne "-import"}} {{ puts $::script [join $args] }} }}
proc unknown args {{ yosys {{*}}$args }}
set script [open plain.ys w]
source [lindex [lindex $argv end] 1]
close $script
exec {yosys} -q -l yosys.log plain.ys >@ stdout 2>@ stderr
"""


def fusesoc(folder, family, tmp_path, *options, **environment):
    command = [sys.executable, "-m", "fusesoc.main", "--cores-root", folder, "run", *options]
    homes = dict.fromkeys(("XDG_CONFIG_HOME", "XDG_DATA_HOME"), str(tmp_path))
    (tmp_path / "fusesoc.conf").write_text(f"[main]\ncache_root = {tmp_path}\n")
    done = subprocess.run(
        [*command, "--target", "icebreaker", f"backlit:cores:{family}"],
        cwd=tmp_path,
        env=os.environ | homes | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0 and "This backend is deprecated" not in done.stdout, done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("exported", sampled(DESIGNS, ["lx1691"]), indirect=True)
def test_fusesoc_reads_the_core_file(exported, tmp_path):
    family, folder = exported
    fusesoc(folder, family, tmp_path, "--setup")
    copied = {path.name for path in (tmp_path / "build").rglob("*")}
    assert {f"{family}_icebreaker.v", f"{family}_icebreaker.pcf"} <= copied


@pytest.mark.slow
@pytest.mark.tclsh
def test_fusesoc_builds_the_innomux_in_time(tmp_path):
    backlit("export", TELEVISION, "--out", "exported", cwd=tmp_path)
    tools = tmp_path / "tools"
    tools.mkdir()
    scripts = {
        name: f'#!/bin/sh\nexec {shlex.join(each)} "$@"' for name, each in yowasp().commands.items()
    }
    scripts["no-tcl"] = scripts["yosys"]
    scripts["yosys"] = "#!/usr/bin/env tclsh" + THROUGH_TCL.format(yosys="no-tcl")
    for name, text in scripts.items():
        (tools / name).write_text(text)
        (tools / name).chmod(0o755)
    path = f"{tools}{os.pathsep}{os.environ['PATH']}"
    fusesoc(tmp_path / "exported", "innomux", tmp_path, "--build", PATH=path)
    (log,) = tmp_path.rglob("next.log")
    assert "PASS at 48" in re.findall(r"Max frequency.*", log.read_text())[-1]
    assert "abc9.W 1800" in log.with_name("plain.ys").read_text()
    assert next(log.parent.glob("*.bin")).stat().st_size > 100_000


@cocotb_bench(
    lambda: runpy.run_path(EXAMPLES / "buttons.py")["Backlight"](LX1691Config(r_ir=20_000))
)
async def test_a_core_works_as_a_component_of_another_design(bench):
    period = 48e6 / 262e3
    events = [(0, "vddp", 5000), *(each for n in range(6) for each in pulse("dimmer", 10 + 2 * n))]
    for crest in range(20):
        events += pulse("i_strike", round((8200 + crest / 2) * period), 40)
    bench.watch("a")
    await bench.play(events, round(9900 * period))
    rises = bench.rises("a")
    assert np.sum(rises > rises[-1] - 1023.5 * period) == 1024 / 4  # six steps down from full
