"""Light that is requested must be present for the whole run."""

import pytest

from backlit.simulation import simulate

from .helpers import followed, ids, monitor, notebook, step, steps


@pytest.mark.parametrize(
    ("make", "timed", "pin"),
    [
        (monitor, [(0.15, "pins={vddp=2.1}")], "pins.vddp"),
        (notebook, [(0.06, "pins={vdd=3}"), (0.0601, "pins={vdd=12}")], "pins.vdd"),
    ],
)
def test_a_controller_that_loses_its_supply_fails_even_if_the_light_comes_back(make, timed, pin):
    design = make(steps(*timed))
    review = simulate(design).review
    first = review.findings[0]
    assert (review.verdict, first.id, first.keys) == ("fails", "supply_lost", [pin])
    assert f"At {1000 * timed[0][0]:.0f} ms" in first.text
    assert simulate(followed(design, first)).review.verdict == "works"


@pytest.mark.parametrize(
    "timed",
    [
        [(0.06, 'pins={ea="low"}'), (0.07, 'pins={ea="high"}')],
        [(0.06, 'pins={ea="low",vdd=0}'), (0.07, 'pins={ea="high",vdd=12}')],
        [(0.06, "pins={dimdc=0}"), (0.07, "pins={dimdc=0.8}")],
    ],
)
def test_light_that_is_switched_off_or_dimmed_is_not_missing(timed):
    review = simulate(notebook(steps(*timed))).review
    assert review.verdict == "works" and not {"supply_lost", "light_lost"} & set(ids(review))


@pytest.mark.parametrize(
    ("make", "at", "dimming", "id"),
    [
        (monitor, 0.16, "pins.brite_in=1.5", "light_lost"),
        (notebook, 0.06, "pins.dimdc=2.1", "weak_stage"),  # its lamp check is quick enough to trip
    ],
)
def test_brief_dips_of_the_rail_fail_and_name_the_supply(make, at, dimming, id):
    dips = [
        (at + 0.01 * n + 0.004 * up, f"stage={{supply={(4, 12)[up]}}}")
        for n in range(3)
        for up in (0, 1)
    ]
    design = make(dimming, steps(*dips))
    review = simulate(design).review
    first = review.findings[0]
    assert (review.verdict, first.id, first.keys[0]) == ("fails", id, "stage.supply")
    assert " 4 V" in first.text
    assert simulate(followed(design, first)).review.verdict == "works"


@pytest.mark.slow
def test_dips_are_seen_in_bursts_that_are_too_short_to_settle():
    dips = [(0.17 + 0.004 * n, f"stage={{supply={3 + n / 10}}}") for n in range(4)]
    timed = [(0.15, "pins={brite_in=0.05}"), *dips, (0.186, "stage={supply=12}")]
    review = simulate(monitor(steps(*timed))).review
    assert [(each.id, each.keys[0]) for each in review.failures] == [("light_lost", "stage.supply")]


@pytest.mark.slow
def test_a_lamp_that_has_cooled_and_comes_back_late_is_not_blamed_on_the_supply():
    dark = steps((0.15, "pins={brite_in=0}"), (0.3, "pins={brite_in=2.1}"))
    design = monitor("stage.turns_ratio=66", "extras.lamp_check=driven", dark)
    (found,) = simulate(design).review.failures
    assert found.id == "light_lost" and "cooled" in found.text
    assert simulate(followed(design, found)).review.verdict == "works"


@pytest.mark.slow
def test_the_verdict_and_the_tiles_quote_the_same_current():
    analog = ("pins.dim_mode=open", "pins.brite_out=open", "pins.brite_in=1.08")
    simulation = simulate(monitor(*analog, step(0.16, "pins={brite_in=0.54}")))
    (tile,) = (each for each in simulation.measurements if each.headline and "mA" in each.shown)
    assert tile.value == pytest.approx(3e-3, rel=0.02)
    assert simulation.review.headline.endswith(f"holds {tile.shown} once dimmed.")


def test_a_spike_that_the_gateware_filters_out_gets_no_closeup():
    simulation = simulate(monitor("noise.preset=harsh", "duration=140ms"))
    assert simulation.recording.logic()["ov_trip"] and not any(simulation.trips.values())
    assert [each.title for each in simulation.closeups if "trip" in each.title] == []
