"""Half-wave rectifiers, lamp watches, several transformers and many identical lamps."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from backlit import api
from backlit.chips.registry import family_of, static_review
from backlit.errors import InputError
from backlit.simulation import simulate
from backlit_sim.stage.arrangement import arrange

from ..designs import NOTEBOOK, lx1691, simulate_with_waveforms, sp5000


@pytest.mark.slow
def test_the_ripple_of_a_half_wave_rectifier_biases_the_mean_at_no_pulse_width():
    """At some widths, evenly spaced samples would fall on the same phases in every cycle."""
    for supply in np.linspace(11.5, 13, 16):
        stage = {"rectifier": "half", "r_isns": 464, "supply": supply}
        assert simulate(sp5000(duration=0.025, stage=stage)).verdict.passed, supply


def test_a_half_wave_rectifier_doubles_the_lamp_current():
    design = sp5000(duration=0.04, stage={"rectifier": "half", "r_isns": 464})
    simulation, (_, _, amperes) = simulate_with_waveforms(design, 0.035, 0.04)
    assert (simulation.verdict.passed, simulation.review.verdict) == (True, "works")
    assert 464 * amperes.clip(min=0).mean() == pytest.approx(1.25, rel=0.02)
    assert np.abs(amperes).mean() / 0.9 == pytest.approx(6e-3, rel=0.02)
    first = static_review(sp5000(duration=1, stage={"rectifier": "half"})).findings[0]
    assert (first.id, first.as_json()["changes"]) == ("overdriven", {"stage.r_isns": 464})


@pytest.mark.slow
def test_a_virtual_lamp_behind_a_half_wave_rectifier_carries_the_same_current():
    keys = [
        "stage.rectifier=half",
        "stage.r_isns=464",
        "parts.c_sst=4.7n",
        "duration=30ms",
        "step=[]",
    ]
    run = api.simulate(api.load(NOTEBOOK, keys, virtual=True))
    assert run.measurements["lamp_current"] == pytest.approx(6e-3, rel=0.03)


def test_identical_lamps_are_simulated_as_one_and_each_is_reported():
    one, many = (
        sp5000(duration=0.04, stage={"r_isns": 232 / n, "lamp_watch": True}, lamp={"count": n})
        for n in (1, 24)
    )
    plants = [family_of(each).model.scenario(each).plant for each in (one, many)]
    assert plants[0].records == plants[1].records
    alone, together = (simulate(each).as_json() for each in (one, many))
    assert [each["lamp"] for each in together["lamps"]] == list(range(1, 25))
    current = alone["measurements"]["lamp_current"]
    assert together["measurements"]["total_current"] == pytest.approx(24 * current, rel=1e-3)
    assert together["review"]["verdict"] == "works"


@given(st.lists(st.integers(1, 6), min_size=1, max_size=5), st.integers(1, 6))
def test_every_lamp_is_in_one_group_and_every_transformer_has_its_share(counts, transformers):
    counts[-1] += -sum(counts) % transformers
    arrangement = arrange(tuple(counts), transformers)
    groups = arrangement.groups
    assert sorted(n for each in groups for n in each.numbers) == list(range(1, sum(counts) + 1))
    assert [each.kind for each in groups[: len(counts)]] == list(range(len(counts)))
    assert sum(arrangement.transformers) == transformers
    for winding in range(len(arrangement.transformers)):
        lamps = sum(groups[n].per_transformer for n in arrangement.on_winding(winding))
        assert lamps * transformers == sum(counts)


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"stage": {"rectifier": "half"}}, "stage.rectifier: the LX1691 rectifies"),
        ({"lamp": {"count": 25}}, "lamp.count: 25 is out of range"),
        ({"lamp": [{"count": 20}, {"count": 6}]}, "lamp.count: there are 26 lamps"),
        ({"stage": {"transformers": 2}}, "stage.transformers: there is 1 lamp,"),
        ({"stage": {"transformers": 2}, "lamp": {"count": 4}}, "give c_ballast"),
        ({"steps": [{"at": 0.1, "lamp": {"count": 2}}]}, "lamp.count: is fixed for the run"),
        (
            {
                "stage": {"c_ballast": 22e-12},
                "lamp": {"count": 4},
                "steps": [{"at": 0.1, "stage": {"transformers": 2}}],
            },
            "stage.transformers: is fixed for the run",
        ),
    ],
)
def test_an_impossible_board_is_refused_with_the_cause(tables, cause):
    with pytest.raises(InputError, match=cause):
        lx1691(duration=1, **tables)
