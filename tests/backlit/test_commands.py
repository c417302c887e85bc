import json
import signal
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner
from vcd.reader import TokenKind, tokenize

from backlit.chips.registry import families
from backlit.commands.cli import app
from backlit_sim.golden.expected import Sweep

from ..command import COMMAND, backlit, backlit_json, files_in
from ..designs import MONITOR

SHORT = ("--set", "duration=1ms")


@pytest.mark.slow
def test_init_writes_a_design_that_runs_and_never_overwrites_unasked(tmp_path):
    backlit("init", "lx1691", cwd=tmp_path)
    result = backlit_json("sim", "lx1691.toml", cwd=tmp_path)
    assert (result["passed"], result["fault"], result["warnings"]) == (True, None, [])
    assert [each["state"] for each in result["states"]] == ["off", "delay", "strike", "run"]
    assert result["checks"][0].keys() >= {"id", "passed", "expected", "measured"}
    assert 0.23 < result["sim_seconds"] < 0.35
    assert result["wall_seconds"] > 0
    assert result["measurements"]["lamp_current"] == pytest.approx(6e-3, rel=0.02)
    assert (tmp_path / "build/lx1691/report.html").is_file()

    (tmp_path / "lx1691.toml").write_text("mine")
    assert "--force" in backlit("init", "LX1691", cwd=tmp_path, status=2).stderr
    assert (tmp_path / "lx1691.toml").read_text() == "mine"
    backlit("init", "LX1691", "--force", cwd=tmp_path)
    assert "[parts]" in (tmp_path / "lx1691.toml").read_text()


def test_info_gives_requested_achieved_and_error(tmp_path):
    result = backlit_json("info", MONITOR, "--set", "parts.r_ir=20k", cwd=tmp_path)
    facts = {fact["name"]: fact for fact in result["facts"]}
    frequency = facts["Lamp frequency"]
    assert frequency["requested"] == 262e3
    assert 0 < abs(frequency["error"]) == abs(frequency["achieved"] / 262e3 - 1) < 5e-4
    assert facts["Lamp current, mean ÷ 0.9"]["requested"] == pytest.approx(6e-3, rel=1e-3)
    assert "resonates at 108.2 kHz" in result["warnings"][0]
    assert "65.0124 kHz" in backlit("info", MONITOR, cwd=tmp_path, PYTHONIOENCODING="ascii").stdout
    assert files_in(tmp_path) == {}


def test_vcd_and_csv_hold_the_run(tmp_path):
    window = ("--from", "140ms", "--to", "141 ms", "--every", "0,1us")
    files = ("--vcd", "w/pins.vcd", "--csv", "w/lamp.csv")
    backlit("sim", MONITOR, "--set", "duration=150ms", *files, *window, cwd=tmp_path)

    table = np.genfromtxt(tmp_path / "w/lamp.csv", delimiter=",", names=True)
    assert table.dtype.names == ("t", "lamp_v", "lamp_i")
    np.testing.assert_allclose(table["t"], np.linspace(0.14, 0.141, 10_001), rtol=1e-10)
    assert np.abs(table["lamp_i"]).mean() * 200 == pytest.approx(1.08, rel=0.02)
    assert np.sqrt(np.mean(table["lamp_v"] ** 2)) == pytest.approx(600, rel=0.02)

    names, rises, now = {}, [], 0
    with (tmp_path / "w/pins.vcd").open("rb") as stream:
        for token in tokenize(stream):
            if token.kind is TokenKind.VAR:
                names[token.var.id_code] = token.var.reference
            elif token.kind is TokenKind.CHANGE_TIME:
                now = token.time_change * 1e-12
            elif token.kind is TokenKind.CHANGE_SCALAR:
                code, value = token.scalar_change.id_code, token.scalar_change.value
                if (names[code], value) == ("a_out", "1"):
                    rises.append(now)
    assert {"a_out", "b_out", "state"} <= set(names.values())
    assert now == pytest.approx(0.15)
    assert rises[0] == pytest.approx(0.126, abs=1e-4)
    assert 1 / np.diff(rises[-1000:]).mean() == pytest.approx(65_012, rel=5e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sim", "none.toml"], "none.toml: cannot read it"),
        (["sim", "."], "cannot read it: Is a directory"),
        (["run", "d.toml", "--set", "parts.r_ir=1"], "parts.r_ir"),
        (["build", "d.toml", "--board", "arty"], '"arty" is not known'),
        (["sim", "d.toml", "--out", "d.toml"], "a file stands where a folder is needed"),
        (["build", "d.toml", "--out", "d.toml/x"], "a file stands where a folder is needed"),
        (["sim", "d.toml", "--csv", "d.toml"], "is also the design file"),
        (["sim", "d.toml", "--csv", "w", "--vcd", "w"], "is also written for --vcd"),
        (["sim", "d.toml", "--vcd", "build"], "cannot write build: Is a directory"),
        (["sim", "d.toml", "--csv", "w", "--every", "1ns"], "over the limit of 10,000,000"),
        (["sim", "d.toml", "--csv", "w", "--every", "0"], "--every: 0 s is out of range"),
        (["sim", "d.toml", "--csv", "w", "--from", "1 s"], "--from: 1 s is not before the end"),
        (["sim", "d.toml", "--to", "1ms"], "need --csv"),
        (["init", "LM555"], '"LM555" is not known'),
    ],
)
def test_bad_input_is_one_message_and_leaves_earlier_results(
    tmp_path, monkeypatch, arguments, message
):
    (tmp_path / "d.toml").write_bytes(MONITOR.read_bytes())
    (tmp_path / "build/d").mkdir(parents=True)
    for name in ("build/d/report.html", "build/d/bitstream.bin", "w"):
        (tmp_path / name).write_text("earlier")
    before = files_in(tmp_path)
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(app, [*arguments, "--json"])
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert len(result.stderr.splitlines()) == 1
    assert files_in(tmp_path) == before


def test_a_failed_check_is_status_1_and_run_builds_nothing(tmp_path, monkeypatch):
    # The golden model is made to expect a power-on delay that the gateware does not have.
    init = Sweep.__init__
    monkeypatch.setattr(
        Sweep,
        "__init__",
        lambda self, choice, *rest: init(self, replace(choice, delay_periods=10), *rest),
    )
    result = CliRunner().invoke(
        app, ["run", str(MONITOR), *SHORT, "--out", str(tmp_path), "--json"]
    )
    assert result.exit_code == 1
    assert json.loads(result.stdout)["passed"] is False
    assert "FAILED LX-04" in result.stderr
    assert files_in(tmp_path).keys() == {"report.html", "logs/verdict.txt"}
    assert "Do not flash" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("family", list(families()), ids=lambda family: family.spec.name)
def test_every_fault_has_an_explanation(family):
    assert set(family.faults) == set(family.fault_names[1:])


@pytest.mark.slow
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_an_interrupt_is_clean_and_leaves_earlier_results(tmp_path, how):
    (tmp_path / "report.html").write_text("earlier")
    arguments = ["sim", MONITOR, "--set", "duration=60s", "--out", ".", "--vcd", "pins.vcd"]
    with subprocess.Popen(
        [*COMMAND, *arguments],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        # A shell that runs the tests in the background hands down ignored signals.
        preexec_fn=lambda: signal.signal(how, signal.SIG_DFL),
    ) as process:
        assert any("%" in line for line in process.stderr)
        process.send_signal(how)
        rest = process.stderr.read()
    assert process.returncode == 130
    assert rest.splitlines()[-1].startswith("Interrupted")
    assert files_in(tmp_path) == {"report.html": b"earlier"}


def test_a_missing_compiler_says_what_to_install(tmp_path):
    bare = {"PATH": str(tmp_path), "CXX": "", "BACKLIT_CACHE": str(tmp_path / "cache")}
    done = backlit("sim", MONITOR, *SHORT, cwd=tmp_path, status=1, **bare)
    assert "needs a C++ compiler" in done.stderr
    assert "apt install g++" in done.stderr
