"""The boards of amaranth-boards: which have room, their clocks, and what runs on them."""

import pkgutil
import re
from importlib import import_module, resources

import amaranth_boards
import pytest

from backlit import api
from backlit.api.building import plan_of
from backlit.chips.registry import circuit_of
from backlit.report.summaries import info_summary, virtual_summary
from backlit_boards.boards import BOARDS
from backlit_boards.circuit.connectors import SHEET, nets_of
from backlit_boards.circuit.diagram import GROUND, LOGIC
from backlit_boards.platforms import wires
from backlit_boards.wiring import misfit

from ..designs import EXAMPLES, MONITOR, NOTEBOOK, TELEVISION

FITTING = [name for name, each in BOARDS.items() if not misfit(each, "sp5000")]


def test_every_ice40_board_of_amaranth_boards_is_known():
    found = set()
    for module in pkgutil.iter_modules(amaranth_boards.__path__):
        source = resources.files(amaranth_boards) / f"{module.name}.py"
        if not module.ispkg and re.search("ICE40|SiliconBlue|Upduino", source.read_text("utf-8")):
            loaded = import_module(f"amaranth_boards.{module.name}")
            found |= {getattr(loaded, name) for name in loaded.__all__}
    assert found == {each.platform for each in BOARDS.values()}


@pytest.mark.parametrize("board", BOARDS.values(), ids=BOARDS)
def test_our_table_of_packages_agrees_with_the_platform(board):
    named = list(wires(board.platform))
    assert {*(each.pin for each in named), *board.package_pins.values()} <= board.fpga.pins
    flash = {each.pin for each in named if each.name.startswith("spi_flash_1x")}
    assert not flash or flash >= set(board.fpga.configuration)


@pytest.mark.parametrize(
    ("board", "design", "reason"),
    [
        ("fomu_hacker", MONITOR, "it needs 18 pins, of 4 that are free"),
        ("nandland_go", MONITOR, "of 8 that are free; .* has 25 MHz and no PLL"),
        ("ice40_hx1k_blink_evn", NOTEBOOK, "a clock of 32 to 100 MHz, and the board has 3.3 MHz"),
        ("icebreaker_bitsy", TELEVISION, "it needs 24 pins, of 23 that are free"),
        ("upduino_v3", EXAMPLES / "sp5000-extras.toml", "too far for the host link.*v3_12mhz"),
    ],
)
def test_a_board_without_room_is_refused_with_the_reason(board, design, reason):
    with pytest.raises(api.InputError, match=f"does not fit the {board}: .*{reason}"):
        api.load(design, {"board": board})


@pytest.mark.parametrize(
    ("typed", "name"), [("ice40_hx8k_b_evn", "hx8k"), ("UPduino-v3", "upduino_v3")]
)
def test_a_name_may_be_spelled_as_elsewhere(typed, name):
    assert api.load(MONITOR, {"board": typed}).sheet.board == name


@pytest.mark.parametrize("board", FITTING)
def test_a_design_without_a_clock_gets_one_that_its_board_makes(board):
    design = api.load(NOTEBOOK, {"board": board})
    assert design.clock_problem is None
    assert design.sheet.config.clock_hz == (47_916_667 if "blackice" in board else 48e6)


@pytest.mark.parametrize("board", FITTING)
def test_the_circuit_gets_both_rails_and_info_says_what_was_checked(board):
    design = api.load(NOTEBOOK, {"board": board})
    plugs = [b for b in circuit_of(design).sheets[SHEET] if "original" not in b.title]
    assert {GROUND, LOGIC} <= set(nets_of(plugs))
    is_unchecked = board in ("blackice", "ice40_up5k_b_evn")
    assert ("NOT checked" in " ".join(info_summary(design, [], {"": ""}).split())) == is_unchecked


@pytest.mark.parametrize(
    ("design", "figures"),
    [
        (MONITOR, ["65 kHz may be anywhere from 58.5 kHz to 71.5 kHz"]),
        (NOTEBOOK, ["51.7 kHz to 63.2 kHz", "may fall to 189 ns", "parts.t_delay 220 ns"]),
        (TELEVISION, ["CV1 from 27 kHz to 33 kHz", "may fall to 95 ns"]),
    ],
)
def test_the_rc_oscillators_error_is_reported_in_the_designs_figures(design, figures):
    warnings = " ".join(api.load(design, {"board": "upduino_v3"}).warnings)
    assert [each for each in [*figures, "±10 %", "52.8 MHz"] if each not in warnings] == []
    assert api.load(design, {"board": "upduino_v3_12mhz"}).warnings == api.load(design).warnings


@pytest.mark.parametrize("path", [MONITOR, NOTEBOOK])
def test_the_suggested_settings_give_both_ends_of_the_lamps_frequency(path):
    design = api.load(path, {"board": "upduino_v3"})
    ends = re.findall(r"--set (\S+?)\.?(?= |$)", " ".join(design.warnings))
    shares = [
        api.load(path, each).sheet.golden_parts.frequency / design.sheet.golden_parts.frequency
        for each in ends
    ]
    assert shares == pytest.approx([0.9, 1.1], rel=0.003)


@pytest.mark.parametrize("version", [2, 3])
def test_joining_an_upduinos_oscillator_moves_no_signal(version):
    without, joined = (BOARDS[f"upduino_v{version}{end}"] for end in ("", "_12mhz"))
    assert without.places == joined.places


def test_without_a_serial_port_the_host_link_takes_header_pins():
    design = api.load(NOTEBOOK, {"board": "icebreaker_bitsy"}, virtual=True)
    assert "its TX to RIGHT.18, its RX to RIGHT.19" in design.wiring.notes[0]
    plan = plan_of(design)
    assert "set_io -pullup yes uart_rx 31 #" in plan.constraints
    assert "button" not in plan.constraints + virtual_summary(design)


@pytest.mark.parametrize(
    ("design", "sets", "is_noted"),
    [
        (MONITOR, [], False),
        (NOTEBOOK, [], False),
        (TELEVISION, [], True),
        (MONITOR, ["wiring.ov_trip=PMOD2.8"], True),
        (MONITOR, ["wiring.state0=PMOD2.9"], True),  # it would drive against a button
    ],
)
def test_the_break_off_section_must_go_only_if_it_is_in_the_way(design, sets, is_noted):
    assert ("break-off" in " ".join(api.load(design, sets).wiring.notes)) == is_noted


@pytest.mark.parametrize("virtual", [False, True])
def test_the_icesugar_needs_its_clock_jumper(virtual):
    assert "jumper J1" in api.load(NOTEBOOK, {"board": "icesugar"}, virtual=virtual).wiring.notes[0]
