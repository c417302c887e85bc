"""Quick samples of the long runs."""

import pytest

from ..designs import ROOT
from ..hdl import simulators
from ..hdl.innomux import test_core_directed as innomux
from ..hdl.lamps import test_start as lamps
from ..hdl.lamps.designs import PLAIN
from ..hdl.runner import run_bench
from . import coverage, ledger, mutation, stages
from .mutants import mutants_of

pytestmark = pytest.mark.slow

LOCKOUT = lamps.test_the_supply_lockout_acts_on_the_millivolt


@pytest.mark.iverilog
@pytest.mark.parametrize(
    ("bench", "parameters"),
    [
        *((LOCKOUT, {"design": each}) for each in (PLAIN[0], PLAIN[-1])),
        (innomux.test_im_19_the_shunts_are_off_in_reset, {}),
    ],
)
def test_a_core_bench_passes_on_icarus(bench, parameters):
    run_bench(bench, parameters, simulators.icarus)


def test_a_mutant_is_caught_by_the_test_of_its_block():
    (mutant,) = (
        each
        for each in mutants_of("blocks/push_pull.py")
        if each.name.endswith("elapsed >= self.limit -> elapsed > self.limit")
    )
    files = sorted(ROOT.glob("tests/hdl/blocks/test_*.py"))
    result, test = mutation.outcome(mutant, files)
    assert result == "caught" and "test_push_pull.py::test_lx_02" in test


def test_coverage_shows_what_a_bench_leaves_out():
    toggled = coverage.toggled_by(LOCKOUT, {"design": PLAIN[0]})
    assert toggled["top.state"] and not toggled["top.fault"]


@pytest.mark.ngspice
def test_the_errors_of_a_stage_with_several_lamps_can_be_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(ledger, "FOLDER", tmp_path)
    ledger.Ledger("stages", "a")[0] = errors = stages.errors(len(stages.POINTS) - 1)
    assert errors and ledger.Ledger("stages", "a") == {0: errors}
