"""A long run's results are kept for exactly as long as they hold."""

import subprocess
import sys

from ..designs import ROOT
from . import ledger, soak, sources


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


def test_a_result_depends_on_all_that_its_run_loads():
    script = """
import sys
from tests.signoff import soak
assert soak.outcome("sp5000", 0)["seconds"]
print(*sys.modules)
"""
    said = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    loaded = {each for each in said.split() if each.partition(".")[0] in sources.PACKAGES}
    unlisted = loaded - sources.modules_of(*soak.sources("sp5000")) - sources.CLERKS
    clerks_own = ("backlit.commands", "backlit.sweeps")
    assert "backlit_hdl.sp5000.core" in loaded
    assert not [each for each in unlisted if not each.startswith(clerks_own)]


def test_a_result_depends_on_what_is_not_python_too():
    assert {"tests/hdl/main.cpp", "sim/backlit_sim/engine/csrc/clock.h", "versions.txt"} <= names(
        "tests.hdl.runner"
    )


def test_a_result_does_not_depend_on_another_family_or_on_a_report():
    found = names(*soak.sources("innomux"))
    assert "sim/backlit_sim/golden/innomux/rails.py" in found
    assert not [each for each in found if "/lx1691/" in each or "backlit/report/" in each]
