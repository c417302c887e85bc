"""The boards, the wiring table and flashing."""

import json
import os
import sys

import pytest

from backlit.api.building import bitstream_is_current
from backlit.chips.registry import read_design
from backlit.errors import InputError
from backlit_boards.constraints import pcf

from ..command import backlit, backlit_json
from ..designs import MONITOR, NOTEBOOK, TELEVISION
from .transcripts import iceprog


def test_boards_lists_what_fits_where(tmp_path):
    found = {
        each["name"]: each["families"] for each in backlit_json("boards", cwd=tmp_path)["boards"]
    }
    every = ["lx1691", "sp5000", "innomux"]
    assert found["icebreaker"] == found["icesugar"] == found["hx8k"] == found["upduino_v3"] == every
    assert (found["icestick"], found["fomu_pvt"]) == (every[:2], [])


def test_what_cannot_fit_is_refused_before_synthesis(tmp_path):
    done = backlit("build", TELEVISION, "--board", "icestick", cwd=tmp_path, status=2)
    assert "does not fit the icestick: it needs about 3300 logic cells, of 1280" in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_the_wiring_table_moves_and_swaps_signals():
    moves = [
        "wiring.a_out=pmod1a.2",
        "wiring.B_OUT=PMOD1A pin 1",
        "wiring.state0=18",
        "wiring.fault[1]=PMOD2-9",
    ]
    lines = {
        " ".join(line.split()) for line in pcf(read_design(MONITOR, moves).wiring).splitlines()
    }
    assert lines >= {
        "set_io a_out 2 # PMOD1A.2",
        "set_io b_out 4 # PMOD1A.1",
        "set_io state[0] 18 # PMOD2.10",
        "set_io fault[1] 20 # PMOD2.9",
    }


@pytest.mark.parametrize(
    ("moves", "message"),
    [
        (["wiring.a_out=PMOD1A.2"], "wiring.a_out: PMOD1A.2 is taken by b_out; move that as well"),
        (["wiring.a_out=PMOD2.9", "wiring.b_out=20"], "wiring.b_out: PMOD2.9 is taken by a_out$"),
        (["board=hx8k", "wiring.a_out=J4.22"], "J4.22 is taken by oscillator$"),
        (
            ["wiring.a_out=PMOD1A.5"],
            "PMOD1A.5 does not reach the FPGA; that header has 1, 2, 3, 4, 7",
        ),
        (["wiring.a_out=J9.1"], "not a pin of the icebreaker"),
        (["wiring.aout=PMOD2.9"], "wiring.aout: unknown key; did you mean a_out"),
        (["wiring=3"], "is not a table"),
    ],
)
def test_bad_wiring_is_refused(moves, message):
    with pytest.raises(InputError, match=message):
        read_design(MONITOR, moves)


def stand_in(folder, name, says="", status=0):
    """A programmer that records its arguments and the file that it was given."""
    folder.mkdir(exist_ok=True)
    (folder / name).write_text(
        f"#!{sys.executable}\n"
        "import json, pathlib, sys\n"
        "record = [sys.argv[1:], pathlib.Path(sys.argv[-1]).read_bytes().hex()]\n"
        f"open({str(folder / 'calls')!r}, 'a').write(json.dumps(record) + '\\n')\n"
        f"print({says!r}); sys.exit({status})\n"
    )
    (folder / name).chmod(0o755)
    return {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}


@pytest.mark.slow
def test_flash_builds_only_when_needed_and_gives_the_programmer_the_bitstream(tmp_path):
    tools = tmp_path / "tools"
    flash = ("flash", NOTEBOOK, "--board", "hx8k", "--force", "--out=-my folder")
    path = stand_in(tools, "iceprog", iceprog())
    result = backlit_json(*flash, "--dry-run", cwd=tmp_path, **path)
    bitstream = tmp_path / "-my folder/bitstream.bin"
    assert result == {
        "bitstream": str(bitstream),
        "command": ["iceprog", str(bitstream)],
        "built": True,
        "flashed": False,
    }
    assert not (tools / "calls").exists()

    first = bitstream.read_bytes()
    assert backlit_json(*flash, "--set", "pins.dimdc=1V", cwd=tmp_path, **path)["built"] is False
    bitstream.write_bytes(first[:1000])
    assert backlit_json(*flash, cwd=tmp_path, **path)["built"] is True
    for sets, is_current in [([], True), (["parts.t_delay=300ns"], False)]:
        design = read_design(NOTEBOOK, ["board=hx8k", *sets])
        assert bitstream_is_current(design, bitstream.parent) == is_current
    calls = [json.loads(line) for line in (tools / "calls").read_text().splitlines()]
    assert [arguments for arguments, _ in calls] == [[str(bitstream)]] * 2
    # The second build had the same input, so it must give the same bitstream.
    assert [bytes.fromhex(data) for _, data in calls] == [first, first]

    for status in (2, 0):
        path = stand_in(tools, "iceprog", "Can't find iCE FTDI USB device", status)
        done = backlit(*flash, cwd=tmp_path, status=1, **path)
        assert "Can't find iCE FTDI" in done.stderr
        assert "cable that carries data" in done.stderr


@pytest.mark.parametrize(
    ("board", "remedy"), [("icestick", "fpga-icestorm"), ("icesugar", "icesprog")]
)
def test_a_missing_programmer_says_what_to_install_before_any_build(tmp_path, board, remedy):
    done = backlit("flash", MONITOR, "--board", board, cwd=tmp_path, status=1, PATH=str(tmp_path))
    assert remedy in done.stderr
    assert list(tmp_path.iterdir()) == []
