"""Each allowance for the lamp chips passes a fault just inside it, and fails one just outside."""

from dataclasses import replace

import numpy as np
import pytest

from backlit.simulation import simulate
from backlit_sim.golden.observe.cycles import pulses
from backlit_sim.golden.signals import Level, Logic

from ...designs import lx1691, sp5000
from .tampering import CLOCK, assert_bound, blip, during, judged, steady, then

pytestmark = pytest.mark.slow

T = 80_600 / 5.24e9
MEAN = "Mean of the rectified"


@pytest.fixture(scope="module")
def analog():
    return simulate(lx1691(duration=0.16, pins={"brite_in": 1.08}))


@pytest.fixture(scope="module")
def bursts():
    pins = {"dim_mode": "low", "brite_in": 1, "brite_out": 1.08}
    return simulate(lx1691(duration=0.18, pins=pins))


@pytest.fixture(scope="module")
def bridge():
    return simulate(sp5000(duration=0.08, pins={"dimdc": 1.25}))


def gates(run, change):
    return {name: change(run.trace.logic[name]) for name in ("a_out", "b_out")}


def a_rise(run, after):
    return pulses(run.trace.logic["a_out"], after, 1)[0][0]


@pytest.mark.parametrize("sign", [1, -1])
def test_lx_04_a_timer_may_be_off_by_20_ppm_and_the_latency(analog, sign):
    def moved(by):
        off, delay, strike, run = analog.trace.stays
        at = delay.start + 8192 * T + sign * by
        return judged(analog, stays=[off, replace(delay, end=at), replace(strike, start=at), run])

    assert_bound("after 8192 T", moved, 2.7e-6, 3e-6)


def test_lx_03_a_logic_pin_may_act_16_clocks_late(analog):
    def late(clocks):
        stays = then(analog, 0.15 + clocks * CLOCK, "off")
        return judged(analog, stays=stays, enable=Logic.from_spans(0, 0.15))

    assert_bound("Stops when disabled", late, 15, 17)


def test_lx_03_a_level_may_be_missed_for_three_scans_or_by_2_mv(analog):
    def dip(seconds, volts):
        vddp = during(steady(5), 0.15, 0.15 + seconds, lambda _: volts)
        return judged(analog, levels={"vddp": vddp})

    assert_bound("Stops when disabled", lambda seconds: dip(seconds, 2), 89e-6, 91e-6)
    assert_bound("Stops when disabled", lambda volts: dip(1e-3, volts), 2.349, 2.347)


@pytest.mark.parametrize("sign", [1, -1])
def test_lx_01_the_frequency_may_be_off_by_500_ppm(analog, sign):
    def off(share):
        return judged(analog, parts={"r_ir": 80_600 * (1 + sign * share)})

    assert_bound("Mean lamp frequency", off, 4.5e-4, 5.5e-4)


def test_lx_13_a_trip_may_take_five_clocks(analog):
    end = analog.trace.logic["a_out"].falls[-9]

    def ignored_for(clocks):
        return judged(analog, ov_trip=blip(end - clocks * CLOCK, 1e-6))

    assert_bound("trip ends the pulse", ignored_for, 5, 6)


@pytest.mark.parametrize(
    ("what", "clocks", "inside", "outside"),
    [("two pulses", 20, 1.55, 1.65), ("Narrowest", 1, 0.51, 0.56), ("at full duty", 0, 0.9, 1.1)],
)
def test_lx_02_only_a_cycle_that_a_trip_can_have_cut_may_be_short(
    analog, what, clocks, inside, outside
):
    """One cycle's A pulse is cut to ``clocks``. If that is zero, its B pulse is removed too."""
    rise = a_rise(analog, 0.15)
    cut = ~Logic.from_spans(
        rise + clocks * CLOCK - CLOCK / 4, rise + T * (0.49 if clocks else 0.99)
    )

    def tripped_before(cycles):
        trip = blip(rise - cycles * T)
        return judged(analog, ov_trip=trip, **gates(analog, lambda gate: gate & cut))

    assert_bound(what, tripped_before, inside, outside)


def test_lx_07_a_frozen_sweep_may_lack_a_cycle_only_next_to_a_trip():
    steps = [{"at": 0.1265, "pins": {"ov_sns": 2.5}}, {"at": 0.126501, "pins": {"ov_sns": "stage"}}]
    run = simulate(lx1691(duration=0.128, steps=steps))
    rise = a_rise(run, 0.127)
    without = gates(run, lambda gate: gate & ~Logic.from_spans(rise - CLOCK, rise + 0.97 * T))

    def tripped_before(cycles):
        return judged(run, ov_trip=run.trace.logic["ov_trip"] | blip(rise - cycles * T), **without)

    assert_bound("freezes the sweep", tripped_before, 0.9, 1.1)


def test_lx_15_the_overload_time_may_be_off_by_one_interval():
    period, start = 20_000 / 5.24e9, 0.04
    run = simulate(lx1691(20_000, duration=0.14, pins={"brite_in": 1.08}))
    times = np.arange(start, 0.14, 100 * period)
    trips = Logic.from_spans(times, times + 1e-6)

    def fault_after(periods):
        stays = then(run, start + periods * period, "fault", "over_current")
        return judged(run, stays=stays, oc_trip=trips)

    assert_bound("Trips recur", fault_after, 22750 - 2000, 22750 - 2100)
    assert_bound("Trips recur", fault_after, 22750 + 2000, 22750 + 2100)


@pytest.mark.parametrize("sign", [1, -1])
def test_lx_12_the_mean_may_be_off_by_2_percent(analog, sign):
    def off(share):
        sense = during(analog.trace.levels["i_sns"], 0, 1, lambda v: v * (1 + sign * share))
        return judged(analog, levels={"i_sns": sense})

    assert_bound(MEAN, off, 0.018, 0.022)


def test_lx_12_only_an_oscillation_about_the_set_value_excuses_more(analog):
    def off(share, swing):
        times = analog.trace.levels["i_sns"].times
        sense = 1.08 * (1 + share + swing * np.sign(np.sin(2e4 * times)))
        return judged(analog, levels={"i_sns": Level(times, sense)})

    assert_bound(MEAN, lambda swing: off(0.035, swing), 0.055, 0.045)
    assert_bound(MEAN, lambda share: off(share, 0.6), 0.59, 0.61)
    assert "not judged" in off(0, 0.31).warnings[0] and not off(0, 0.29).warnings


@pytest.mark.parametrize("after_a_trip", [False, True])
def test_lx_12_the_loop_gets_5_ms_to_settle(analog, after_a_trip):
    start = 0.145 if after_a_trip else analog.trace.stays[-1].start
    trips = {"oc_trip": blip(start, 1e-6)} if after_a_trip else {}

    def wrong_for(seconds):
        sense = during(analog.trace.levels["i_sns"], start, start + seconds, lambda v: 0.9 * v)
        return judged(analog, levels={"i_sns": sense}, until=start + 5.6e-3, **trips)

    assert_bound(MEAN, wrong_for, 5e-3, 5.4e-3)


def test_lx_12_the_first_150_us_of_a_burst_are_left_out(bursts):
    sense, rises = bursts.trace.levels["i_sns"], bursts.trace.logic["a_out"].rises
    onsets = rises[1:][np.diff(rises) > 2 * T]

    def too_high_for(seconds):
        early = Logic.from_spans(onsets - CLOCK, onsets + seconds).at(sense.times)
        return judged(bursts, levels={"i_sns": Level(sense.times, sense.values + 5 * early)})

    assert_bound(MEAN, too_high_for, 140e-6, 190e-6)


def test_lx_12_the_pulse_may_move_by_2_percent_over_a_gap(bursts):
    def widened(share):
        def first_of_each_burst(gate):
            first = np.diff(gate.rises, prepend=0) > 2 * T
            return Logic.from_spans(gate.rises, gate.falls + first * share * T)

        return judged(bursts, **gates(bursts, first_of_each_burst))

    assert_bound("holds its pulse width", widened, 0.017, 0.023)


@pytest.mark.parametrize(("sign", "what"), [(1, "held above"), (-1, "loop saturated")])
def test_lx_12_an_error_of_200_mv_for_20_ms_a_volt_must_saturate_the_loop(analog, sign, what):
    def held(volts, seconds):
        level = analog.trace.levels["i_sns"]
        sense = during(level, 0.135, 0.135 + seconds, lambda _: 1.08 + sign * volts)
        return judged(analog, levels={"i_sns": sense})

    assert_bound(what, lambda volts: held(volts, 0.023), 0.19, 0.21)
    assert_bound(what, lambda seconds: held(0.3, seconds), 21.5e-3, 21.7e-3)


def test_lx_12_a_reference_under_100_mv_needs_only_a_mean_under_that(analog):
    def set_to(reference, sensed):
        return judged(analog, levels={"brite_in": steady(reference), "i_sns": steady(sensed)})

    assert_bound(MEAN, lambda reference: set_to(reference, 0.09), 0.099, 0.101)
    assert_bound(MEAN, lambda sensed: set_to(0.05, sensed), 0.101, 0.103)


def test_lx_12_a_low_current_is_a_warning_only_while_nine_pulses_in_ten_are_full():
    steps = [{"at": 0.135, "stage": {"supply": 7}}]
    run = simulate(lx1691(duration=0.16, pins={"brite_in": 2.0}, steps=steps))

    def with_every(nth):
        """That cycle's pulses, from the step on, are a tenth short of full width."""

        def shortened(gate):
            count = np.searchsorted(run.trace.logic["a_out"].rises, gate.rises, side="right")
            short = (count % nth == 0) & (gate.rises > 0.135)
            return Logic.from_spans(gate.rises, gate.falls - short * 35 * CLOCK)

        return judged(run, **gates(run, shortened))

    assert "full pulse" in with_every(12).warnings[0]
    assert_bound(MEAN, with_every, 12, 8)


@pytest.mark.parametrize("sign", [1, -1])
def test_lx_18_a_burst_may_be_off_by_a_tick(bursts, sign):
    def off(ticks):
        return judged(bursts, levels={"brite_in": steady(1 + sign * ticks * 2 / 512)})

    assert_bound("burst duty", off, 0.9, 1.1)


def test_lx_18_only_the_period_in_progress_may_follow_the_old_level(bursts):
    def ignored_for(periods):
        dark = during(steady(1), 0.14, 1, lambda _: 0)
        return judged(bursts, levels={"brite_in": dark}, until=0.14 + periods * 512 * T)

    assert bursts.trace.logic["a_out"].touches(0.14 + 516 * T, 0.14 + 530 * T)
    assert_bound("at zero duty", ignored_for, 1, 1.04)


@pytest.mark.parametrize("sign", [1, -1])
def test_sp_11_a_burst_may_be_off_by_two_cycles(bridge, sign):
    def off(cycles):
        return judged(bridge, levels={"dimdc": steady(1.25 + sign * cycles * 1.5 / 248.7)})

    assert_bound("Burst duty", off, 0.8, 2)


@pytest.mark.parametrize("sign", [1, -1])
def test_sp_10_the_burst_frequency_may_be_off_by_a_thousandth(bridge, sign):
    def off(share):
        return judged(bridge, parts={"c_ctpwm": 22e-9 * (1 + sign * share)})

    assert_bound("Mean burst frequency", off, 0.6e-3, 1.4e-3)


def test_sp_03_only_a_cycle_that_clamp_can_have_cut_may_be_short(bridge):
    gate, period = bridge.trace.logic["pout1"], bridge.design.sheet.golden_parts.period
    start = gate.falls[-40]
    cut = gate | Logic.from_spans(start + 20.25 * CLOCK, start + period / 2)

    def tripped_before(cycles):
        return judged(bridge, clamp_trip=blip(start - cycles * period), pout1=cut)

    assert_bound("two pulses", tripped_before, 1.55, 1.65)


def test_sp_06_the_soft_start_gets_no_more_than_a_cycle(bridge):
    def off(share):
        return judged(bridge, parts={"c_sst": 4.7e-9 * (1 + share)})

    assert_bound("No pulse before the soft", off, 0, 1.1 * 17.4e-6 / 4.6e-3)


def test_sp_08_a_dark_lamp_may_be_driven_for_64_cycles_and_no_more(bridge):
    rises = (~bridge.trace.logic["pout1"]).rises
    onset = rises[1:][np.diff(rises) > 1e-3][-2]
    olp = bridge.trace.logic["olp_above"].between(0, onset - 0.1e-3)

    def dark_for(cycles):
        return judged(bridge, olp_above=olp, until=onset + cycles * 17.394e-6)

    assert_bound("64 driven cycles", dark_for, 63.5, 65.5)


def test_sp_13_a_saturated_loop_may_lose_only_the_cycle_that_clamp_cuts():
    run = simulate(sp5000(duration=0.06, steps=[{"at": 0.02, "pins": {"inn": 0.1}}]))
    period, gates = run.design.sheet.golden_parts.period, ("pout1", "pout2")
    start = run.trace.logic["pout1"].falls[-40]
    cut = Logic.from_spans(start + period / 4, start + 0.99 * period)
    cut_gates = {name: run.trace.logic[name] | cut for name in gates}

    def tripped_after(cycles):
        return judged(run, clamp_trip=blip(start + cycles * period), **cut_gates)

    assert_bound("loop saturated", tripped_after, 0.25, 1.1)


@pytest.mark.parametrize("dimdc", [1, 2.1], ids=["a short burst", "one after a short one"])
def test_sp_14_half_as_much_again_for_half_a_millisecond_must_narrow_the_pulse(dimdc):
    steps = [{"at": 0.03, "pins": {"dimdc": 0.8}}, {"at": 0.05, "pins": {"dimdc": dimdc}}]
    run = simulate(sp5000(duration=0.06, steps=steps))
    rises = (~run.trace.logic["pout1"]).rises
    onset = rises[1:][np.diff(rises) > 0.1e-3][-1 - (dimdc < 2)] + 0.85e-3

    def too_high(share, seconds):
        sense = during(run.trace.levels["inn"], onset, onset + seconds, lambda _: 1.25 * share)
        return judged(run, levels={"inn": sense})

    assert_bound("of too much current", lambda seconds: too_high(4, seconds), 0.45e-3, 0.55e-3)
    assert_bound("of too much current", lambda share: too_high(share, 0.55e-3), 1.49, 1.51)


def test_sp_14_the_mean_is_judged_on_a_supply_that_moves_by_up_to_2_percent():
    def too_high(volts):
        stage = {"supply_ripple": {"peak": volts, "frequency": 100}}
        run = simulate(sp5000(duration=0.05, stage=stage))
        assert run.verdict.passed and bool(run.warnings) == (volts > 0.24)
        sensed = during(run.trace.levels["inn"], 0, 1, lambda each: 1.1 * each)
        return judged(run, levels={"inn": sensed})

    assert_bound(MEAN, too_high, 0.25, 0.23)
