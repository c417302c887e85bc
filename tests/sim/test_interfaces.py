"""Verilator's public interface gives exactly the same runs as the private one.

``tests.signoff.verilators`` does the same for other Verilators, and for every family.
"""

import pytest

from backlit.simulation import runner_for, silent
from backlit_sim.engine import interfaces, tools

from ..backlit.virtual import designs as virtual
from .test_forking import bridge, digest, played_in, scenario_of

pytestmark = pytest.mark.slow


@pytest.fixture
def go_public(monkeypatch):
    monkeypatch.delenv("VERILATOR", raising=False)
    own = tools.verilator()
    assert interfaces.is_private(own), "a new wheel needs its sign-off, or the engine is slower"

    def switch():
        monkeypatch.setenv("VERILATOR", str(own.program))
        assert not interfaces.is_private(tools.verilator())

    return switch


def run(design):
    scenario = scenario_of(design)
    return digest(runner_for(design, scenario, silent).run(scenario))


def test_a_lamps_start_and_its_replay_are_the_same_through_both(go_public):
    private = run(bridge())
    go_public()
    assert run(bridge()) == private
    assert played_in(bridge(), bridge(stage={"leakage": 0.2})) == [0, 4]


def test_a_virtual_stage_takes_new_tables_in_mid_run(go_public):
    design = virtual.bridge(0.02, steps=[{"at": 0.015, "stage": {"supply": 13}}])
    private = run(design)
    go_public()
    assert run(design) == private
