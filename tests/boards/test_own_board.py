"""A board that a user describes in a file."""

import shutil
from xml.etree import ElementTree

import pytest
import tomli_w

from backlit import api
from backlit.api.building import plan_of
from backlit.api.verdicts import keep, known_review
from backlit.chips.registry import circuit_of, static_review
from backlit.review.findings import Review
from backlit.sweeps.plan import Plan
from backlit_boards.circuit.netlist import netlist
from backlit_boards.circuit.schematic import schematic

from ..command import backlit_json
from ..designs import EXAMPLES, MONITOR, NOTEBOOK

EXAMPLE = EXAMPLES / "boards/my-board.toml"


@pytest.fixture
def load(tmp_path):
    """The monitor, on the example board with each old text replaced by the new one after it."""
    shutil.copy(MONITOR, tmp_path / "design.toml")

    def load(*edits, sets=()):
        text = EXAMPLE.read_text()
        for old, new in zip(edits[::2], edits[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
        return api.load(tmp_path / "design.toml", ["board=mine.toml", *sets])

    return load


def test_signals_take_the_headers_in_order_at_the_nearest_clock(load):
    design = load(sets=["extras.host=true"])
    pins = design.wiring.package_pins
    assert pins.items() >= {"a_out": "4", "b_out": "2", "adc_cs_n": "43", "uart_rx": "6"}.items()
    assert (design.sheet.board, design.clock_problem) == ("my_board", None)
    assert design.sheet.clock_hz == 25e6 * 61 / 32


def test_the_flag_finds_the_file_from_the_working_folder(tmp_path):
    shutil.copy(EXAMPLE, tmp_path / "here.toml")
    result = backlit_json("info", MONITOR, "--board", "here.toml", cwd=tmp_path)
    assert (result["board"], result["makers_files"]) == ("my_board", None)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"my_board"', '"my board; x"', "name: .* cannot name a Verilog module"),
        ('"my_board"', '"core"', 'name: "core" is taken'),
        ('"my_board"', '"iCEBreaker"', "name: .* is taken"),
        ("My inverter", "My\\ninverter", "title: .* has a line break"),
        ("iCE40UP5K", "LFE5U-25F", "device: .* use one of iCE40LP1K"),
        ("SG48", "TQ144", "package: for an iCE40UP5K, .* SG48, UWG30"),
        ("25 MHz", "25", "oscillator: 25 Hz is out of range"),
        ('"25 MHz"', "25 MHz", "line 8: .* needs quotes"),
        ('"25 MHz"', '"internal"', "oscillator_pin: the internal oscillator has no pin"),
        ("oscillator_pin = 35", "", "oscillator_pin: missing"),
        ("pin = 35", "pin = 15", "oscillator_pin: 15 is in the port that configures"),
        ("programmer", "programer", "programer: unknown key; did you mean programmer"),
        ("programmer =", "step =", "step: unknown key"),
        ("iceprog", "rm", "programmer: .* use one of iceprog"),
        ("fault = 11", "fault = 37", "leds.fault: package pin 37 is in leds.run already"),
        ("tx = 9", "tx = 40", "serial.tx: 40 is an open-drain pin"),
        ("tx = 9", "", "serial.tx: missing"),
        ("43 38", "43 5", "headers.j2: 5 is not an I/O pin of the iCE40UP5K in SG48"),
        ("43 38", "43 4", "headers.j2: package pin 4 is in headers.j1 already"),
        ("3V3 GND 43", "3,3V GND 43", 'headers.j2: its pin 1, "3,3V", is not a package pin'),
        ("45 GND 3V3", "45", "headers.j1: a Pmod has 12 pins"),
        ("J2 =", '"J 2" =', "a header's name is"),
        ("name =", 'chip = "LX1691"\nname =', "it is a design file"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_cause(load, old, new, message):
    with pytest.raises(api.InputError, match=f"board: .*mine.toml: .*{message}") as refusal:
        load(old, new)
    assert "mistakes" not in str(refusal.value)


def test_a_missing_file_is_listed_with_the_designs_own_mistakes():
    with pytest.raises(api.InputError, match=r"(?s)2 mistakes.*gone.toml: cannot read it.*r_ir"):
        api.load(MONITOR, ["board=gone.toml", "parts.r_ir=1"])


def test_too_few_pins_are_refused_with_the_count(load):
    with pytest.raises(api.InputError, match="it needs 18 pins, of 16 that are free"):
        load("J3 =", "#")


@pytest.mark.parametrize(
    ("pin", "reason"),
    [(40, "open-drain"), (15, "loads its bitstream"), (37, "has an LED"), (6, "driven high")],
)
def test_no_gate_goes_on_an_unsafe_pin_by_default_or_by_hand(load, pin, reason):
    assert load('"4 2', f'"{pin} 2').wiring.package_pins["a_out"] == "2"
    with pytest.raises(api.InputError, match=f"wiring.a_out: J1.1, .*{reason}"):
        load('"4 2', f'"{pin} 2', sets=["wiring.a_out=J1.1"])


def test_a_pin_that_the_file_calls_shared_takes_no_gate(load):
    with pytest.raises(api.InputError, match="shared with another part"):
        load(sets=["wiring.a_out=10"])


def test_a_package_without_a_pll_runs_at_its_oscillator_and_says_what_that_risks(tmp_path):
    pins = "1 2 3 4 7 8 9 10 12 13 16 18 19 20 21 24 25"
    board = {"name": "bare", "device": "hx1k", "package": "vq100", "oscillator_pin": 15}
    board |= {"oscillator": "50 MHz", "headers": {"J1": pins}}
    design = api.load(NOTEBOOK, {"board": board})
    assert design.sheet.clock_hz == 50e6 and "SB_PLL" not in plan_of(design).netlist
    assert "a gate that is on then stays on" in design.warnings[-1]
    slower = api.load(NOTEBOOK, {"board": board, "clock": "48 MHz"})
    assert slower.clock_problem.endswith("oscillator cannot make 48 MHz; the nearest is 50 MHz")
    with pytest.raises(api.InputError, match="the board has 25 MHz and no PLL"):
        api.load(NOTEBOOK, {"board": board | {"oscillator": "25 MHz"}})


def test_a_trial_of_a_sweep_needs_no_board_file_and_keeps_the_wiring(load, tmp_path):
    design = load()
    plan = Plan(design)
    (tmp_path / "mine.toml").unlink()
    (tmp_path / "worst.toml").write_text(plan.text(plan.ends[0]), encoding="utf-8")
    trial = api.load(tmp_path / "worst.toml")
    assert trial.wiring.package_pins == design.wiring.package_pins
    assert trial.sheet.config == design.sheet.config


def test_an_edit_to_the_board_file_invalidates_the_saved_verdict(load, tmp_path):
    kept = Review(**vars(static_review(load())) | {"headline": "From a simulation."})
    keep(load(), kept, tmp_path, protections_tried=True)
    assert known_review(load(), tmp_path) == kept
    assert known_review(load("25 MHz", "16 MHz"), tmp_path) != kept


def test_a_bitstream_for_another_fpga_with_the_same_pins_is_not_current(tmp_path):
    def fingerprint(device):
        pins = "1 2 3 4 7 8 9 10 11 12 19 20 22 23 24 25 26"
        board = {"name": "mine", "device": device, "package": "TQ144", "oscillator": "12 MHz"}
        path = tmp_path / "mine.toml"
        path.write_text(tomli_w.dumps(board | {"oscillator_pin": 21, "headers": {"J1": pins}}))
        return plan_of(api.load(NOTEBOOK, {"board": path})).fingerprint

    assert fingerprint("HX1K") != fingerprint("HX4K")


@pytest.mark.slow
def test_a_title_stays_text(load):
    title = "R&D <b>µ</b> $x_1$ &amp; */"
    circuit = circuit_of(load("My inverter board", title))
    assert f"To the {title}'s J1" in ElementTree.fromstring(schematic(circuit)).itertext()
    assert {line[0] for line in netlist(circuit).splitlines() if "R&D" in line} == {"*"}
