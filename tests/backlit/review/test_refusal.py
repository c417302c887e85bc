"""Nothing that fails is built or flashed without ``--force``."""

import os

import pytest
from typer.testing import CliRunner

from backlit import api
from backlit.api import verdicts
from backlit.commands.cli import app
from backlit.simulation import silent

from ...boards.transcripts import iceprog
from ...command import backlit, backlit_json
from ...designs import MONITOR, NOTEBOOK
from .helpers import notebook, steps

QUICK = ("parts.c_sst=10n", "step=[]", "duration=auto")

#: The static review cannot see this failure.
SUPPLY_LOST = steps((0.05, "pins={vdd=3}"))


def sets(*overrides):
    return [word for each in (*QUICK, *overrides) for word in ("--set", each)]


@pytest.fixture
def programmer(tmp_path):
    """A stand-in for iceprog on PATH, and the file that it leaves when it is called."""
    script, called = tmp_path / "bin" / "iceprog", tmp_path / "called"
    script.parent.mkdir()
    script.write_text(f"#!/bin/sh\ntouch '{called}'\necho '{iceprog()}'\n")
    script.chmod(0o755)
    return {"PATH": f"{script.parent}{os.pathsep}{os.environ['PATH']}"}, called


@pytest.mark.parametrize("command", ["run", "build", "flash"])
def test_a_design_that_fails_only_in_simulation_is_refused(tmp_path, programmer, command):
    path, called = programmer
    done = backlit(command, NOTEBOOK, *sets(SUPPLY_LOST), cwd=tmp_path, status=3, **path)
    assert done.stdout.splitlines()[-1] == "Verdict: fails. The controller loses its supply."
    assert "--force" in done.stderr
    assert not list(tmp_path.rglob("*.bin")) and not called.exists()


@pytest.mark.slow
def test_force_flashes_it_and_that_bitstream_is_refused_afterwards(tmp_path, programmer):
    path, called = programmer
    overdriven = (MONITOR, "--set", "stage.r_isns=100", "--set", "duration=1ms")
    backlit("sim", *overdriven, "--force", cwd=tmp_path)
    result = backlit_json("flash", *overdriven, "--force", cwd=tmp_path, **path)
    assert (result["flashed"], result["review"]["verdict"]) == (True, "fails")
    called.unlink()
    done = backlit("flash", *overdriven, cwd=tmp_path, status=3, **path)
    assert "from an earlier build" in " ".join(done.stderr.split()) and not called.exists()


def test_strict_also_stops_at_undecided_and_info_uses_the_static_review(tmp_path):
    def status(*arguments):
        return CliRunner().invoke(app, [*map(str, arguments)]).exit_code

    short = (NOTEBOOK, *sets("duration=1ms"), "--out", tmp_path)
    assert status("sim", *short) == 0
    assert {status(each, *short, "--strict") for each in ("sim", "run", "build", "flash")} == {3}
    assert status("build", *short, "--strict", "--force") == 2
    assert not list(tmp_path.rglob("*.bin"))

    overdriven = ("info", NOTEBOOK, *sets("stage.r_isns=100"))
    assert (status(*overdriven), status(*overdriven, "--strict")) == (0, 3)
    assert status("info", NOTEBOOK, "--strict") == 0
    protected = (NOTEBOOK, *sets("lamp.condition=open"), "--out", tmp_path)
    assert status("sim", *protected, "--strict") == 0


def test_the_python_interface_refuses_in_the_same_way(tmp_path):
    with pytest.raises(api.VerdictError, match="loses its supply") as refusal:
        api.build(notebook(SUPPLY_LOST), tmp_path)
    assert refusal.value.review.verdict == "fails" and not list(tmp_path.rglob("*.bin"))


def test_a_verdict_is_used_again_only_for_the_same_design_and_if_it_is_intact(tmp_path):
    def verdict_and_whether_it_simulated(design):
        said = []
        review = verdicts.simulated_review(design, tmp_path, lambda what, _: said.append(what))
        return review.verdict, bool(said)

    failing, good = notebook(SUPPLY_LOST), notebook()
    review = api.simulate(failing, out=tmp_path).review
    assert verdict_and_whether_it_simulated(failing) == ("fails", False)
    assert verdicts.simulated_review(failing, tmp_path, silent).as_json() == review.as_json()

    kept = tmp_path / "logs" / verdicts.KEPT
    kept.write_text(kept.read_text().replace('"fails"', '"works"').replace("failure", "advice"))
    assert verdict_and_whether_it_simulated(failing) == ("fails", True)

    api.simulate(good, out=tmp_path)  # which does not try the protections
    assert verdict_and_whether_it_simulated(good) == ("works", True)
    assert verdict_and_whether_it_simulated(good) == ("works", False)


def test_a_machine_that_cannot_simulate_uses_the_static_review_and_says_so(tmp_path):
    no_compiler = {"CXX": "no-such-compiler", "BACKLIT_CACHE": str(tmp_path / "cache")}
    flash = ("flash", NOTEBOOK, "--dry-run", *sets())
    for more, verdict in [(("--set", "stage.r_isns=100"), "fails"), (("--strict",), "undecided")]:
        review = backlit_json(*flash, *more, cwd=tmp_path, status=3, **no_compiler)["review"]
        last = review["findings"][-1]
        assert (review["verdict"], last["id"]) == (verdict, "not_simulated")
        assert "no-such-compiler" in last["text"]
