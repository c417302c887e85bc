"""What a finding asks of the owner of an inverter, and that following it helps."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from backlit.chips.registry import family_of, static_review
from backlit.review.findings import Change, Remedy, advice, failure
from backlit.review.remedy_check import checked_remedy
from backlit.simulation import simulate

from .helpers import changes_of, finding_of, followed, ids, monitor, notebook, step

ANALOG = ("pins.dim_mode=open", "pins.brite_out=open", "pins.brite_in=1.08")
FRAMES = "pins.frame={frequency=60,duty=0.01}"


def direct_pwm(hertz, *overrides):
    return monitor(*ANALOG, f"pins.dd_clk={{frequency={hertz},duty=0.4}}", *overrides)


@pytest.mark.parametrize(
    ("make", "action", "words"),
    [
        (partial(monitor, "stage.r_isns=100"), "replace", "make the change on the board"),
        (partial(monitor, "stage.r_isns=2000"), "measure", "the code on the part"),
        (partial(notebook, "parts.c_ctpwm=100n", "pins.dimdc=1.2"), "rebuild", "rebuild"),
    ],
)
def test_a_finding_says_whether_to_measure_to_replace_or_to_rebuild(make, action, words):
    first = static_review(make()).findings[0].as_json()
    assert first["action"] == action and words in first["text"]


@pytest.mark.parametrize(
    ("overrides", "id", "key"),
    [
        (["stage.magnetizing=30mH"], "transformer", "stage.magnetizing"),
        (["stage.magnetizing=30mH", "stage.leakage=25mH"], "transformer", "stage.magnetizing"),
        ([step(0.2, "stage={magnetizing=0.1}")], "transformer", "stage.magnetizing"),
        (["stage.r_parallel=60k"], "leak", "stage.r_parallel"),
    ],
)
def test_a_faulty_part_is_suspected_and_nothing_is_retuned_around_it(overrides, id, key):
    review = static_review(monitor(*overrides))
    first = review.findings[0]
    assert (review.verdict, first.id, first.keys[0], first.action) == ("fails", id, key, "measure")
    assert not any(map(changes_of, review.findings))


def test_too_small_a_burst_capacitor_is_named_and_the_dimming_is_kept():
    design = notebook("parts.c_ctpwm=1n", "pins.dimdc=0.9")
    first = simulate(design).review.findings[0]
    assert (first.id, changes_of(first)) == ("pwm_rate", {"parts.c_ctpwm": 22e-9})
    assert "5.09 kHz" in first.text
    assert simulate(followed(design, first)).review.verdict == "works"


@pytest.mark.slow
def test_a_lamp_too_dim_for_the_check_gets_a_better_check_and_stays_dim():
    demo = ("stage.turns_ratio=72", "stage.leakage=180mH")
    design = monitor(*demo, *ANALOG, step(0.15, "pins={brite_in=0.12}"))
    first = simulate(design).review.findings[0]
    assert (first.id, changes_of(first)) == ("too_dim", {"extras.lamp_check": "driven"})
    assert simulate(followed(design, first)).review.verdict == "works"


@pytest.mark.slow
def test_a_supply_range_is_kept_where_more_turns_would_do():
    design = monitor("stage.turns_ratio=66", step(0.15, "stage={supply=7}"))
    first = simulate(design).review.findings[0]
    assert first.id == "weak_stage"
    assert list(changes_of(first)) == ["stage.turns_ratio", "stage.r_ocsns"]
    assert simulate(followed(design, first)).review.verdict == "works"


def test_fets_that_are_underrated_for_a_usual_supply_are_replaced_and_the_supply_stays():
    (found,) = static_review(monitor("stage.fet_voltage=30")).findings
    assert list(changes_of(found)) == ["stage.fet_voltage"]


#: Each design, its finding, a word of its text, and the first key that it changes.
RATES = {
    "slow direct PWM": (partial(direct_pwm, 42), "pwm_rate", "flickers", "pins.dd_clk"),
    "slow internal bursts": (
        partial(monitor, "parts.r_ir=115k", "stage.c_parallel=22p", "pins.brite_in=1.2"),
        "pwm_rate",
        "flickers",
        "extras.brightness",
    ),
    "direct PWM near the frames": (
        partial(direct_pwm, 122, FRAMES),
        "frame_beat",
        "beat",
        "extras.frame_lock",
    ),
    "a bridge's bursts near the frames": (
        partial(notebook, "pins.dimdc=1.2", FRAMES),
        "frame_beat",
        "beat",
        "extras.frame_lock",
    ),
    "audible direct PWM": (partial(direct_pwm, 1500), "audible", "audible", "extras.brightness"),
}


@pytest.mark.parametrize("case", RATES)
def test_flicker_a_beat_and_noise_are_advice_that_goes_away_when_followed(case):
    make, id, word, key = RATES[case]
    found = finding_of(static_review(make()), id)
    assert not found.is_failure and word in found.text and next(iter(changes_of(found))) == key
    after = static_review(followed(make(), found))
    assert not after.failures and not {"pwm_rate", "frame_beat", "audible"} & set(ids(after))


@pytest.mark.slow
def test_the_extra_that_takes_over_direct_pwm_keeps_the_light_as_it_was():
    design = direct_pwm(122, FRAMES)
    runs = [design, followed(design, finding_of(static_review(design), "frame_beat"))]
    means = []
    for each in map(simulate, runs):
        end = each.trace.duration
        current = family_of(design).report.light_current(each)
        means.append(current.mean(np.array([end - 6 / 121]), np.array([end]))[0])
        assert each.review.verdict == "works"
    assert means[1] == pytest.approx(means[0], rel=0.05)


@pytest.mark.parametrize("overrides", [["pins.brite_in=2.1", FRAMES], ["pins.brite_in=1.2"]])
def test_nothing_beats_without_bursts_or_without_frames(overrides):
    assert static_review(monitor(*overrides)).findings == []


@pytest.mark.parametrize(
    ("kind", "change", "is_offered"),
    [
        (failure, Change.to("stage.r_isns", 200), True),
        (failure, Change.to("stage.r_isns", 120), False),  # still overdriven
        (failure, Change.to("stage.r_isns", 1e6), False),  # out of range
        (advice, Change.to("stage.ov_divider", 500), False),  # the lamp could not strike
    ],
)
def test_a_value_is_offered_only_if_it_can_be_read_and_helps(kind, change, is_offered):
    suggestion = kind("overdriven", "", Remedy([change]))
    found = checked_remedy(
        monitor("stage.r_isns=100"), suggestion, lambda each: static_review(each).findings
    )
    assert found == (
        suggestion if is_offered else replace(suggestion, remedy=Remedy([], [change.key]))
    )


@pytest.mark.slow
def test_a_simulation_keeps_the_findings_of_the_static_review():
    design = monitor("stage.c_return=4p", "stage.c_parallel=12p", "stage.lamp_watch=true")
    static = ids(static_review(design))
    assert static and set(static) <= set(ids(simulate(design).review))
