"""A loop that misses RB-05 to RB-08 is the stage's doing: a finding whose advice mends it."""

import pytest

from backlit.chips.registry import family_of
from backlit.review.verdict import review_run
from backlit.simulation import simulate
from backlit_sim.golden.signals import Level

from ...designs import design_of, lx1691, sp5000
from ..allowances.tampering import judged
from ..lamps.ordinary_stages import ordinary_design
from ..robustness.quality import assert_quality
from .helpers import changes_of, finding_of, followed, ids

LOOP_FINDINGS = {"oscillation", "overshoot", "slow_loop", "burst_current"}
GAIN = "parts.loop_gain"


def ballasted_monitor(**parts):
    """Four lamps whose current is very steep in the pulse width."""
    stage = {"supply": 12, "turns_ratio": 100, "leakage": 0.1155, "magnetizing": 1.6}
    stage |= {"c_parallel": 15e-12, "c_ballast": 15e-12, "winding_resistance": 520}
    stage |= {"r_isns": 78.7, "r_ocsns": 0, "ov_divider": 2000}
    lamp = {"count": 4, "strike_voltage": 1700, "run_voltage": 700, "run_current": 7e-3}
    pins = {"enable": "high", "dd_clk": "high", "brite_in": 3.3}
    tables = {"parts": {"r_ir": 100e3} | parts, "pins": pins, "stage": stage, "lamp": lamp}
    return design_of(chip="LX1691", duration="auto", noise={"preset": "typical"}, **tables)


@pytest.mark.slow
def test_rb_07_a_steep_ballasted_stage_is_steady_at_the_usual_gain():
    assert_quality(simulate(ballasted_monitor()), "RB-07")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "id", "key"),
    [
        (lambda: ballasted_monitor(loop_gain=3), "oscillation", GAIN),
        (lambda: ordinary_design("SP5000", 12, parts={"loop_gain": 4}), "oscillation", GAIN),
        (
            lambda: lx1691(
                duration="auto", pins={"brite_in": 0.1}, extras={"lamp_check": "driven"}
            ),
            "slow_loop",
            "pins.brite_in",
        ),
    ],
)
def test_a_poor_loop_breaks_no_check_and_its_advice_mends_it(design, id, key):
    run = simulate(design := design())
    found = finding_of(run.review, id)
    assert run.verdict.passed and key in changes_of(found)
    assert not LOOP_FINDINGS & set(ids(simulate(followed(design, found)).review))


@pytest.mark.slow
def test_a_clamp_just_over_the_strike_voltage_is_blamed_for_a_lamp_that_goes_out_again():
    stage = {"supply": 19, "turns_ratio": "24:1900", "c_series": 2.2e-6, "leakage": 0.28}
    stage |= {"c_parallel": 15e-12, "c_ov_top": 10e-12, "c_ov_bottom": 10e-9, "r_isns": 232}
    lamp = {"strike_voltage": 1420, "run_voltage": 680, "run_current": 6e-3}
    parts = {"r_rtdly": 82e3, "c_ctosc": 330e-12, "c_sst": 0.1e-6, "c_ctpwm": 22e-9}
    tables = {"parts": parts, "pins": {"ea": "high", "dimdc": 0}, "stage": stage, "lamp": lamp}
    run = simulate(design := design_of(chip="SP5001", duration="auto", **tables))
    found = finding_of(run.review, "voltage_limit")
    assert run.verdict.passed and "stage.c_ov_bottom" in changes_of(found)
    assert "voltage_limit" not in ids(simulate(followed(design, found)).review)


@pytest.mark.slow
def test_a_leaky_transformer_is_blamed_and_not_the_gateware():
    stage = {"turns_ratio": 72, "leakage": 0.025, "magnetizing": 0.03, "c_parallel": 74e-12}
    stage |= {"r_ocsns": 15, "r_parallel": 60e3, "winding_resistance": 420}
    run = simulate(lx1691(duration="auto", stage=stage, pins={"brite_in": 1.08}))
    assert run.verdict.passed and ids(run.review)[0] == "transformer"


@pytest.mark.parametrize(
    ("steps", "seconds"),
    [([], 0.011), ([{"at": 0.02, "pins": {"dimdc": 0.53}}], 0.06)],
    ids=["continuous", "2 % duty"],
)
def test_a_run_too_short_for_a_settled_current_says_so_and_auto_runs_until_it_is_not(
    steps, seconds
):
    def run(duration):
        return simulate(sp5000(duration=duration, steps=steps))

    short = run(seconds).review
    assert "duration" in short.as_json()["not_judged"] and "too short to check" in short.summary
    enough = run("auto")
    assert "duration" not in enough.review.not_judged and enough.review.verdict == "works"


def test_a_fault_of_the_gateware_asks_for_a_report():
    run = simulate(sp5000(duration=0.03))
    sense = run.trace.levels["inn"]
    run.verdict = judged(run, levels={"inn": Level(sense.times, 1.1 * sense.values)})
    found = finding_of(review_run(run, family_of(run.design).reviewer), "gateware")
    assert "a fault in Backlit" in found.text and "report it" in found.text
