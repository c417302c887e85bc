"""The verdict on inverters that work, that are protected, and that fail in known ways."""

import re

import numpy as np
import pytest

from backlit.chips.ccfl.controller import inverter_of
from backlit.chips.ccfl.review.estimate import lit, unlit
from backlit.chips.registry import static_review
from backlit.simulation import simulate

from ...designs import IDEAL_INVERTER, lx1691, simulate_with_waveforms, sp5000
from ...sample import every, sampled
from .helpers import changes_of, finding_of, followed, ids, monitor, notebook, step

pytestmark = pytest.mark.slow

SAG = "step=[{at=0.17,stage={supply=10}},{at=0.18,stage={supply=8}},{at=0.2,stage={supply=5}}]"
WORN = "lamp={strike_voltage=2200,run_voltage=2000}"
WORN_SP = "lamp={strike_voltage=1900,run_voltage=1800}"

#: The design, the first failure, the key that it changes, and to about what.
FAILURES = {
    "twice the current": (monitor, ["stage.r_isns=100"], "overdriven", "stage.r_isns", 200),
    "more than the stage gives": (monitor, ["stage.r_isns=66"], "overdriven", "stage.r_isns", 200),
    "sense resistor a tenth": (
        monitor,
        ["stage.r_isns=20"],
        "sense_too_small",
        "stage.r_isns",
        200,
    ),
    "tank held by over-current": (
        monitor,
        ["parts.r_ir=52.3k", "stage.r_ocsns=200"],
        "current_limit",
        "stage.r_ocsns",
        95,
    ),
    "lights at resonance only": (monitor, ["stage.supply=3"], "weak_stage", "stage.supply", 9),
    "sagging rail": (monitor, [SAG], "weak_stage", "stage.supply", 9),
    "worn lamp": (monitor, [step(0.17, WORN)], "voltage_limit", "lamp.run_voltage", 600),
    "low voltage limit": (
        monitor,
        ["stage.ov_divider=800"],
        "voltage_limit",
        "stage.ov_divider",
        1270,
    ),
    "open lamp behind a forced pin": (
        monitor,
        ["lamp.condition=open", 'pins.i_sns={peak="0.75 V"}'],
        "open_lamp_unseen",
        "pins.i_sns",
        "stage",
    ),
    "stray current ends the strike": (
        monitor,
        ["stage.c_return=6p", "stage.c_parallel=3p"],
        "false_sense",
        "stage.c_return",
        None,
    ),
    "supply past the FETs": (monitor, ["stage.supply=48"], "fet_rating", "stage.supply", 9),
    "too many turns": (
        monitor,
        ["stage.turns_ratio=400"],
        "current_limit",
        "stage.turns_ratio",
        62,
    ),
    "fast direct PWM": (
        monitor,
        ["pins.dim_mode=open", "pins.dd_clk={frequency=50e3}"],
        "pwm_rate",
        "pins.dd_clk",
        None,
    ),
    "PWM where a clock belongs": (
        monitor,
        ["pins.dim_mode=high", "pins.brite_in=1", "pins.dd_clk={frequency=200}"],
        "pwm_rate",
        "pins.dd_clk",
        None,
    ),
    "bridge, twice the current": (
        notebook,
        ["stage.r_isns=116"],
        "overdriven",
        "stage.r_isns",
        232,
    ),
    "bridge, a quarter": (notebook, ["stage.r_isns=1k"], "underdriven", "stage.r_isns", 232),
    "bridge, sense a tenth": (
        notebook,
        ["stage.r_isns=23"],
        "sense_too_small",
        "stage.r_isns",
        232,
    ),
    "bridge, low battery": (notebook, ["stage.supply=7.5"], "no_strike", "stage.supply", 11.7),
    "bridge, sagging rail": (
        notebook,
        [step(0.06, "stage={supply=5}")],
        "weak_stage",
        "stage.supply",
        11.7,
    ),
    "bridge, worn lamp": (
        notebook,
        [step(0.06, WORN_SP)],
        "voltage_limit",
        "lamp.run_voltage",
        600,
    ),
    "bridge, open lamp behind a forced pin": (
        notebook,
        ["lamp.condition=open", "pins.olp=1"],
        "open_lamp_unseen",
        "pins.olp",
        "stage",
    ),
    "bridge, no voltage limit": (
        notebook,
        ["stage.ov_divider=11000", "stage.c_parallel=27p"],
        "winding_rating",
        "stage.ov_divider",
        1160,
    ),
}


#: These have tests of their own, which check more of the same simulation.
CHECKED_FURTHER = ("worn lamp", "more than the stage gives", "sense resistor a tenth")


def fails_and_is_fixed(case):
    """Checks the first failure and that its remedy works. Returns the failing simulation."""
    make, overrides, id, key, value = FAILURES[case]
    simulation = simulate(make(*overrides))
    review, first = simulation.review, simulation.review.findings[0]
    assert simulation.verdict.passed
    assert (review.verdict, first.id, first.keys[0]) == ("fails", id, key)
    assert key in first.text
    if value:
        assert changes_of(first)[key] == (
            value if value == "stage" else pytest.approx(value, rel=0.1)
        )
    assert static_review(simulation.design).verdict == "fails"
    assert simulate(followed(simulation.design, first)).review.verdict in ("works", "protected")
    return simulation


@pytest.mark.parametrize(
    "case", [each for each in sampled(FAILURES, every(2)) if each not in CHECKED_FURTHER]
)
def test_a_failure_names_its_cause_and_following_it_fixes_the_design(case):
    fails_and_is_fixed(case)


@pytest.mark.parametrize("case", CHECKED_FURTHER[:2])
def test_nothing_advises_more_drive_for_an_overdriven_or_a_worn_lamp(case):
    simulation = fails_and_is_fixed(case)
    said = " ".join([*simulation.warnings, *(f.text for f in simulation.review.findings)])
    assert "stage.supply" not in said and "turns" not in said


def test_a_finding_quotes_the_simulated_current():
    simulation = fails_and_is_fixed("sense resistor a tenth")
    amperes = simulation.recording.bins["current_mean"] / 0.9
    assert simulation.first_fault.fault == "strike_timeout"
    said = re.search(r"lit, and carried about (\S+) mA", simulation.review.findings[0].text)
    assert float(said[1]) == pytest.approx(1000 * np.median(amperes[amperes > 1e-3]), rel=0.02)


def test_a_failed_strike_names_the_supply_and_the_parts_that_set_the_frequency():
    keys = simulate(notebook("stage.supply=7.5")).review.findings[0].keys
    assert {"stage.supply", "parts.c_ctosc", "parts.r_rtdly"} <= set(keys)


def test_rb_07_a_loop_that_swings_fails():
    stage = {"supply": 24, "c_parallel": 85e-12, "r_isns": 600, "r_ocsns": 20, "fet_voltage": 80}
    pins = {"dim_mode": "low", "brite_in": 2.1, "brite_out": 1.08}
    design = lx1691(
        175_000,
        duration="auto",
        stage=stage,
        pins=pins,
        lamp={"run_current": 2e-3},
        parts={"loop_gain": 4},
    )
    simulation = simulate(design)
    assert simulation.verdict.passed and simulation.review.verdict == "fails"
    (finding,) = (each for each in simulation.review.findings if each.id == "oscillation")
    fixed = simulate(followed(design, finding)).review
    assert fixed.verdict == "works" and "oscillation" not in ids(fixed)


SIMULATED_ADVICE = [
    (monitor, [], "crest_factor"),
    (monitor, ["stage.supply=7.8"], "crest_factor"),
    (notebook, [], "crest_factor"),
    (monitor, ["stage.supply=7.75"], "weak_stage"),
]
STATIC_ADVICE = [
    (monitor, ["stage.ov_divider=1100"], "strike_margin"),
    (monitor, ["stage.r_ocsns=5"], "limit_too_high"),
    (monitor, ["stage.r_isns=175"], "overdriven"),
    (monitor, ["stage.fet_voltage=30"], "fet_rating"),
]


@pytest.mark.parametrize(
    ("make", "overrides", "id"), sampled(SIMULATED_ADVICE + STATIC_ADVICE, SIMULATED_ADVICE)
)
def test_advice_fails_nothing_and_goes_away_when_followed(make, overrides, id):
    design = make(*overrides)
    review = simulate(design).review
    assert review.verdict == "works"
    after = simulate(followed(design, finding_of(review, id))).review
    assert after.verdict == "works" and id not in ids(after)


@pytest.mark.parametrize(("make", "overrides", "id"), STATIC_ADVICE)
def test_static_advice_fails_nothing_and_goes_away_when_followed(make, overrides, id):
    review = static_review(design := make(*overrides))
    after = static_review(followed(design, finding_of(review, id)))
    assert not review.failures and not after.failures and id not in ids(after)


@pytest.mark.parametrize(
    ("make", "change", "fault"),
    [
        (monitor, 'lamp={condition="open"}', "lamp_out"),
        (monitor, 'lamp={condition="short"}', "lamp_out"),
        (notebook, 'lamp={condition="open"}', "open_lamp"),
    ],
)
def test_a_lamp_fault_is_protected_only_once_the_controller_has_stopped(make, change, fault):
    at = 0.15 if make is monitor else 0.06
    simulation = simulate(make(step(at, change)))
    assert (simulation.review.verdict, simulation.first_fault.fault) == ("protected", fault)
    cut_short = simulate(make(step(at, change), f"duration={at + 0.0005:.4f}")).review
    assert (cut_short.verdict, changes_of(cut_short.findings[0])) == (
        "undecided",
        {"duration": "auto"},
    )


@pytest.mark.parametrize("duration", ["1 ms", "128 ms", "133 ms"])
def test_a_run_that_is_too_short_is_undecided(duration):
    assert simulate(monitor(f"duration={duration}")).review.verdict == "undecided"


def test_a_run_that_is_too_short_still_fails_on_what_is_known():
    assert ids(simulate(monitor("duration=1 ms", "stage.r_isns=100")).review)[0] == "overdriven"


@pytest.mark.parametrize(
    ("stage", "each", "sensed"),
    [
        ({"r_isns": 100, "r_ocsns": 50}, 6e-3, 12e-3),
        ({"sense": "first"}, 6e-3, 6e-3),
        ({"sense": "highest"}, 6e-3, 6e-3),
        ({"lamp_wiring": "series"}, 6e-3, 6e-3),
    ],
)
def test_two_lamps_are_each_simulated_and_the_sense_resistor_sets_their_current(
    stage, each, sensed
):
    half = {"strike_voltage": 750, "run_voltage": 300} if "lamp_wiring" in stage else {}
    pins = {"dim_mode": "low", "brite_in": 2.1, "brite_out": 1.08}
    design = lx1691(duration=0.15, pins=pins, stage=stage | {"lamp_watch": True}, lamp=[half, half])
    simulation, (_, _, first, _, second) = simulate_with_waveforms(design, 0.145, 0.15)
    assert (simulation.verdict.passed, simulation.review.verdict) == (True, "works")
    assert [np.abs(i).mean() / 0.9 for i in (first, second)] == pytest.approx([each] * 2, rel=0.02)
    assert 1.08 / 0.9 / design.sheet.stage.r_isns == pytest.approx(sensed)


def test_unlike_lamps_show_as_an_imbalance_or_as_one_left_dark():
    def pair(**second):
        return sp5000(duration="auto", stage={"r_isns": 116}, lamp=[{}, second])

    uneven = simulate(pair(run_voltage=860))
    (imbalance,) = (each for each in uneven.review.findings if each.id == "imbalance")
    measured = uneven.as_json()["measurements"]
    assert (
        measured["lamp_imbalance"] > 0.15 and measured["lamp_current"] > measured["lamp2_current"]
    )
    assert "imbalance" not in ids(simulate(followed(uneven.design, imbalance)).review)

    dark = simulate(pair(strike_voltage=2000)).review
    assert (dark.verdict, dark.findings[0].keys[0]) == ("fails", "lamp2.strike_voltage")


def test_a_lamp_left_dark_fails_though_the_other_carries_nearly_all_the_current():
    pins = {"dim_mode": "low", "brite_in": 2.1, "brite_out": 1.134}
    lamps = [{"run_voltage": 680, "run_current": 6.3e-3, "strike_voltage": v} for v in (1500, 1600)]
    design = lx1691(duration="auto", pins=pins, stage={"r_isns": 100, "r_ocsns": 30}, lamp=lamps)
    review = simulate(design).review
    assert (review.verdict, ids(review)[0]) == ("fails", "lamp_dark")
    after = simulate(followed(design, review.findings[0]))
    assert all(each["current"] > 6e-3 for each in after.as_json()["lamps"])
    assert [each.id for each in after.review.failures] == ["short_unseen"]  # it has no lamp watch


@pytest.mark.parametrize("other", ["stage.ov_divider=800", "pins.enable=low"])
def test_too_high_a_current_is_fixed_before_the_lamp_is_made_to_light(other):
    review = static_review(monitor("stage.r_isns=100", other))
    assert (ids(review)[0], len(review.failures)) == ("overdriven", 2)


@pytest.mark.parametrize("make", [monitor, notebook])
def test_the_estimate_is_within_a_tenth_of_the_engine(make):
    design = make()
    inverter = inverter_of(design.sheet)
    needed, at = lit(inverter, inverter.set_current).supply, 0.16 if make is monitor else 0.06
    for share, holds in [(1.1, True), (0.9, False)]:
        run = simulate(make(step(at, f"stage={{supply={share * needed}}}")))
        assert ("weak_stage" not in ids(run.review)) == holds

    unlimited = ("lamp.condition=open", "stage.ov_divider=1e5", "pins.olp=1")
    if make is notebook:
        volts = simulate(make(*unlimited)).recording.bins["voltage_peak"][-100:].max()
        assert unlit(inverter).running_volts == pytest.approx(volts, rel=0.1)
    else:
        ideal = make(*IDEAL_INVERTER)
        assert unlit(inverter_of(ideal.sheet)).amperes == pytest.approx(in_strike(ideal), rel=0.1)
        assert unlit(inverter).amperes > in_strike(design)  # real parts damp it, so it errs high


def in_strike(design):
    """The secondary's peak current before the lamp lit."""
    bins = simulate(design).recording.bins
    return bins["secondary_peak"][: bins["current_mean"].any(axis=1).argmax()].max()


def test_a_supply_step_that_flashes_is_advice_that_supply_sense_fixes():
    steps = [{"at": 0.15 + n * 10e-6, "stage": {"supply": 8 + 1.6 * n}} for n in range(1, 11)]
    stage = {"supply": 8, "r_ocsns": 30, "fet_voltage": 100}
    design = lx1691(duration="auto", pins={"brite_in": 1.08}, stage=stage, steps=steps)
    (advice,) = (each for each in simulate(design).review.findings if each.id == "overshoot")
    assert "overshoot" not in ids(simulate(followed(design, advice)).review)
