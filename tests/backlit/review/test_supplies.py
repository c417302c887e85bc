"""The verdict on InnoMux supplies."""

import pytest

from backlit.chips.registry import static_review
from backlit.simulation import simulate

from ...designs import SETTLED, innomux
from ...sample import every, sampled
from .helpers import followed, ids

pytestmark = pytest.mark.slow


def supply(**changes):
    return innomux(duration="auto", **changes)


#: What is changed, the first failure, and the key that it changes.
FAILURES = {
    "weak pulses": ({"stage": {"current_limit": 0.7}}, "weak_stage", "stage.current_limit"),
    "small capacitor": ({"stage": {"c_cv1": 150e-6}}, "ripple", "stage.c_cv1"),
    "low power limit": (
        {"parts": {"r_plim2": 5100}, "pins": {"pwm": "high"}},
        "power_limit",
        "parts.r_plim2",
    ),
    "unlike strings": ({"load": {"strings": [40, 40, 29, 40]}}, "imbalance", "load.strings"),
    "over the rating": ({"load": {"rated_current": 0.1}}, "overdriven", "parts.r_led"),
    "sinks not joined": (
        {"chip": "IMX111", "load": {"strings": [40], "rated_current": 0.65}},
        "underdriven",
        "load.strings",
    ),
    "fast PWM": ({"pins": {"pwm": {"frequency": 60e3}}}, "pwm_rate", "pins.pwm"),
    "LED_EN forgotten": ({"pins": {"led_en": "open"}}, "dark", "pins.led_en"),
}


@pytest.mark.parametrize("case", sampled(FAILURES, every(2)))
def test_a_failure_names_its_cause_and_following_it_fixes_the_design(case):
    changes, id, key = FAILURES[case]
    review = simulate(design := supply(**changes)).review
    first = review.findings[0]
    assert (review.verdict, first.id, first.keys[0]) == ("fails", id, key)
    assert static_review(design).verdict == "fails"
    assert simulate(followed(design, first)).review.verdict == "works"


@pytest.mark.parametrize(
    ("change", "headline"),
    [
        ({"load": {"cv1": "short"}}, "CV1 shorts; the controller stops (overload)."),
        (
            {"load": {"strings": [40, "open", 40, 40]}},
            "String 2 opens; the controller disables",
        ),
        ({"stage": {"temperature": 145}}, "The controller overheats; the supply stays safe."),
        ({"stage": {"bus": 0}}, "The bus is lost; the controller stops (handshake)."),
    ],
)
def test_an_injected_fault_gives_the_verdict_protected(change, headline):
    review = simulate(supply(steps=[{"at": SETTLED, **change}])).review
    assert review.verdict == "protected"
    assert review.headline.startswith(headline)


def test_a_start_up_or_a_fault_with_no_response_yet_is_undecided():
    opens = [{"at": SETTLED, "load": {"strings": [40, "open", 40, 40]}}]
    unlit = innomux(duration=SETTLED + 0.02, pins={"led_en": "low"}, steps=opens)
    for design in (innomux(duration=0.03), unlit):
        review = simulate(design).review
        assert (review.verdict, ids(review)[0]) == ("undecided", "too_short")


def test_the_primary_fet_is_judged_on_the_bus_and_the_reflected_voltage():
    def severities(bus):
        review = static_review(supply(stage={"bus": bus}))
        return [each.severity for each in review.findings if each.id == "fet_rating"]

    assert [severities(bus) for bus in (325, 400, 480)] == [[], ["advice"], ["failure"]]
