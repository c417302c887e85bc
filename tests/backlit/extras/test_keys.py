"""``[extras]`` and ``[host]`` in a design file, and what they add to a build."""

import hashlib
import re

import pytest
from amaranth.back import rtlil

from backlit.chips.registry import family_of, read_design
from backlit.commands.export import circuit_files
from backlit.errors import InputError
from backlit.export.files import exported_files
from backlit.host import register_map
from backlit_boards.constraints import pcf

from ...command import backlit_json
from ...designs import EXAMPLES, MONITOR, NOTEBOOK, ROOT, TELEVISION
from ...verdicts import assert_equal

OFF = ["host=false", "brightness=pins", "fade=off", "frame_lock=0", "curve=linear"]
CCFL_OFF = ["strike_timeout=0", "retries=0", "lamp_check=datasheet", "soft_burst=no", "spread=0%"]


def netlist(path, *keys):
    design = read_design(path, [f"extras.{each}" for each in keys])
    return rtlil.convert(family_of(design).hardware.top(design.sheet), emit_src=False)


@pytest.mark.parametrize("path", [MONITOR, NOTEBOOK, TELEVISION], ids=lambda path: path.stem)
def test_xt_17_extras_that_are_off_add_nothing(path):
    plain, is_lamp = netlist(path), path != TELEVISION
    off = netlist(path, *OFF, *CCFL_OFF * is_lamp)
    digests = [hashlib.sha256(each.encode()).hexdigest()[:16] for each in (off, plain)]
    assert_equal("XT-17", "The netlist's hash, with every extra off and with none given", *digests)
    blocks = ["brightness", "server", "recorder", *["envelope", "restarts", "spread"] * is_lamp]
    full = netlist(path, "host=true", *["soft_burst=true", "retries=1", "spread=3%"] * is_lamp)
    for text, expected in [(plain, []), (full, blocks)]:
        assert [name for name in blocks if re.search(rf"\.{name}(\$\d+)?\n", text)] == expected


@pytest.mark.parametrize(
    ("path", "keys", "message"),
    [
        (
            MONITOR,
            ["extras.spread=7%"],
            "extras.spread: 7 % is out of range; allowed: 0.5 % to 6 %",
        ),
        (MONITOR, ["extras.strike_timeout=4s"], "allowed: 10 ms to 3 s"),
        (MONITOR, ["extras.retries=1.5"], "extras.retries: .* is not a whole number"),
        (MONITOR, ["extras.host=maybe"], "neither true nor false"),
        (MONITOR, ["extras.brightness=host"], "needs host = true"),
        (MONITOR, ["extras.fade=1s"], "extras.fade: needs the 16-bit brightness"),
        (MONITOR, ["extras.pwm_active=low"], 'needs brightness = "pwm"'),
        (MONITOR, ["extras.frame_lock=2", "extras.brightness=pins"], 'use brightness = "dc"'),
        (MONITOR, ["extras.host=on", "extras.lamp_check=datasheet"], 'must be "driven"'),
        (MONITOR, ["host.brightness=35%"], "host.brightness: needs the link"),
        (MONITOR, ["extras.host=on", "host.brightness=35"], "without a % sign"),
        (MONITOR, ["extras.host=on", "host.brightness=dim"], 'nor "release"'),
        (MONITOR, ["step=[{at=0, extras={host=true}}]"], "step 1: extras: is fixed for the run"),
        (MONITOR, ["extras.host=on", "board=icestick"], "with its extras it needs about"),
        (MONITOR, ["extras.host=on", "board=icesugar", "wiring.dd_clk=PMOD1.2"], "by uart_tx"),
        (NOTEBOOK, ["extras.strike_timeout=0.4s"], "before the first pulse, .* at 0.462 s"),
        (TELEVISION, ["extras.retries=1"], "for the CCFL chips only"),
        (TELEVISION, ["extras.brightness=dc"], "use one of pins, host, pwm"),
    ],
)
def test_a_bad_extra_is_refused_with_its_cause(path, keys, message):
    with pytest.raises(InputError, match=message):
        read_design(path, keys)


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        (["pins.pwm=high"], "pins.pwm does nothing"),
        (["pins.frame={frequency=60}"], "controller ignores pins.frame"),
        (["extras.frame_lock=1", "pins.frame={frequency=60}"], "come at 60 Hz, which flickers"),
        (["extras.frame_lock=4", "pins.frame={frequency=30}"], "outside 48 Hz to 144 Hz"),
        (["extras.host=on", "extras.brightness=host"], "stays off until the host"),
    ],
)
def test_a_likely_mistake_gets_a_warning(keys, warning):
    (found,) = read_design(MONITOR, keys).warnings
    assert warning in found


@pytest.mark.parametrize(
    ("board", "pins"), [("icebreaker", "39 6 9"), ("icesugar", "10 4 6"), ("hx8k", "R15 B10 B12")]
)
def test_a_full_board_finds_pins_for_the_frame_and_the_link(board, pins):
    wiring = read_design(EXAMPLES / "imx112-extras.toml", [f"board={board}"]).wiring
    taken = wiring.package_pins
    assert [taken[port] for port in ("frame", "uart_rx", "uart_tx")] == pins.split()
    assert len(set(taken.values())) == len(taken)
    assert "-pullup yes uart_rx" in pcf(wiring)


@pytest.mark.slow
def test_info_export_and_circuit_have_the_extras(tmp_path):
    path = EXAMPLES / "lx1691-extras.toml"
    info, design = backlit_json("info", path, cwd=tmp_path), read_design(path)
    facts = {each["name"]: each["requested"] for each in info["facts"]}
    assert (facts["Strike timeout"], facts["Host link"]) == (1.5, 115_200)
    assert [each["signal"] for each in info["wiring"][-2:]] == ["pwm", "frame"]
    assert "input uart_rx;" in exported_files(design)["lx1691_top.v"]
    assert "FRAME" in circuit_files(design)["schematic.svg"]


def test_xt_01_the_register_map_in_the_docs_is_current():
    assert (ROOT / "docs/registers.md").read_text() == register_map.page()
