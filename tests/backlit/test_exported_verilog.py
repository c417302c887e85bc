"""The exported Verilog: its lint, its names, its header and its edges."""

import json
import re

import pytest
from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from backlit import api
from backlit.export.files import exported_files
from backlit.export.hierarchy import declared_ports, modules_of
from backlit.export.lint import waivers
from backlit.export.verilog import verilog_of
from backlit_boards.boards import BOARDS
from backlit_boards.toolchain import yowasp
from backlit_boards.wiring import misfit
from backlit_sim.engine import tools

from ..boards.netlist import edges, elaborated, run_on_board
from ..boards.test_netlist import RUNS
from ..designs import EXAMPLES, MONITOR, NOTEBOOK, TELEVISION
from ..sample import sampled
from .extras.random_designs import SEEDS_A_CHOICE, random_design


def write(files, folder):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)


def lint(folder, *arguments):
    """Each warning and error."""
    found = tools.verilator()
    command = [found.program, "--lint-only", "-Wall", "-Wno-fatal", *arguments]
    return re.findall(r"^%.*", tools.run(command, folder, found.environment), re.MULTILINE)


FITTING = [name for name, board in BOARDS.items() if not misfit(board, "sp5000")]
LINTED = {
    "soft bursts alone": lambda: api.load(MONITOR, ["extras.soft_burst=true", "board=upduino_v3"]),
    "every extra": lambda: api.load(EXAMPLES / "sp5000-extras.toml", ["board=hx8k"]),
    "four strings": lambda: api.load(EXAMPLES / "imx112-extras.toml"),
    "one string": lambda: api.load(EXAMPLES / "imx111-tv-650ma.toml", ["board=tinyfpga_bx"]),
    **{name: lambda name=name: api.load(NOTEBOOK, {"board": name}) for name in FITTING},
    **{f"random {n}": lambda n=n: random_design(n * SEEDS_A_CHOICE) for n in range(20)},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", sampled(LINTED, slice(4)))
def test_every_file_passes_verilators_lint_and_has_the_sources_names(name, tmp_path):
    design = LINTED[name]()
    write(files := exported_files(design), tmp_path)
    family, cells = design.spec.name, "lint/ice40_cells.v"
    core, top, wrapper = (f"{family}_{e}.v" for e in ("core", "top", design.wiring.board.name))
    runs = [[core], [top], [wrapper, "-v", cells], [cells]]
    runs.append(["cocotb/harness.v", "cocotb/adc128s102.v", core, top])
    assert {each for each in files if each.endswith(".v")} <= {e for run in runs for e in run}
    for run in runs:
        assert lint(tmp_path, f"{family}.vlt", *run) == []
    # Only an operator's result has a name that Amaranth made up.
    assert (
        set(re.findall(r"\S*\$\S*", re.sub(r"\\\$\d+ |\$(un)?signed", "", files[wrapper]))) == set()
    )


class Counter(wiring.Component):
    step: In(4)
    total: Out(8)
    is_zero: Out(1)

    def elaborate(self, platform):
        m = Module()
        count = Signal(8)
        m.d.comb += [self.total.eq(count), self.is_zero.eq(count == 0)]
        m.d.sync += count.eq(count + self.step)
        return m


class Pair(wiring.Component):
    """With a register, a wire and half a register that nothing reads, if it is ``wasteful``."""

    i: In(4)
    spare: In(1)
    o: Out(8)

    def __init__(self, wasteful=False):
        self._wasteful = wasteful
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        m.submodules.first, m.submodules.second = first, second = Counter(), Counter()
        m.d.comb += [first.step.eq(self.i), second.step.eq(first.total[4:])]
        half_read = Signal(16 if self._wasteful else 8)
        m.d.sync += half_read.eq(second.total)
        m.d.comb += self.o.eq(half_read)
        if self._wasteful:
            unread_register = Signal(4)
            unread_wire = Signal(2)
            m.d.sync += unread_register.eq(self.i)
            m.d.comb += unread_wire.eq(self.i + 1)
        return m


def written(top, folder):
    text = verilog_of(modules_of(top, "pair", declared_ports(top)))
    write({"pair.v": text, "pair.vlt": waivers(["pair"], None)}, folder)
    return text


def test_names_are_kept_and_identical_blocks_share_a_module(tmp_path):
    text = written(Pair(), tmp_path)
    assert re.findall(r"^module (.*);", text, re.MULTILINE) == [
        "pair(rst, i, spare, o, clk)",
        "pair_Counter(step, total, is_zero, clk, rst)",
    ]
    assert re.findall(r"pair_Counter (\w+) \(", text) == ["first", "second"]
    assert re.findall(r"if \(rst\) (\S+) <=", text) == ["half_read", "count"]
    assert lint(tmp_path, "pair.vlt", "pair.v") == []


def test_the_waivers_hide_no_dead_logic_and_none_of_the_users_warnings(tmp_path):
    written(Pair(wasteful=True), tmp_path)
    said = [re.sub(r".*: (?=Signal|Bits)", "", e) for e in lint(tmp_path, "pair.vlt", "pair.v")]
    assert sorted(re.sub(r"\$\d+", "$", each) for each in said) == [
        "Bits of signal are not used: 'half_read'[15:8]",
        "Signal is not used: '$'",
        "Signal is not used: 'unread_register'",
    ]
    (tmp_path / "mine.v").write_text(
        "module mine(input [2:0] a, output y); assign y = a == 1'h1; endmodule\n"
    )
    assert "%Warning-WIDTH" in "".join(lint(tmp_path, "pair.vlt", "mine.v"))


@pytest.fixture(scope="module")
def notebook():
    return exported_files(api.load(NOTEBOOK, ["clock=60 MHz", "extras.retries=2"]))


@pytest.mark.parametrize("part", ["core", "top", "icebreaker"])
def test_a_file_opens_with_its_parts_its_clock_and_its_ports(notebook, part):
    text = notebook[f"sp5000_{part}.v"]
    comment, _, module = text.partition("\nmodule ")
    rows = {row[0]: row[1:] for row in (re.split(r"  +", e[5:]) for e in comment.splitlines())}
    assert text.isascii() and "Clock: 60 MHz." in comment
    assert (rows["r_rtdly"], rows["c_sst"], rows["retries"]) == (["82 kohm"], ["470 nF"], ["2"])
    declared = re.findall(
        r"^  (input|output|inout) (\[.*\])? ?(\w+);", module.partition("endmodule")[0], re.M
    )
    assert len(declared) > 15
    assert all(rows[name + bits][0] == direction for direction, bits, name in declared)
    assert (rows["nout1"][-2], rows["pout1"][-2]) == ("active high", "active low")
    assert ("mV" in rows.get("vdd[13:0]", ())) == (part == "core")


def test_a_wrapper_on_the_rc_oscillator_is_timed_for_its_fastest_and_warns_of_a_stopped_clock():
    files = exported_files(api.load(NOTEBOOK, {"board": "upduino_v3"}))
    assert files["sp5000_upduino_v3.pcf"].endswith("set_frequency clk 52.8\n")
    assert ".CLKHF(clk)" in files["sp5000_upduino_v3.v"]
    assert "no PLL" in files["sp5000_upduino_v3.v"].partition("\nmodule")[0]


def test_the_header_gives_the_polarity_that_the_design_chose():
    design = api.load(NOTEBOOK, ["extras.brightness=pwm", "extras.pwm_active=low"])
    assert re.search(r"pwm +input +active low", exported_files(design)["sp5000_core.v"])


@pytest.mark.slow
@pytest.mark.parametrize("family", sampled(RUNS, ["sp5000"]))
def test_it_gives_the_same_edges_as_what_is_built(family):
    design = RUNS[family][0]()
    name, end = f"{family}_icebreaker", design.sheet.duration
    verilog = exported_files(design)[f"{name}.v"].replace(f"module {name}(", "module fpga(")
    built, exported = run_on_board(design, elaborated(design)), run_on_board(design, verilog)
    assert len(built.level(RUNS[family][1]).times) > 20
    assert edges(exported, built.ports, end) == edges(built, built.ports, end)


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", sampled([NOTEBOOK, MONITOR, TELEVISION], slice(1)), ids=lambda p: p.stem
)
def test_the_top_synthesises_for_an_ecp5(path, tmp_path):
    design = api.load(path, ["clock=100 MHz"])
    write(exported_files(design), tmp_path)
    top = f"{design.spec.name}_top"
    script = f"synth_ecp5 -top {top}; check -assert; write_json top.json"
    yowasp().run("yosys", "-q", "-p", script, f"{top}.v", folder=tmp_path)
    cells = json.loads((tmp_path / "top.json").read_text())["modules"][top]["cells"].values()
    kinds = [each["type"] for each in cells]
    logic = {"LUT4", "PFUMX", "L6MUX21", "CCU2C", "TRELLIS_FF"}
    blocks = {"TRELLIS_DPR16X4", "DP16KD", "MULT18X18D"}
    assert set(kinds) - {"$scopeinfo"} <= logic | blocks and kinds.count("TRELLIS_FF") > 300
