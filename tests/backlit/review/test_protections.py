"""An open or a shorted lamp must end in a fault, or leave everything within its rating."""

import pytest

from backlit import api
from backlit.chips.registry import read_design, static_review
from backlit.simulation import simulate

from ...designs import EXAMPLES, lx1691, sp5000
from .helpers import changes_of, finding_of, followed, ids, monitor, notebook, step

FOUR_LAMPS = EXAMPLES / "lx1691-four-lamps.toml"
STRAY = ("stage.c_return=2.5p", "stage.c_parallel=9.5p")


def tried(design):
    run = api.simulate(design, protections=True)
    assert run.passed
    return run.review, {each["break"]: each["fault"] for each in run.as_json()["protections"]}


def many(count, **stage):
    return sp5000(duration="auto", stage={"r_isns": 232 / count} | stage, lamp={"count": count})


def test_an_open_and_a_short_are_injected_and_each_ends_in_a_fault():
    review, faults = tried(notebook())
    assert review.verdict == "works"
    assert faults == {"The lamp opens": "open_lamp", "The lamp is shorted": "open_lamp"}


@pytest.mark.slow
@pytest.mark.parametrize("steps", [[], [step(0.15, 'lamp={condition="open"}')]])
def test_stray_current_that_hides_an_open_lamp_fails_with_or_without_a_step(steps):
    design = monitor(*STRAY, *steps)
    assert ids(static_review(design))[0] == "open_lamp_unseen"
    first = api.simulate(design).review.findings[0]
    assert (first.id, first.is_failure) == ("open_lamp_unseen", True)
    assert "No lamp is lit" in first.text  # which only a simulation says
    assert tried(followed(design, first))[0].verdict == ("protected" if steps else "works")


@pytest.mark.slow
def test_one_of_four_lamps_that_opens_overdrives_the_others_unless_each_is_watched():
    opens = step(0.2, 'lamp3={condition="open"}')
    design = read_design(FOUR_LAMPS, [opens, "stage.lamp_watch=false"])
    assert "Another lamp carries 13" in static_review(design).failures[0].text
    simulation = simulate(design)
    first = simulation.review.findings[0]
    assert (simulation.first_fault, first.id) == (None, "open_lamp_unseen")
    assert first.text.startswith("Lamp 3 is open")
    currents = [each["current"] for each in simulation.as_json()["lamps"]]
    assert currents[2] == 0 and max(currents) == pytest.approx(4 / 3 * 6.45e-3, rel=0.03)

    assert (changes_of(first), first.action) == ({"stage.lamp_watch": True}, "replace")
    watched = simulate(followed(design, first))
    assert (watched.review.verdict, watched.first_fault.fault) == ("protected", "lamp_out")


@pytest.mark.slow
def test_one_of_sixteen_may_go_unseen_only_if_the_winding_is_rated_for_it():
    unrated, faults = tried(many(16, winding_voltage=None))
    assert faults == {
        "One lamp opens": None,
        "One lamp is shorted": None,
        "Every lamp opens": "open_lamp",
    }
    assert [each.id for each in unrated.failures] == ["open_lamp_unseen"]
    assert "stage.winding_voltage" in unrated.failures[0].text

    rated = tried(many(16))[0]
    assert rated.verdict == "works" and {"open_lamp_unseen", "short_unseen"} <= set(ids(rated))
    watched, faults = tried(many(16, winding_voltage=None, lamp_watch=True))
    assert (watched.verdict, set(faults.values())) == ("works", {"open_lamp"})


def test_a_short_behind_a_ballast_fails_the_static_review_and_missing_over_current_is_named():
    review = static_review(read_design(FOUR_LAMPS, ["stage.lamp_watch=false", "stage.r_ocsns=0"]))
    short = finding_of(review, "short_unseen")
    assert short.is_failure and "Over-current protection is not connected" in short.text


@pytest.mark.parametrize(
    ("make", "pin"), [(monitor, "ov_sns=low"), (notebook, "clamp=open"), (notebook, "olp=2V")]
)
def test_a_protection_that_is_not_connected_fails(make, pin):
    review = static_review(make(f"pins.{pin}"))
    assert (review.verdict, ids(review)[0]) == ("fails", "forced_pin")


@pytest.mark.parametrize(
    ("rating", "key"), [("1.85 kV", "stage.ov_divider"), ("1.2 kV", "stage.winding_voltage")]
)
def test_a_limit_above_the_windings_rating_is_lowered_unless_the_strike_needs_it(rating, key):
    design = monitor(f"stage.winding_voltage={rating}")
    (first,) = static_review(design).failures
    assert (first.id, list(changes_of(first))) == ("winding_rating", [key])
    assert not static_review(followed(design, first)).findings


def test_a_voltage_limit_is_never_raised_past_the_windings_rating():
    review = static_review(monitor("stage.ov_divider=800", "stage.winding_voltage=1200"))
    limit = finding_of(review, "voltage_limit")
    assert not changes_of(limit) and "stage.winding_voltage" in limit.keys


def test_the_verdict_names_the_ratings_that_it_lacks():
    rated = {"fet_voltage": 60, "fet_current": 10, "saturation": 1e-4}
    review = static_review(lx1691(duration=1, pins={"brite_in": 1.08}, stage=rated))
    assert review.as_json()["not_judged"] == ["stage.winding_voltage"]
    assert review.summary.endswith("the winding's voltage (stage.winding_voltage).")
    assert not static_review(monitor()).not_judged
