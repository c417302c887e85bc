"""What the commands write: the VCD in other tools, and atomic replacement of files."""

import os
import re
import resource
import signal
import subprocess

import numpy as np
import pytest

from backlit.api.files import replacing
from backlit.chips.registry import read_design

from ..command import COMMAND, backlit, files_in
from ..designs import MONITOR

#: The fewest clocks to a strike; it is in run at 33 ms.
FAST = ["--set", "parts.r_ir=20k", "--set", "duration=36ms", "--set", "step=[]"]
FAST += ["--set", "stage.leakage=37mH", "--set", "stage.c_parallel=3pF"]
SHORT = ["--set", "duration=1ms", "--set", "step=[]"]


@pytest.fixture(scope="module")
def vcd(tmp_path_factory):
    folder = tmp_path_factory.mktemp("vcd")
    backlit("sim", MONITOR, *FAST, "--vcd", "pins.vcd", cwd=folder)
    return folder / "pins.vcd"


def changes(text, name):
    """The values that one variable of a VCD takes."""
    code = re.search(rf"\$var \w+ \d+ (\S+) {re.escape(name)} ", text)[1]
    return re.findall(rf"^[rb]?(\d+) ?{re.escape(code)}$", text, re.MULTILINE)


@pytest.mark.sigrok_cli
def test_sigrok_loads_the_whole_vcd(vcd):
    def sigrok(*words):
        command = ["sigrok-cli", "-I", "vcd:downsample=20000", "-i", vcd, *words]
        return subprocess.run(command, check=True, capture_output=True).stdout

    names = re.findall(r"^- (\S+): logic", sigrok("--show").decode(), re.MULTILINE)
    data = sigrok("-O", "binary")
    size = -(-len(names) // 8)
    rows = np.frombuffer(data[-(len(data) // size) * size :], np.uint8).reshape(-1, size)
    bits = dict(zip(names, np.unpackbits(rows, axis=1, bitorder="little").T, strict=False))
    assert len(rows) * 20e-9 == pytest.approx(0.036, rel=1e-4)
    pulses = changes(vcd.read_text(), "a_out").count("1")
    assert (np.diff(bits["a_out"][100:].astype(int)) == 1).sum() == pulses > 500
    assert sum(int(bits[f"state[{n}]"][-1]) << n for n in range(3)) == 3


@pytest.mark.vcd2fst
def test_gtkwave_reads_every_change_of_the_vcd(vcd, tmp_path):
    subprocess.run(["vcd2fst", vcd, tmp_path / "pins.fst"], check=True)
    back = subprocess.run(["fst2vcd", tmp_path / "pins.fst"], capture_output=True, text=True).stdout
    for name in ("a_out", "state", "state[1]"):
        assert changes(back, name) == changes(vcd.read_text(), name)
    assert changes(back, "state") == ["0", "1", "2", "3"]


def test_vectors_can_be_asked_for(tmp_path):
    backlit("sim", MONITOR, *SHORT, "--vcd", "pins.vcd", "--vcd-vectors", cwd=tmp_path)
    text = (tmp_path / "pins.vcd").read_text()
    assert re.search(r"\$var wire 3 \S+ state ", text) and "state[0]" not in text


@pytest.mark.parametrize("flag", ["--vcd", "--csv"])
@pytest.mark.parametrize(
    ("name", "content"),
    [("other.toml", b"# begun"), ("other.txt", MONITOR.read_text().encode("utf-16"))],
    ids=["by name", "by content"],
)
def test_no_waveform_replaces_a_design(tmp_path, flag, name, content):
    (tmp_path / name).write_bytes(content)
    done = backlit("sim", MONITOR, flag, name, cwd=tmp_path, status=2)
    assert f"{name} is a design file" in done.stderr and files_in(tmp_path) == {name: content}


def test_a_failed_write_names_its_file_and_leaves_the_earlier_one(tmp_path, vcd):
    (tmp_path / "lamp.csv").write_text("earlier")
    done = subprocess.run(
        [*COMMAND, "sim", MONITOR, *FAST, "--csv", "lamp.csv"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000)),
    )
    assert done.stderr.endswith("error: cannot write lamp.csv: File too large\n")
    assert (done.returncode, files_in(tmp_path)) == (1, {"lamp.csv": b"earlier"})


def test_a_write_follows_links_and_keeps_permissions_and_an_interrupt_changes_nothing(tmp_path):
    (plain := tmp_path / "plain").touch()
    (link := tmp_path / "link").symlink_to(target := tmp_path / "target")
    with replacing(link) as stream:
        stream.write("first")
    assert link.is_symlink() and target.stat().st_mode == plain.stat().st_mode
    before = files_in(tmp_path)
    with pytest.raises(KeyboardInterrupt), replacing(link) as stream:
        stream.write("second" * 10_000)
        raise KeyboardInterrupt
    assert files_in(tmp_path) == before and target.read_text() == "first"
    target.chmod(0o640)
    with replacing(link):
        pass
    assert target.stat().st_mode & 0o777 == 0o640


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        with replacing(pipe) as stream:
            stream.write("rows")
        assert reader.read() == "rows" and pipe.is_fifo()


def test_the_next_run_removes_a_killed_runs_temporary_file_but_not_a_live_ones(tmp_path):
    arguments = ["sim", MONITOR, "--set", "duration=60s", "--out", "."]
    with subprocess.Popen([*COMMAND, *arguments], cwd=tmp_path, stderr=subprocess.PIPE) as process:
        assert any(b"Simulating" in line for line in process.stderr)
        with replacing(tmp_path / "report.html"):
            pass
        process.send_signal(signal.SIGKILL)
    assert len(list(tmp_path.glob(".*.part"))) == 1
    with replacing(tmp_path / "report.html"):
        pass
    assert list(files_in(tmp_path)) == ["report.html"]


@pytest.mark.parametrize("encoding", ["cp1252", "cp932", "ascii"])
def test_units_printed_in_a_legacy_code_page_can_be_typed_back(tmp_path, encoding):
    command = [*COMMAND, "info", MONITOR, "--set", "stage.r_isns=20"]
    done = subprocess.run(command, capture_output=True, env={"PYTHONIOENCODING": encoding})
    text = (done.stdout + done.stderr).decode(encoding)
    assert not re.search(r"\\[ux][0-9a-f]{2}", text)
    spelt = re.search(r"stage\.r_isns\s+from\s+(20\s+(?:ohm|\u03a9))", text)[1]
    assert read_design(MONITOR, [f"stage.r_isns={spelt}"]).sheet.stage.r_isns == 20
