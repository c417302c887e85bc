"""The static review's advice on an InnoMux supply can be followed."""

import pytest

from backlit.chips.registry import read_design, static_review
from backlit.review.rates import is_audible
from backlit.simulation import simulate

from ...command import backlit
from ...designs import innomux
from ..review.helpers import changes_of, followed, ids

FRAME = {"frequency": 60, "duty": 0.01}


def supply(**tables):
    return innomux(duration="auto", **tables)


def pwm(hertz, duty=0.5, **others):
    return {"pins": {"pwm": {"frequency": hertz, "duty": duty}, **others}}


def led_en(hertz, duty=0.5, **others):
    return {"pins": {"adim": 1.5, "led_en": {"frequency": hertz, "duty": duty}, **others}}


def strings(*entries):
    return {"load": {"strings": list(entries)}}


def step(**tables):
    return {"steps": [{"at": 0.12, **tables}]}


UNDIMMED = {"pins": {"pwm": "high"}}
OVERDRIVEN = {"parts": {"r_led": 4500}, "load": {"rated_current": 0.165}}
LOCKED = {"extras": {"frame_lock": 1}}

#: What is wrong, and the first finding's id, action and the first key that it changes.
ADVICE = {
    "audible PWM": (pwm(3e3), "audible rebuild extras.brightness"),
    "audible PWM and a frame": (pwm(3e3, frame=FRAME), "audible rebuild extras.brightness"),
    "audible LED_EN": (led_en(3e3), "audible replace pins.led_en"),
    "short pulses": (pwm(25e3, 0.01), "pwm_rate rebuild extras.brightness"),
    "short pulses on LED_EN": (led_en(25e3, 0.01), "pwm_rate replace pins.led_en"),
    "too short at any rate": (pwm(25e3, 1e-4), "pwm_rate replace pins.pwm"),
    "past the chip's range": (pwm(40e3), "pwm_rate rebuild extras.brightness"),
    "past the meter's range": (pwm(60e3), "pwm_rate replace pins.pwm"),
    "past it, and narrow": (pwm(60e3, 0.03), "pwm_rate replace pins.pwm"),
    "flicker": (pwm(45, frame=FRAME), "pwm_rate replace pins.pwm"),
    "filtered flicker": (pwm(45, adim="open"), "pwm_rate replace pins.pwm"),
    "locked flicker": (pwm(400, frame=FRAME) | LOCKED, "pwm_rate rebuild extras.frame_lock"),
    "beat": (pwm(182, frame=FRAME), "frame_beat rebuild extras.frame_lock"),
    "beat on LED_EN": (led_en(182, frame=FRAME), "frame_beat replace extras.frame_lock"),
    "beat of the extra's own pulses": (
        pwm(20e3, frame=FRAME) | {"extras": {"brightness": "pwm"}},
        "frame_beat rebuild extras.frame_lock",
    ),
    "one high string": (strings(40, 31, 31, 31), "odd_string replace load.strings"),
    "one string past VLED": (strings(46, 52, 46, 46), "odd_string replace load.strings"),
    "one low string": (strings(40, 40, 29, 40), "imbalance replace load.strings"),
    "two against two": (strings(40, 40, 31, 31), "imbalance replace load.strings"),
    "all strings past VLED": (strings(54, 54, 54, 54), "string_starved replace parts.fb3_ratio"),
    "all strings rise": (step(**strings(54, 54, 54, 54)), "string_starved replace load.strings"),
    "a high string takes VLED over its limit": (
        strings(33, 41, 33, 33) | {"parts": {"r_plim2": 10e3}} | UNDIMMED,
        "power_limit replace load.strings",
    ),
    "overload": ({"load": {"cv2": 2.2}}, "power_limit replace load.cv2"),
    "overload in a step": (step(load={"cv2": 2.2}), "power_limit replace load.cv2"),
    "low LED limit": ({"parts": {"r_plim2": 5100}} | UNDIMMED, "power_limit replace parts.r_plim2"),
    "low bus": (step(stage={"bus": 110}) | UNDIMMED, "weak_stage replace stage.current_limit"),
    "overdriven": (OVERDRIVEN, "overdriven rebuild parts.r_led"),
    "bus past any mains": ({"stage": {"bus": 600}}, "fet_rating measure stage.bus"),
    "bus that surges": (step(stage={"bus": 480}), "fet_rating replace stage.fet_voltage"),
    "PWM left out": ({"pins": {"pwm": "open"}}, "dark measure pins.pwm"),
    "forced feedback": ({"pins": {"fb1": 1.2}}, "forced_pin measure pins.fb1"),
}


@pytest.mark.parametrize("case", ADVICE)
def test_the_first_finding_has_its_action_and_following_it_leaves_nothing_to_say(case):
    tables, expected = ADVICE[case]
    first = static_review(design := supply(**tables)).findings[0]
    assert f"{first.id} {first.action} {first.keys[0]}" == expected
    assert ids(static_review(followed(design, first))) == []
    waves = (each for each in changes_of(first).values() if isinstance(each, dict))
    assert not any(is_audible(each["frequency"]) for each in waves)


@pytest.mark.slow
def test_narrow_fast_pwm_is_told_that_a_lower_rate_is_audible_and_works_with_the_extra():
    design = innomux(duration=0.15, **pwm(25e3, 0.01, adim=3))
    (found,) = static_review(design).findings
    assert "audible" in found.message and changes_of(found) == {"extras.brightness": "pwm"}
    fixed = simulate(followed(design, found)).as_json()
    assert (fixed["review"]["verdict"], fixed["review"]["findings"]) == ("works", [])
    assert fixed["measurements"]["led_current"] == pytest.approx(4 * 0.01 * 0.1613, rel=0.03)


@pytest.mark.parametrize(
    "tables",
    [
        pwm(210, frame=FRAME),
        pwm(25e3),
        pwm(3e3, adim="open"),
        pwm(3e3, adim=1.5),
        pwm(3e3, duty="100 %"),
        strings(40, "open", 40, 40),
    ],
    ids=["between frames", "ultrasonic", "filtered", "unused", "unbroken", "open string"],
)
def test_there_is_no_advice_on_what_does_no_harm(tables):
    assert ids(static_review(supply(**tables))) == []


@pytest.mark.parametrize(
    ("entries", "named", "fixed"),
    [
        ([31, 31, 40, 31.4], "String 3 needs 40 V", [31, 31, 31, 31.4]),
        ([40, 29, 40, 41], "String 2 needs 29 V", [40, 40, 40, 41]),
        ([46, "tied", 52, "tied"], "String 3 needs 52 V", [46, "tied", 46, "tied"]),
    ],
)
def test_the_outlying_string_is_named_and_no_other_is_changed(entries, named, fixed):
    first = static_review(supply(**strings(*entries))).findings[0]
    assert first.text.startswith(named) and changes_of(first) == {"load.strings": fixed}


def test_the_warning_names_the_string_that_vled_cannot_reach():
    (warning,) = supply(**strings(46, 52, 46, 46)).warnings
    assert warning.startswith("String 2 needs 52 V")


def test_no_finding_raises_the_power_limit_of_overdriven_strings():
    review = static_review(supply(**OVERDRIVEN, **UNDIMMED))
    changed = {each.id: list(changes_of(each)) for each in review.findings}
    assert changed["power_limit"] == changed["overdriven"] == ["parts.r_led"]


@pytest.mark.parametrize("chip", ["IMX101J", "imx111u", "IMX102", "IMX112"])
def test_im_01_each_parts_template_gives_its_ratings_and_has_no_finding(tmp_path, chip):
    backlit("init", chip, "mine.toml", cwd=tmp_path)
    design = read_design(tmp_path / "mine.toml")
    assert (design.sheet.chip, design.warnings) == (chip[:6].upper(), [])
    review = static_review(design)
    assert (ids(review), dict(review.not_judged)) == ([], {})
