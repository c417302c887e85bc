"""Each board's pins: what they can carry, and their makers' numbers."""

import re

import pytest
from amaranth.lib.wiring import In

from backlit.chips.registry import family_of, read_design
from backlit.errors import InputError
from backlit_boards.abilities import Role
from backlit_boards.boards import BOARDS
from backlit_boards.wiring import FOOTPRINTS
from backlit_chips.catalogue import CHIPS

from ..command import backlit
from ..designs import EXAMPLES, MONITOR
from .circuit.harness import template_design

#: From the makers' schematics: each header's pins from 1 on, as package pins or rails.
MAKERS = {
    "icebreaker": {
        "PMOD1A": "4 2 47 45 GND 3V3 3 48 46 44 GND 3V3",
        "PMOD1B": "43 38 34 31 GND 3V3 42 36 32 28 GND 3V3",
        "PMOD2": "27 25 21 19 GND 3V3 26 23 20 18 GND 3V3",
        "J25": "40 39 1V2 41 GND GND 5V 3V3",
    },
    "icesugar": {
        "PMOD1": "10 6 3 48 GND 3V3 3V3 GND 47 2 4 9",
        "PMOD2": "46 44 42 37 GND 3V3 3V3 GND 36 38 43 45",
        "PMOD3": "34 31 27 25 GND 3V3 3V3 GND 23 26 28 32",
        "PMOD4": "3V3 GND switch switch switch switch 21 20 19 18 GND 3V3",
    },
    "icestick": {
        "J1": "3V3 GND 112 113 114 115 116 117 118 119",
        "J2": "78 79 80 81 GND 3V3 87 88 90 91 GND 3V3",
        "J3": "3V3 GND 62 61 60 56 48 47 45 44",
    },
    "hx8k": {
        "J1": "A16 3V3 A15 B15 B13 B14 GND GND B12 B11 A11 B10 A10 C9 GND GND A9 B9 B8 A7 "
        "B7 C7 GND GND A6 C6 B6 C5 A5 C4 GND GND B5 C3 B4 B3 A2 A1 GND GND",
        "J2": "1V2 3V3 1V2 R15 P16 P15 GND GND N16 M15 M16 L16 K15 K16 GND GND K14 J14 G14 F14 "
        "J15 H14 GND GND H16 G15 G16 F15 F16 E14 GND GND E16 D15 D16 D14 C16 B16 GND GND",
        "J3": "R16 3V3 T15 T16 T13 T14 GND GND N12 P13 N10 M11 T11 P10 GND GND T10 R10 P8 P9 "
        "T9 R9 GND GND T7 T8 T6 R6 T5 R5 GND GND R3 R4 R2 T3 T1 T2 GND GND",
        "J4": "3V3 3V3 3V3 R1 P1 P2 GND GND N3 N2 M2 M1 L3 L1 GND GND K3 K1 J2 J1 "
        "H2 J3 GND GND G2 H1 F2 G1 E2 F1 GND GND D1 D2 C1 C2 B1 B2 GND GND",
    },
    "upduino_v3": {
        "J2": "GND VIO RESET DONE 41 39 40 5V 3V3 GND 23 25 26 27 32 35 31 37 34 43 36 42 38 28",
        "J3": "flash flash flash flash 20 10 GND 12 MHz 12 21 13 19 18 11 9 6 44 4 3 48 45 47 46 2",
    },
    "upduino_v2": {
        "JP5": "3V3 GND 23 25 26 27 32 35 31 37 34 43 36 42 38 28",
        "JP6": "12 21 13 19 18 11 9 6 44 4 3 48 45 47 46 2",
    },
    # These two from the USB socket on.
    "tinyfpga_bx": {
        "LEFT": "GND A2 A1 B1 C2 C1 D2 D1 E2 E1 G2 H1 J1 H2",
        "RIGHT": "5V GND 3V3 A6 B6 A7 B7 A8 B8 A9 C9 D8 D9 H9",
        "PADS": "G1 J3 J4 G9 J9 E8 J2",
    },
    "icebreaker_bitsy": {
        "LEFT": "GND 47 44 48 45 4 3 9 10 11 12 21 13 20",
        "RIGHT": "VIN GND 3V3 46 43 36 34 32 31 28 26 27 23 25",
    },
    "blackice_ii": {
        "PMOD1/2": "94 91 88 85 GND 3V3 95 93 90 87 GND 3V3",
        "PMOD3/4": "105 102 99 97 GND 3V3 104 101 98 96 GND 3V3",
        "PMOD5/6": "143 114 112 107 GND 3V3 144 113 110 106 GND 3V3",
        "PMOD7/8": "10 9 2 1 GND 3V3 8 7 4 3 GND 3V3",
        "PMOD9/10": "20 19 16 15 GND 3V3 18 17 12 11 GND 3V3",
        "PMOD11/12": "34 33 22 21 GND 3V3 32 31 26 25 GND 3V3",
        "PMOD13": "37 38 39 41 GND 3V3",
    },
}
MAKERS["upduino_v1"] = MAKERS["upduino_v2"]

READ = {name: each for name, each in BOARDS.items() if each.makers_files}


@pytest.mark.parametrize("board", READ.values(), ids=READ)
def test_every_pin_is_what_its_maker_drew(board):
    found = {}
    for name, header in board.headers.items():
        pins = {board.label(at).pin: pin for at, pin in board.package_pins.items() if at[0] == name}
        assert not pins.keys() & header.rails.keys()
        row = [pin for row in header.rows for pin in row]
        numbers = row if header.has_printed_numbers else sorted(row)
        found[header.makers_name or name] = " ".join(pins.get(n) or header.rail(n) for n in numbers)
    assert found == MAKERS[board.name.removesuffix("_12mhz")]


@pytest.mark.parametrize("chip", [*CHIPS, "IMX112"])
def test_the_roles_are_those_of_the_ports(chip):
    design = template_design(chip)
    top = family_of(design).hardware.top(design.sheet)
    for signal, role in FOOTPRINTS[design.spec.name].signals.items():
        port = signal.partition("[")[0]
        assert (top.signature.members[port].flow == In) == (role in (Role.GUARD, Role.DIMMING))
        assert role == Role.GATE or port not in top.gates


@pytest.mark.parametrize("board", BOARDS.values(), ids=BOARDS)
def test_no_usual_pin_has_a_limit_but_the_one_for_a_frame_input(board):
    limited = [str(each) for each in board.places if board.package_pins[each] in board.limits]
    assert limited == ["RGB.1"] * (board.name == "icebreaker")


@pytest.mark.parametrize(
    ("board", "move", "reason"),
    [
        *(("icebreaker", f"a_out={pin}", "open-drain") for pin in ("RGB.1", "J25.2", 39, 40, 41)),
        ("icebreaker", "adc_sclk=39", "open-drain"),
        ("icesugar", "a_out=PMOD1.8", "driven high by the USB bridge"),
        ("icesugar", "ov_trip=4", "driven high by the USB bridge.*protects the stage"),
        ("icesugar", "b_out=PMOD1.2", "may pull it high"),
        *(("hx8k", f"a_out=J1.{pin}", "driven high by the USB bridge") for pin in (1, 5, 12)),
        *(("hx8k", f"a_out=J1.{pin}", "may pull it high") for pin in (3, 4, 6, 9)),
        *(("hx8k", f"a_out=J1.{pin}", "has an LED") for pin in (28, 30, 33, 35, 37, 38)),
        ("upduino_v3", "state0=40", "an LED, which may have no resistor"),
        ("upduino_v3", "a_out=20", "shared with"),
        ("upduino_v3_12mhz", "ov_trip=35", "cannot be an input while the PLL runs"),
        ("icebreaker_bitsy", "a_out=RIGHT.13", "has an LED"),
        ("icebreaker_bitsy", "a_out=9", "alone would mean a package pin; .* write .LEFT.9"),
        ("blackice_ii", "a_out=PMOD1/2.3", "driven high by the USB bridge"),
        ("blackice", "a_out=PMOD1/2.4", "may pull it high"),
        ("ice40_up5k_b_evn", "a_out=J2.16", "toggles while the FPGA loads its bitstream"),
        ("ice40_up5k_b_evn", "a_out=J2.3", "shared with the board's switch"),
        ("ice40_up5k_b_evn", "a_out=J3.3", "does not reach the FPGA"),  # listed twice
        ("icesugar", "a_out=PMOD2.12", "the maker's number; write it as PMOD2.7, or .* 45"),
    ],
)
def test_a_pin_that_could_burn_a_fet_is_refused_with_the_reason(board, move, reason):
    with pytest.raises(InputError, match=reason):
        read_design(MONITOR, [f"board={board}", f"wiring.{move}"])


@pytest.mark.parametrize(
    ("board", "move", "pin", "warning"),
    [
        ("icebreaker", "ov_trip=RGB.1", "39", ""),
        ("icebreaker", "state0=39", "39", "pull-up"),
        ("icesugar", "dd_clk=4", "4", "jumpers off J5"),
        ("hx8k", "dd_clk=J1.12", "B10", "take R12 off"),
        ("icesugar", "dd_clk=PMOD1.10", "47", "which the board's maker numbers PMOD1.9"),
        ("icesugar", "dd_clk=47", "47", ""),
    ],
)
def test_a_harmless_move_keeps_its_package_pin(board, move, pin, warning):
    design = read_design(MONITOR, [f"board={board}", f"wiring.{move}"])
    assert design.wiring.package_pins[move.partition("=")[0].replace("0", "[0]")] == pin
    assert [warning in each for each in design.warnings] == [True] * bool(warning)


def test_info_gives_the_makers_labels_and_draws_each_header_with_its_rails(tmp_path):
    done = backlit("info", EXAMPLES / "imx112-extras.toml", "--board", "icesugar", cwd=tmp_path)
    lines = {re.sub(" +", " ", each.strip()) for each in done.stdout.splitlines()}
    assert lines >= {
        "ack PMOD2.7 PMOD2.12 45",
        "gdr1 PMOD4.1 PMOD4.7 21",
        "req_n[0] (46) 1 [# o] 12 ack (45)",
        "GND 5 [o o] 8 GND",
        "3V3 6 [o o] 7 3V3",
        "switch 6 [o o] 7 gdr1 (21)",
    }
