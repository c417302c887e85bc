"""A run whose start is replayed from another is identical to a plain run."""

import hashlib
from itertools import islice

import pytest

from backlit.chips.registry import family_of
from backlit.simulation import engine_for, silent
from backlit_sim.engine.forking import ForkingEngine

from ..designs import innomux, lx1691, sp5000


def scenario_of(design):
    return family_of(design).model.scenario(design)


def digest(chunks):
    """A hash of all the chunks' contents."""
    found = hashlib.sha256()
    for chunk in chunks:
        edges = [each for pair in chunk.changes.values() for each in pair]
        # By field, since a record's padding holds anything.
        logs = [log[name] for log in (chunk.bins, chunk.switchings) for name in log.dtype.names]
        for each in [*edges, *logs, chunk.samples]:
            found.update(repr((chunk.start, each.shape)).encode() + each.tobytes())
    return found.hexdigest()


def played_in(*designs, count="played"):
    """How many chunks of each were replayed. Each run must equal a plain one."""
    engine = engine_for(designs[0], scenario_of(designs[0]), silent)
    replaying, counts = ForkingEngine(engine), []
    for scenario in map(scenario_of, designs):
        assert digest(replaying.run(scenario)) == digest(engine.run(scenario))
        counts.append(getattr(replaying, count))
    return counts


def bridge(at=0.012, **tables):
    """Among spikes and a square wave. It is enabled after three chunks, and lit in the fifth."""
    pins = {"ea": "low", "dimdc": {"frequency": 700}} | tables.pop("pins", {})
    tables = {"noise": {"preset": "harsh"}, "steps": [{"at": at, "pins": {"ea": "high"}}]} | tables
    return sp5000(duration=0.03, pins=pins, **tables)


def test_other_stages_and_lamps_share_the_gateware_until_it_sees_them():
    others = [
        {"stage": {"leakage": 0.2, "r_isns": 300}},
        {"lamp": {"strike_voltage": 700}},
        {"stage": {"supply": 0}},
        {"stage": {"c_return": 1e-12}},
        {"stage": {"fet_voltage": 30}},
    ]
    assert played_in(bridge(), *(bridge(**each) for each in others)) == [0, 4, 3, 4, 3, 7]


def test_nothing_is_simulated_before_the_stage_is_driven_unless_only_one_stage_is_dead():
    good, other, dead = (bridge(stage=each) for each in ({}, {"leakage": 0.2}, {"supply": 0}))
    assert played_in(good, other, dead, count="skipped") == [0, 3, 0]
    assert played_in(dead, good, dead, count="skipped") == [0, 0, 7]


@pytest.mark.parametrize(
    ("other", "played"),
    [({"pins": {"vdd": 3}}, 0), ({"noise": {"preset": "harsh", "seed": 1}}, 0), ({"at": 0.008}, 1)],
)
def test_other_pins_noise_or_steps_end_the_replay_at_once(other, played):
    assert played_in(bridge(), bridge(**other), bridge()) == [0, played, 7]


def test_an_incomplete_recording_is_replayed_and_then_extended():
    scenario = scenario_of(bridge())
    engine = engine_for(bridge(), scenario, silent)
    replaying, plain = ForkingEngine(engine), digest(engine.run(scenario))
    digest(islice(replaying.run(scenario), 2))
    assert (digest(replaying.run(scenario)), replaying.played) == (plain, 2)
    assert (digest(replaying.run(scenario)), replaying.played) == (plain, 7)


@pytest.mark.slow
def test_an_lx1691_shares_its_delay_with_the_host_link_on_but_not_a_sensed_supply():
    def design(**stage):
        extras = {"host": True, "supply_sense": True}
        return lx1691(duration=0.14, extras=extras, host={"brightness": 1.0}, stage=stage)

    _, other_tank, other_supply = played_in(design(), design(leakage=0.17), design(supply=11))
    assert other_tank >= 23 and other_supply == 0


@pytest.mark.slow
def test_a_flyback_shares_nothing():
    assert played_in(*(innomux(duration=0.01, stage={"bus": each}) for each in (325, 300))) == [
        0,
        0,
    ]
