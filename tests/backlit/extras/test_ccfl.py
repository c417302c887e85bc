"""The strike, the retries, the lamp check and the bursts, in the closed loop."""

import numpy as np
import pytest

from backlit.chips.registry import family_of, read_design
from backlit.simulation import simulate

from ...designs import EXAMPLES, lx1691, simulate_with_waveforms, sp5000
from ...sample import every, sampled
from ...verdicts import assert_holds, failed_ids, outcomes, values
from .random_designs import random_design

EXTRAS = {"retries": 2, "cool_down": 0.1, "lamp_check": "driven", "soft_burst": True}
BURST = {"dim_mode": "low", "brite_out": 1.08, "brite_in": 1}
OPEN, GOOD = {"condition": "open"}, {"condition": "good"}


def push_pull(duration, *steps, pins=BURST, **tables):
    extras = EXTRAS | {"strike_timeout": 0.5}
    return simulate(lx1691(duration=duration, steps=steps, pins=pins, extras=extras, **tables))


def bridge(duration, *steps, **tables):
    extras = EXTRAS | {"strike_timeout": 0.03, "spread": 0.06}
    return simulate(sp5000(duration=duration, steps=steps, extras=extras, **tables))


def failures(run, **wrong):
    """The requirements that a run fails when it is judged against other extras."""
    sheet = run.design.sheet
    other = sheet.model_copy(update={"extras": sheet.extras.model_copy(update=wrong)})
    return failed_ids(family_of(run.design).model.judge(other, run.trace))


@pytest.mark.slow
def test_xt_05_a_longer_strike_lifts_the_sweep_limit():
    run = push_pull(0.63, stage={"supply": 0.1}, lamp=OPEN)  # no trip freezes the sweep
    assert_holds(run.verdict, "XT-05 LX-05")
    strike, fault = run.trace.stays[2:]
    assert strike.end - strike.start == pytest.approx(0.5, abs=1e-6)
    assert (
        fault.fault == "strike_timeout"
        and 6 * run.design.sheet.golden_parts.strike.sweep_time < 0.5
    )
    assert run.trips == {"over_voltage": 0, "over_current": 0}


def test_xt_05_xt_06_retries_are_bounded_until_the_next_enable():
    steps = [{"at": 0.45, "pins": {"ea": "low"}}, {"at": 0.451, "pins": {"ea": "high"}}]
    run = bridge(0.6, *steps, {"at": 0.5, "lamp": GOOD}, lamp=OPEN)
    assert_holds(run.verdict, "XT-05 XT-06")
    attempt = ["off", "strike", "open_lamp"]
    assert outcomes(run.trace) == [*attempt * 4, "off", "strike", "run"]
    faults = [stay.end - stay.start for stay in run.trace.stays if stay.fault]
    assert faults == pytest.approx([0.1, 0.1, 0.16, 0.1], abs=1e-3)

    assert "XT-06" in failures(run, retries=1)
    assert "XT-06" in failures(run, retries=3) & failures(run, cool_down=0.101)
    assert "XT-05" in failures(run, strike_timeout=0.031)


@pytest.mark.slow
def test_xt_06_a_lamp_out_is_retried_but_never_after_an_over_current():
    blip = [{"at": 0.145, "pins": {"oc_sns": 3}}, {"at": 0.145001, "pins": {"oc_sns": "stage"}}]
    out = [{"at": 0.15, "lamp": OPEN}, {"at": 0.25, "lamp": GOOD}]
    retried, latched = push_pull(0.45, *out), push_pull(0.45, *blip, *out)
    assert_holds(retried.verdict, "XT-06 XT-07")
    assert_holds(latched.verdict, "XT-07")
    start = ["off", "delay", "strike", "run"]
    assert outcomes(retried.trace) == [*start, "lamp_out", *start]
    assert outcomes(latched.trace) == [*start, "lamp_out"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pins", "levels"),
    [
        (BURST, [0, 0.004, 0.012, 0]),
        ({"dim_mode": "open", "brite_in": 1}, [0.15, 0.04, 0.01, 0]),
    ],
    ids=["burst", "analog"],
)
def test_xt_07_no_brightness_causes_a_false_fault_and_the_light_comes_back(pins, levels):
    steps = [{"at": 0.14 + 0.08 * n, "pins": {"brite_in": v}} for n, v in enumerate(levels)]
    run = push_pull(0.85, *steps, {"at": 0.65, "pins": {"brite_in": 1}}, pins=pins)
    assert_holds(run.verdict, "XT-07")
    assert (run.first_fault, run.trace.stays[-1].state) == (None, "run")
    assert run.trace.logic["i_run"].touches(0.84, 0.85)


@pytest.mark.slow
def test_xt_07_a_lamp_that_has_cooled_is_struck_again():
    dark, lit = ({"at": at, "pins": {"brite_in": v}} for at, v in [(0.14, 0), (0.4, 1)])
    run = push_pull(0.6, dark, lit, lamp={"strike_voltage": 1850})
    assert_holds(run.verdict, "XT-07")
    assert outcomes(run.trace) == ["off", "delay", "strike", "run"] * 2


@pytest.mark.slow
@pytest.mark.parametrize(
    "pins",
    [BURST | {"brite_in": 0.004}, {"dim_mode": "open", "brite_in": 0.1}],
    ids=["burst", "analog"],
)
def test_xt_07_a_lamp_that_goes_out_at_the_lowest_brightness_is_found(pins):
    run = push_pull(0.22, {"at": 0.17, "lamp": OPEN}, pins=pins)
    assert_holds(run.verdict, "XT-07")
    assert run.first_fault.fault == "lamp_out"
    assert 0.17 + 0.03 < run.first_fault.start < 0.17 + 0.041


def test_xt_07_a_comparator_that_is_stuck_high_does_not_count_as_lamp_current():
    run = push_pull(0.2, {"at": 0.15, "lamp": OPEN, "pins": {"i_sns": 0.5}})
    assert_holds(run.verdict, "XT-07")
    assert run.trace.logic["i_run"].at(0.17) and run.first_fault.fault == "lamp_out"


def test_xt_07_a_bridge_runs_at_every_brightness_and_finds_an_open_lamp():
    levels = [0.4, 0.503, 0.4, 1.2, 0.503]
    steps = [{"at": 0.02 + 0.05 * n, "pins": {"dimdc": v}} for n, v in enumerate(levels)]
    run = bridge(0.28, *steps, {"at": 0.26, "lamp": OPEN})
    assert_holds(run.verdict, "XT-07 XT-08 XT-09 SP-12")
    assert 0.26 < run.first_fault.start < 0.267
    assert not (~run.trace.logic["load"]).touches(0.02, 0.26)


def test_xt_07_bursts_quicker_than_their_ramp_cannot_hide_an_open_lamp():
    wave = {"dim_mode": "open", "brite_in": 1, "dd_clk": {"frequency": 10e3, "duty": 0.5}}
    run = push_pull(0.2, {"at": 0.15, "lamp": OPEN}, pins=wave)
    assert_holds(run.verdict, "XT-07")
    assert run.first_fault.fault == "lamp_out"


def test_xt_07_overlapping_dim_bursts_do_not_delay_a_bridges_fault():
    """Each burst's ramp-down runs into the next ramp-up, and cycles in a ramp do not count."""
    dimmed, breaks = {"at": 0.015, "pins": {"dimdc": 0.53}}, {"at": 0.04, "lamp": OPEN}
    run = bridge(0.045, dimmed, breaks, parts={"c_ctpwm": 2e-9})
    assert_holds(run.verdict, "XT-07 SP-08")
    assert 0.04 < run.first_fault.start < 0.0425


@pytest.mark.slow
def test_xt_08_bursts_of_every_length_ramp_and_overshoot_under_10_percent():
    levels = [0.02, 0.06, 0.2, 1, 1.8, 1.9, 1.95, 1.98]
    steps = [{"at": 0.14 + 0.032 * n, "pins": {"brite_in": v}} for n, v in enumerate(levels)]
    run = push_pull(0.4, *steps)
    assert_holds(run.verdict, "XT-08 LX-12 LX-18")
    assert 100e-6 < max(values(run.verdict, "XT-08", "ramps")) <= 300e-6
    assert max(values(run.verdict, "XT-08", "Overshoot")) < 0.1


def test_xt_09_the_spread_lowers_the_lamp_voltages_peak_by_what_sim_reports():
    def peak(design):
        run, (_, volts, _) = simulate_with_waveforms(design, 0.025, 0.055, every=1e-6)
        return run, np.abs(np.fft.rfft(volts * np.hanning(len(volts)), 8 * len(volts))).max()

    extras = EXTRAS | {"strike_timeout": 0.03, "spread": 0.06}
    (run, spread), (_, plain) = (
        peak(sp5000(duration=0.06, extras=extras)),
        peak(sp5000(duration=0.06)),
    )
    assert_holds(run.verdict, "XT-09")
    reported = {each.key: each.value for each in run.measurements}["spectral_peak_drop"]
    assert 20 * np.log10(plain / spread) == pytest.approx(reported, abs=1)
    assert reported > 9


@pytest.fixture(scope="module")
def every_extra():
    steps = "[{at=0.3,host={brightness=0.2}},{at=0.5,host={brightness=0}}]"
    return simulate(read_design(EXAMPLES / "sp5000-extras.toml", [f"step={steps}", "duration=0.6"]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("wrong", "requirement"),
    [
        ({"spread": 0.025}, "XT-09"),
        ({"spread": 0.04}, "XT-09"),
        ({"brightness": "host"}, "XT-10"),
        ({"pwm_active": "low"}, "XT-11"),
        ({"fade": 0.055}, "XT-12"),
        ({"fade": 0.045}, "XT-12"),
        ({"curve": "linear"}, "XT-13"),
        ({"depth": 900}, "XT-13"),
        ({"curve": "linear"}, "XT-15"),
        ({"frame_lock": 3}, "XT-16"),
    ],
    ids=str,
)
def test_the_golden_model_fails_gateware_with_other_extras(every_extra, wrong, requirement):
    assert every_extra.verdict.passed
    assert requirement in failures(every_extra, **wrong)


@pytest.mark.slow
@pytest.mark.parametrize("seed", sampled(range(12, 16), every(2)))
def test_random_extras_agree_with_the_golden_model(seed):
    assert_holds(simulate(random_design(seed)).verdict)
