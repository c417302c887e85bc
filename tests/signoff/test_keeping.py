"""A long run's results are kept for exactly as long as they hold."""

import subprocess
import sys

from ..designs import ROOT, sp5000
from . import ledger, recordings, soak, sources


def test_a_ledger_resumes_after_a_cut_but_not_under_another_version(tmp_path, monkeypatch):
    monkeypatch.setattr(ledger, "FOLDER", tmp_path)
    ledger.Ledger("run", "a").fill([-1, -2], abs)
    with (tmp_path / "run.jsonl").open("a") as stream:
        stream.write('\n["a", -3, [1]')
    resumed = ledger.Ledger("run", "a")
    resumed.fill([-1, -3], str)
    assert resumed == ledger.Ledger("run", "a") == {-1: 1, -2: 2, -3: "-3"}
    assert ledger.Ledger("run", "b") == {}


def names(*modules):
    return {str(each.relative_to(ROOT)) for each in sources.files_of(*modules)}


def test_a_result_depends_on_all_that_its_run_loads(tmp_path):
    script = """
import pathlib, sys
from tests.signoff import ledger, soak
ledger.FOLDER = pathlib.Path(sys.argv[1])
assert soak.outcome("sp5000", 0)["seconds"]
print(*sys.modules)
"""
    said = subprocess.check_output([sys.executable, "-c", script, tmp_path], cwd=ROOT, text=True)
    loaded = {each for each in said.split() if each.partition(".")[0] in sources.PACKAGES}
    unlisted = loaded - sources.modules_of(*soak.sources("sp5000")) - sources.BOOKKEEPING
    for_bookkeeping = ("backlit.commands", "backlit.sweeps")
    assert "backlit_hdl.ccfl.core" in loaded
    assert not [each for each in unlisted if not each.startswith(for_bookkeeping)]


def test_a_result_depends_on_what_is_not_python_too():
    assert {
        "tests/hdl/main.cpp",
        "sim/backlit_sim/engine/csrc/private/clock.h",
        "versions.txt",
    } <= names("tests.hdl.runner")


def test_a_result_does_not_depend_on_another_family_or_on_a_report():
    found = names(*soak.sources("innomux"))
    assert "sim/backlit_sim/golden/innomux/rails.py" in found
    assert not [each for each in found if "backlit_hdl/ccfl/" in each or "backlit/report/" in each]


def test_a_recording_is_judged_again_only_for_the_very_same_run(tmp_path, monkeypatch):
    monkeypatch.setattr(ledger, "FOLDER", tmp_path)
    dims = {"at": 0.011, "pins": {"dimdc": 1}}
    first = recordings.simulate_once(sp5000(duration=0.012, steps=[dims]))
    again = recordings.simulate_once(sp5000(duration=0.012, steps=[dims]))
    assert first.wall_seconds and not again.wall_seconds
    assert (again.verdict.checks, again.measurements) == (first.verdict.checks, first.measurements)

    for other in [
        {"duration": 0.0121},
        {"steps": [dims | {"at": 0.0111}]},
        {"stage": {"supply": 12.001}},
        {"noise": {"preset": "harsh"}},
        {"parts": {"c_sst": 10e-9}},
    ]:
        design = sp5000(**{"duration": 0.012, "steps": [dims]} | other)
        assert recordings.simulate_once(design).wall_seconds, other


def test_a_recording_that_was_cut_short_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setattr(ledger, "FOLDER", tmp_path)
    recordings.simulate_once(design := sp5000(duration=0.002))
    (path,) = tmp_path.glob("recordings/*/*")
    path.write_bytes(path.read_bytes()[:-9])
    assert recordings.simulate_once(design).wall_seconds
