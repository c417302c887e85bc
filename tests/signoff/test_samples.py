"""Quick samples of the long runs."""

import pytest

from ..hdl import simulators
from ..hdl.innomux import test_core_pins as innomux
from ..hdl.innomux import test_supply_blocks
from ..hdl.lx1691 import test_core_sequence as lx1691
from ..hdl.runner import run_bench, running
from ..hdl.sp5000 import test_core as sp5000
from . import coverage_points, ledger, stages
from .benches import Case, built, flashed
from .equivalence import Proof, proofs
from .mutants import Mutable
from .mutation import FILTERS, GATES, PROTECTION

pytestmark = pytest.mark.slow

LINK = Case(
    test_supply_blocks.test_im_02_im_03_im_06_the_link_at_every_clock_under_any_input, {}, ""
)


@pytest.mark.iverilog
@pytest.mark.parametrize(
    "bench",
    [
        lx1691.test_lx_03_supply_lockout_has_hysteresis,
        sp5000.test_sp_04_sp_05_the_supply_has_hysteresis,
        innomux.test_im_08_the_first_request_follows_the_lifts,
    ],
    ids=["lx1691", "sp5000", "innomux"],
)
def test_a_core_bench_passes_on_icarus(bench):
    run_bench(bench, {}, simulators.icarus)


def test_mutants_of_the_link_are_caught_or_proven_equivalent():
    mutable, top = Mutable(LINK.design), LINK.design.top
    drawn = [each for each in mutable.draw(top, 40, seed=1) if each.block == "Handshake"][:12]
    simulator = running(simulators.verilator(mutable.component(LINK.design)))
    assert not simulator.run(LINK.job()).failure
    survivors = [each for each in drawn if not simulator.run(LINK.job(mutant=each.number)).failure]
    # This bench is too short to see the 10 ms timer, which has its own.
    survivors = [each for each in survivors if "answer" not in each.command]
    proof = Proof(top, "memories")
    assert [str(each) for each in survivors if not proof.holds(mutable, each)] == []
    assert not any(each.holds(mutable, drawn[0]) for each in set(proofs(drawn[0], top, top)))


def test_an_inverted_register_that_starts_high_is_not_equivalent():
    design = built("lx1691.core.planner.dimming.light")
    mutable = Mutable(design)
    flips = [each for each in mutable.draw(design.top, 1000, seed=1) if "flip_bits" in each.command]
    inverted = [each for each in flips if each.option("mode") == "inv"]
    assert inverted
    assert not any(Proof(design.top, "blocks").holds(mutable, each) for each in inverted)


def test_the_blocks_that_mutation_calls_critical_are_in_the_tops():
    blocks = {name.rpartition("_")[0] for name in flashed().modules}
    assert {*GATES, *PROTECTION, *FILTERS} <= blocks


def test_coverage_shows_what_a_bench_leaves_out():
    missed = [
        point
        for point, hit in coverage_points.points(LINK).items()
        if not hit and " Link_" in point
    ]
    assert missed
    assert all("unanswered" in point or "tick" in point or "expired" in point for point in missed)


@pytest.mark.ngspice
def test_the_errors_of_a_stage_with_several_lamps_can_be_kept(tmp_path, monkeypatch):
    monkeypatch.setattr(ledger, "FOLDER", tmp_path)
    ledger.Ledger("stages", "a")[0] = errors = stages.errors(len(stages.POINTS) - 1)
    assert errors and ledger.Ledger("stages", "a") == {0: errors}
