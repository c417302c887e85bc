"""``works`` covers the whole run: missing light fails, and the finding names its cause and time."""

import pytest

from backlit.simulation import simulate

from ...designs import innomux
from ..review.helpers import changes_of, followed, ids

pytestmark = pytest.mark.slow

UNDIMMED = {"pwm": "high"}


def run(*steps, duration=0.125, **tables):
    """Each step is its time and its tables. The supply is in run from 77 ms."""
    steps = [{"at": at, **changes} for at, changes in steps]
    return simulate(innomux(duration=duration, steps=steps, **tables))


def strings(*entries):
    return {"load": {"strings": list(entries)}}


def test_bp_that_falls_is_named_though_it_comes_back_and_a_string_is_open():
    dip = [(0.1, {"pins": {"bp": 3}}), (0.102, {"pins": {"bp": 5}})]
    review = run(*dip, duration=0.19, **strings(40, "open", 40, 40)).review
    (found,) = review.failures
    assert (found.id, found.keys, found.action) == ("supply_lost", ["pins.bp"], "replace")
    assert "At 100 ms BP fell to 3 V" in found.text and "dark until 17" in found.text


def test_light_that_is_switched_off_before_bp_falls_is_not_missing():
    review = run((0.1, {"pins": {"led_en": "low"}}), (0.11, {"pins": {"bp": 0}})).review
    assert (review.verdict, ids(review)) == ("works", [])
    assert "switched off" in review.headline


def test_a_dropout_of_the_bus_fails_and_is_not_taken_for_a_lost_bus():
    review = run((0.1, {"stage": {"bus": 0}}), (0.103, {"stage": {"bus": 325}})).review
    (found,) = review.failures
    assert (found.id, changes_of(found)) == ("light_lost", {"stage.bus": 325})
    assert "At 100 ms the bus drops to 0 V for 3 ms" in found.text


def test_a_sag_is_fixed_in_the_stage_and_the_range_of_the_bus_is_kept():
    sagged = run((0.1, {"stage": {"bus": 110}}), pins=UNDIMMED)
    found = sagged.review.findings[0]
    assert (found.id, found.keys[0]) == ("weak_stage", "stage.current_limit")
    assert "stage.bus at 100 ms" in found.text and "stage.bus" not in changes_of(found)
    assert simulate(followed(sagged.design, found)).review.verdict == "works"


def test_a_fault_just_after_a_brief_sag_is_blamed_on_the_sag_and_not_on_its_end():
    sag = [(0.115, {"stage": {"bus": 55}}), (0.1153, {"stage": {"bus": 325}})]
    sagged = run(*sag, pins=UNDIMMED)
    assert sagged.first_fault.start > 0.1153
    assert all(changes_of(each) == {"stage.bus": 325} for each in sagged.review.failures)
    assert "stage.bus at 115 ms" in sagged.review.failures[0].text


def test_a_string_that_starves_between_two_close_steps_is_named_with_no_fault_to_show_it():
    rise = [(0.11, strings(40, 46, 40, 40)), (0.114, strings(40, 40, 40, 40))]
    starved = run(*rise, duration=0.135, pins=UNDIMMED)
    assert starved.first_fault is None and starved.as_json()["disabled_strings"] == []
    (found,) = starved.review.failures
    assert found.id == "odd_string" and "From 110 ms, string 2 gave only" in found.text


def test_an_overload_after_an_open_string_was_disabled_is_blamed_on_its_load():
    review = run((0.12, {"load": {"cv2": 7}}), **strings(40, "open", 40, 40)).review
    assert (review.verdict, changes_of(review.findings[0])) == ("fails", {"load.cv2": 1.25})


def test_a_string_that_is_connected_after_the_start_up_stays_dark():
    review = run((0.1, strings(40, 40, 40, 40)), **strings(40, 40, 40)).review
    (found,) = review.failures
    assert found.id == "light_lost" and "String 4 stays dark from 100 ms" in found.text


def test_a_shutdown_just_under_the_temperature_limit_names_the_temperature():
    warm = run((0.1, {"stage": {"temperature": 141.99}}), noise={"preset": "harsh"})
    (found,) = warm.review.failures
    assert (found.id, found.keys) == ("light_lost", ["stage.temperature"])


def test_one_high_string_is_named_and_the_disabled_ones_are_not_blamed():
    simulation = run(duration=0.1, pins=UNDIMMED, **strings(40, 31, 31, 31))
    (found,) = simulation.review.failures
    assert found.id == "odd_string" and found.text.startswith("String 1 needs 40 V")
    (table,) = (each for each in simulation.listings if each.key == "disabled_strings")
    assert [row[0] for row in table.rows] == ["string 2", "string 3", "string 4"]
    assert all("It is not faulty: string 1 needs more" in row[-1] for row in table.rows)
    said = [found.text, *simulation.warnings, *(row[-1] for row in table.rows)]
    assert not any("short" in each for each in said)


def test_the_headline_has_the_current_of_the_tile_over_whole_dimming_periods():
    simulation = run(pins={"pwm": {"frequency": 120, "duty": 0.3}})
    (tile,) = (each for each in simulation.measurements if each.key == "led_current")
    assert tile.value == pytest.approx(4 * 0.3 * 0.1613, rel=0.01)
    assert simulation.review.headline.endswith(f"the strings draw {tile.shown}.")
