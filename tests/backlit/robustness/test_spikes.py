"""Spikes and bad readings in the closed loop."""

from itertools import product

import numpy as np
import pytest

from backlit.chips.innomux.results import string_events
from backlit.simulation import simulate

from ...designs import SETTLED, innomux, lx1691, sp5000
from ...verdicts import assert_holds, failed_ids, outcomes, values
from ..allowances.tampering import judged
from ..noisy_designs import FAILURES, outcome
from .quality import assert_quality

FAST, STRIKE = 20_000, 8192 * 20_000 / 5.24e9
EVERY_EDGE = {"edge_spikes": 1, "spike_width": 80e-9}

#: A spike on ACK meets the first request, during one of the primary's own pulses.
FALSE_FIRST_ACK = ("innomux", 91)


def pulse(at, seconds, pin, level, back):
    return [{"at": at, "pins": {pin: level}}, {"at": at + seconds, "pins": {pin: back}}]


def edges(run, port):
    return run.trace.logic[port].edges


@pytest.fixture(scope="module")
def clean():
    return simulate(lx1691(FAST, duration=0.045, pins={"brite_in": 0.92, "dd_clk": "low"}))


@pytest.mark.parametrize(
    ("pin", "level", "back", "seconds"),
    [
        ("ov_sns", 2.5, "stage", 80e-9),
        ("oc_sns", 2.5, "stage", 80e-9),
        ("dd_clk", "high", "low", 80e-9),
        ("enable", "low", "high", 4.9e-6),
    ],
)
def test_rb_01_a_spike_in_the_strike_or_in_run_moves_no_edge(clean, pin, level, back, seconds):
    steps = [each for at in (STRIKE + 1e-4, 0.04) for each in pulse(at, seconds, pin, level, back)]
    pins = {"brite_in": 0.92, "dd_clk": "low"}
    run = simulate(lx1691(FAST, duration=0.045, pins=pins, steps=steps))
    assert_holds(run.verdict)
    np.testing.assert_array_equal(edges(run, "a_out"), edges(clean, "a_out"))
    assert not any(each.is_failure for each in run.review.findings)


def test_rb_01_an_enable_that_holds_for_5_us_counts_among_spikes():
    steps = pulse(0.04, 5.2e-6, "enable", "low", "high")
    run = simulate(
        lx1691(FAST, duration=0.041, pins={"brite_in": 1}, steps=steps, noise=EVERY_EDGE)
    )
    assert outcomes(run.trace) == ["off", "delay", "strike", "run", "off", "delay"]
    assert_holds(run.verdict, "RB-01")


def test_rb_01_a_spike_on_olp_is_not_an_ignition():
    runs = [
        simulate(sp5000(duration=0.02, steps=s))
        for s in ([], pulse(2e-3, 80e-9, "olp", 1, "stage"))
    ]
    assert runs[0].trace.stays == runs[1].trace.stays
    assert_holds(runs[1].verdict, "RB-01")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "sense", "fault"),
    [
        (lambda **t: lx1691(FAST, duration=0.065, pins={"brite_in": 1}, **t), "LX-12", "lamp_out"),
        (lambda **t: sp5000(duration=0.05, **t), "SP-14", "open_lamp"),
    ],
    ids=["lx1691", "sp5000"],
)
def test_rb_01_a_spike_on_every_input_at_every_edge_is_not_lamp_current(design, sense, fault):
    steps = [{"at": 0.045, "lamp": {"condition": "open"}}]
    quiet, noisy = (simulate(design(steps=steps, noise=each)) for each in ({}, EVERY_EDGE))
    assert_holds(noisy.verdict, "RB-01")
    assert noisy.trace.board.spikes > 20_000 and outcomes(noisy.trace)[-2:] == ["run", fault]
    means = [values(each.verdict, sense, "Mean")[0] for each in (quiet, noisy)]
    assert means[1] == pytest.approx(means[0], rel=0.005)


@pytest.mark.parametrize(("peak", "trips"), [(2.2, True), (1.8, False)])
def test_rb_01_the_voltage_threshold_stays_in_its_band_at_the_top_of_the_sweep(peak, trips):
    sweep = lx1691(FAST, duration=1).sheet.golden_parts.strike.sweep_time
    steps = [{"at": STRIKE + 0.99 * sweep, "pins": {"ov_sns": {"peak": peak}}}]
    tables = {"stage": {"supply": 0.1}, "lamp": {"condition": "open"}, "steps": steps}
    run = simulate(lx1691(FAST, duration=STRIKE + 0.999 * sweep, **tables))
    assert_holds(run.verdict, "RB-01 LX-07" * trips)
    assert (run.trips["over_voltage"] > 50) == trips
    assert all(each <= 250e-9 for each in values(run.verdict, "RB-01", "end of the pulse"))


def misrouted(run):
    """The pulses whose selection moved in the middle of the secondary's conduction."""
    logic = run.trace.logic
    moves = np.concatenate([logic[gate].changes for gate in ("gdr1", "gdr2")])
    return logic["sr"].held(200e-9).at(moves).sum()


def test_rb_02_spikes_on_the_link_misroute_no_pulse_and_a_100_ns_ack_counts():
    run = simulate(innomux(duration=SETTLED, stage={"ack_width": 100e-9}, noise=EVERY_EDGE))
    assert_holds(run.verdict, "RB-02 IM-11")
    assert outcomes(run.trace) == ["off", "startup", "run"] and not misrouted(run)


def test_rb_03_rb_04_wrong_readings_at_the_highest_rate_cause_no_fault():
    noise = {"preset": "harsh", "wrong_readings": 3000, "garbled_frames": 1000, "seed": 3}
    run = simulate(innomux(duration=SETTLED + 0.03, noise=noise))
    assert_holds(run.verdict, "RB-03 RB-04")
    assert outcomes(run.trace) == ["off", "startup", "run"] and not string_events(run)


@pytest.mark.slow
@pytest.mark.parametrize(("seconds", "ends"), [(5e-6, "run"), (30e-6, "over_voltage")])
def test_rb_03_one_high_reading_is_not_an_over_voltage_and_a_real_one_takes_under_30_us(
    seconds, ends
):
    steps = pulse(0.09, seconds, "fb1", 1.4, "stage")
    run = simulate(innomux(duration=0.102, steps=steps))
    assert_holds(run.verdict)
    assert outcomes(run.trace)[2:][:2][-1] == ends
    assert (run.review.verdict == "works") == (ends == "run")


@pytest.mark.slow
@pytest.mark.parametrize("scans", [1, 2, 3])
def test_rb_03_edges_in_step_with_the_scan_disturb_no_reading(scans):
    """The primary runs alone into a short, so nothing but its own rate times its edges."""
    noise = {"edge_spikes": 1, "analog_spike": 2}
    stage = {"start_frequency": 48e6 / (272 * 2 * scans)}
    run = simulate(
        innomux(duration=0.02, stage=stage, load={"cv2": "short"}, pins={"bp": 4.6}, noise=noise)
    )
    assert_holds(run.verdict, "RB-03 IM-16")
    assert outcomes(run.trace) == ["off", "startup"]


def test_rb_03_a_lamps_own_edges_disturb_no_reading():
    noise = {"edge_spikes": 1, "analog_spike": 2, "driver_delay": 100e-9}
    for design in (
        lx1691(FAST, duration=0.045, pins={"brite_in": 1, "vddp": 2.7}, noise=noise),
        sp5000(duration=0.03, pins={"vdd": 4.1}, noise=noise),
    ):
        run = simulate(design)
        assert_holds(run.verdict, "RB-03")
        assert_quality(run, "RB-07")
        assert outcomes(run.trace)[-2:] == ["strike", "run"]


def test_the_golden_model_fails_a_spike_that_gets_through(clean):
    """The pulse is long enough to pass the filter, and is then removed from the trace."""
    steps = pulse(STRIKE + 1e-4, 125e-9, "ov_sns", 2.5, "stage")
    run = simulate(lx1691(FAST, duration=STRIKE + 1e-3, steps=steps))
    assert_holds(run.verdict, "LX-07")
    assert "LX-05" in failed_ids(judged(run, ov_trip=clean.trace.logic["ov_trip"]))


#: A stage with a high gain, and a wrong reading of I_SNS that is not far from the true one.
NEAR_MISS = ("lx1691", 94)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "seed"), [*product(FAILURES, range(2)), FALSE_FIRST_ACK, NEAR_MISS]
)
def test_under_harsh_noise_no_fault_is_false_and_none_is_missed(family, seed):
    found = outcome(family, seed)
    assert found["false"] == found["missed"] == found["wrong"] == [] and found["spikes"] > 5000
