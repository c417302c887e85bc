"""The lamp current at ignition, in short bursts, on high-gain stages and in supply steps."""

import numpy as np
import pytest

from backlit.chips.ccfl.loop_quality import Aspect
from backlit.chips.registry import read_design
from backlit.simulation import simulate
from backlit_sim.golden.signals import Level, Logic

from ...designs import EXAMPLES, lx1691, sp5000
from ...sample import every, sampled
from ...verdicts import assert_holds, assert_within, outcomes, values
from ..allowances.tampering import CLOCK, assert_bound, during, judged
from ..extras.test_ccfl import EXTRAS
from .quality import assert_quality, quality

T = 80_600 / 5.24e9

#: As in the tests of the extras, so that they share one compiled model.
SOFT_BURSTS = EXTRAS | {"strike_timeout": 0.5}

#: Just under resonance, and with little load on the tank: 1 % of width is 12 % of current.
RESONANT = {
    "stage": {"supply": 24, "c_parallel": 85e-12, "r_isns": 600, "r_ocsns": 20},
    "lamp": {"run_current": 2e-3},
    "pins": {"brite_in": 1.08},
}


@pytest.fixture(scope="module")
def dim():
    return simulate(lx1691(duration=0.145, pins={"brite_in": 0.36}))


@pytest.mark.slow
@pytest.mark.parametrize("volts", sampled([0.15, 0.2, 0.7, 1.08, 1.5, 2], [0.15, 0.7, 2]))
def test_rb_05_no_flash_follows_ignition(volts):
    run = simulate(lx1691(duration=0.137, pins={"brite_in": volts}))
    assert_quality(run, "RB-05")


@pytest.mark.slow
def test_rb_05_a_lamp_at_a_tenth_of_its_rating_goes_out_once_and_then_settles():
    """It is no ordinary stage, so the review says so. Its relight is not cut as a flash."""
    run = simulate(lx1691(duration=0.142, pins={"brite_in": 0.1}))
    assert_quality(run, "RB-07")
    assert "slow_loop" in [each.id for each in run.review.findings]
    assert quality(run)[Aspect.ARRIVAL].is_met


@pytest.mark.slow
@pytest.mark.parametrize(
    ("supply", "volts", "trips"),
    [(8.5, 0.35, False), (13.5, 0.44, True)],
    ids=["a low current", "an over-current trip"],
)
def test_rb_05_a_flash_at_the_widest_pulse_is_cut_back_in_time(supply, volts, trips):
    lamp = {"strike_voltage": 1900, "run_voltage": 500} if trips else {"strike_voltage": 1150}
    tables = {"stage": {"supply": supply}, "pins": {"brite_out": volts}, "lamp": lamp}
    run = simulate(lx1691(39_700, duration=0.073, revision="early", **tables))
    assert_quality(run, "RB-05")
    assert run.trace.logic["oc_trip"].touches(run.trace.stays[-1].start, 1) == trips


@pytest.mark.slow
def test_lx_12_rb_03_the_ripple_of_a_high_crest_factor_is_not_taken_for_wrong_readings():
    stage, lamp = {"supply": 15.7, "turns_ratio": 78}, {"strike_voltage": 1620, "run_voltage": 505}
    tables = {"stage": stage, "lamp": lamp, "pins": {"brite_out": 0.955}, "revision": "early"}
    assert_holds(simulate(lx1691(175_000, duration=0.285, **tables)).verdict, "LX-12")


@pytest.mark.slow
def test_rb_05_a_lamp_that_strikes_again_after_it_has_cooled_is_cut_back_too():
    steps = [{"at": at, "pins": {"brite_in": volts}} for at, volts in [(0.14, 0), (0.4, 2.1)]]
    pins = {"dim_mode": "low", "brite_in": 2.1, "brite_out": 1.08}
    run = simulate(lx1691(duration=0.425, pins=pins, steps=steps, extras=SOFT_BURSTS))
    assert_quality(run, "RB-07")
    sense = run.trace.levels["i_sns"]
    relit = sense.above(0).next_high(0.4)
    assert relit > run.trace.logic["a_out"].next_high(0.4) + 0.5e-3
    assert sense.values_between(relit + 200e-6, 0.425).max() < 1.1 * 1.08


def is_met(run, aspect, start, end, share):
    """With the current at that share of its 0.36 V between these times after ignition."""
    lit = run.trace.stays[-1].start
    sense = during(run.trace.levels["i_sns"], lit + start, lit + end, lambda _: 0.36 * share)
    return quality(run, i_sns=sense)[aspect].is_met


@pytest.mark.parametrize(
    ("aspect", "span", "inside", "outside"),
    [
        (Aspect.FLASH, (0, 0.9e-3), 1.499, 1.501),
        (Aspect.OVERSHOOT, (1e-3, 2e-3), 1.099, 1.101),
        (Aspect.ARRIVAL, (2.9e-3, 4e-3), 0.901, 0.899),
        (Aspect.STAYS_LIT, (1e-3, 1.1e-3), 0.01, 0),
        (Aspect.RIPPLE, (8e-3, 8.1e-3), 1.048, 1.054),
    ],
)
def test_rb_05_rb_07_the_limits_of_each_aspect(dim, aspect, span, inside, outside):
    assert_quality(dim, "RB-05 RB-07")
    assert [is_met(dim, aspect, *span, share) for share in (inside, outside)] == [True, False]


@pytest.mark.parametrize(
    ("aspect", "share", "inside", "outside"),
    [
        (Aspect.FLASH, 2, 100e-6, 125e-6),
        (Aspect.OVERSHOOT, 1.2, 0.99e-3, 1.03e-3),
        (Aspect.ARRIVAL, 0.89, 2.99e-3, 3.03e-3),
    ],
)
def test_rb_05_the_times_after_ignition(dim, aspect, share, inside, outside):
    assert [is_met(dim, aspect, 0, end, share) for end in (inside, outside)] == [True, False]


@pytest.mark.slow
def test_rb_07_a_tank_near_resonance_is_steady():
    assert_quality(simulate(lx1691(175_000, duration=0.29, **RESONANT)), "RB-07")


@pytest.mark.slow
def test_rb_07_a_lower_gain_is_given_more_time():
    run = simulate(sp5000(duration=0.06, parts={"loop_gain": 0.25}))
    assert_holds(run.verdict, "SP-14")
    assert_quality(run, "RB-07")


@pytest.mark.slow
@pytest.mark.parametrize("supply", [3, 24])
@pytest.mark.parametrize("r_ir", sampled([20_000, 80_600, 175_000], [20_000]))
def test_rb_07_from_3_to_24_volts_and_30_to_262_khz(r_ir, supply):
    stage = {"supply": supply, "turns_ratio": 320 if supply == 3 else 80, "r_ocsns": 20}
    duration = 13_000 * r_ir / 5.24e9 + 0.01
    run = simulate(lx1691(r_ir, duration=duration, stage=stage, pins={"brite_in": 1.08}))
    assert_quality(run, "RB-07")


def direct_pwm(hertz, duty, duration=0.17, **tables):
    pins = {"brite_in": 1.08, "dd_clk": {"frequency": hertz, "duty": duty}}
    return simulate(lx1691(duration=duration, pins=pins, **tables))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("hertz", "duty"),
    sampled([(10e3, 0.5), (5e3, 0.9), (2.5e3, 0.15), (1e3, 0.2), (500, 0.7), (400, 0.7)], every(2)),
)
def test_rb_06_direct_pwm_of_any_length_has_its_mean_from_the_start(hertz, duty):
    run = direct_pwm(hertz, duty)
    assert_quality(run, "RB-06")
    assert run.review.verdict == "works"
    mean = run.trace.levels["i_sns"].mean(np.array([0.15]), np.array([0.17]))
    assert mean == pytest.approx(1.08 * duty, rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(("hertz", "duty"), [(10e3, 0.6), (1e3, 0.1), (300, 0.3)])
def test_rb_06_soft_bursts_are_made_longer_by_what_their_ramps_lose(hertz, duty):
    assert_holds(direct_pwm(hertz, duty, 0.2, extras=SOFT_BURSTS).verdict, "RB-06")


@pytest.mark.slow
def test_rb_06_bursts_of_a_cycle_or_two_that_fall_short_stay_at_the_widest_pulse():
    run = direct_pwm(5e3, 0.06, 0.15)
    assert_holds(run.verdict)
    assert any("At full pulse width the bursts" in each for each in run.verdict.warnings)


@pytest.mark.slow
def test_rb_06_a_bridge_that_starts_at_1_percent_reaches_its_current():
    run = simulate(sp5000(duration=0.25, pins={"dimdc": 0.515}))
    assert_quality(run, "RB-06")


def test_rb_06_the_bounds_of_the_mean_and_of_its_waivers():
    run = direct_pwm(1e3, 0.2)
    assert_holds(run.verdict, "RB-06")
    assert_quality(run, "RB-06")
    sense, gate = run.trace.levels["i_sns"], run.trace.logic["b_out"]
    scale = 1 / values(run.verdict, "RB-06", "Mean")[0]

    def scaled(share, dark=0, **logic):
        factors = np.where(np.abs(sense.times - 0.1605) < 0.5e-3, 1 - dark, 1) * share * scale
        return judged(run, levels={"i_sns": Level(sense.times, factors * sense.values)}, **logic)

    def widest_in_every(nth):
        wide = np.floor(gate.rises * 1e3) % nth == 0
        full = Logic.from_spans(gate.rises[wide], gate.rises[wide] + 0.465 * T)
        return scaled(0.1, b_out=gate | full)

    what = "over whole burst periods"
    # A clock or two of width, which the loop may still be moving by, stands for a point more.
    assert_bound(what, scaled, 1.099, 1.12)
    assert_bound(what, scaled, 0.901, 0.88)
    assert_bound(what, widest_in_every, 3, 6)
    assert_bound(what, lambda share: scaled(share, dark=1), 1.1, 1.3)


def test_rb_06_a_loop_that_aims_too_high_fails_within_a_few_short_bursts():
    """At 3 % duty, and before they can have settled."""
    run = simulate(sp5000(duration=0.07, steps=[{"at": 0.025, "pins": {"dimdc": 0.545}}]))
    assert_holds(run.verdict, "RB-06")
    assert "duration" in run.review.not_judged

    def aiming_at(share):
        sense = during(run.trace.levels["inn"], 0.025, 1, lambda each: share * each)
        return judged(run, levels={"inn": sense})

    assert_bound("over whole burst periods", aiming_at, 1.05, 1.5)


@pytest.mark.slow
def test_rb_06_from_1_6_ms_a_bursts_current_is_held_to_2_percent_again():
    def too_high_in(seconds):
        run = direct_pwm(200, 200 * seconds, 0.18)
        sense = run.trace.levels["i_sns"]
        return judged(run, levels={"i_sns": Level(sense.times, 1.04 * sense.values)})

    assert_bound("Mean of the rectified", too_high_in, 1.55e-3, 1.65e-3)


def ramp(at, low, high):
    return [
        {"at": at + n * 10e-6, "stage": {"supply": low + (high - low) * (n + 1) / 10}}
        for n in range(10)
    ]


@pytest.mark.parametrize(
    ("design", "at"),
    [(lambda **tables: lx1691(pins={"brite_in": 1.08}, **tables), 0.15), (sp5000, 0.03)],
    ids=["lx1691", "sp5000"],
)
def test_rb_08_a_sensed_supply_may_double_and_halve_in_100_us(design, at):
    steps = ramp(at, 10.8, 21) + ramp(at + 0.01, 21, 10.8)
    tables = {"duration": at + 0.02, "steps": steps, "stage": {"supply": 10.8}}
    run = simulate(design(**tables, extras={"supply_sense": True}))
    assert_quality(run, "RB-08")

    plain = simulate(design(**tables))
    sense = plain.scenario.front_end.sense
    found = quality(run, **{sense: plain.trace.levels[sense]})
    assert abs(found[Aspect.SUPPLY_STEP].share - 1) > 0.4


@pytest.mark.slow
def test_xt_08_the_last_burst_keeps_its_ramp_when_it_is_cut_from_nearly_full():
    steps = "step=[{at=0.25,host={brightness=0}}]"
    design = read_design(
        EXAMPLES / "lx1691-extras.toml",
        ["extras.fade=off", "host.brightness=0.998", steps, "duration=0.27"],
    )
    run = simulate(design)
    assert_holds(run.verdict)
    gate = run.trace.logic["a_out"]
    widths = (gate.falls - gate.rises)[-16:]
    assert gate.falls[-1] < 0.265 and (np.diff(widths) < 0).all() and widths[-1] < widths[0] / 8


@pytest.mark.slow
@pytest.mark.parametrize("seed", sampled(range(3), [1]))
def test_rb_04_the_lowest_code_stays_lit_and_within_a_factor_of_two(seed):
    sets = [
        "step=[]",
        "host.brightness=0.002%",
        "duration=0.6",
        f"noise={{preset='harsh',seed={seed}}}",
    ]
    run = simulate(read_design(EXAMPLES / "lx1691-extras.toml", sets))
    assert_holds(run.verdict, "RB-04 XT-13")
    assert values(run.verdict, "XT-15", "Mean current") == [pytest.approx(1e-3, rel=0.3)]


@pytest.mark.parametrize("hertz", [70e3, 50e3])
def test_rb_12_the_bridge_has_its_strike_frequency_while_load_is_low(hertz):
    steps = [{"at": 0.03, "lamp": {"condition": "open"}}]
    stage = {"supply": 16}
    run = simulate(
        sp5000(duration=0.035, parts={"strike_frequency": hertz}, stage=stage, steps=steps)
    )
    assert_holds(run.verdict, "RB-12 SP-02 SP-03 SP-14")
    assert outcomes(run.trace) == ["off", "strike", "run", "open_lamp"]
    assert sorted(values(run.verdict, "RB-12", "Each cycle")) == pytest.approx(
        sorted([hertz, 57_491]), rel=1e-4
    )
    assert any(
        each.id == "RB-12"
        for each in judged(run, parts={"strike_frequency": 1.003 * hertz}).failures
    )
    # Only the cycle that the fault cuts short is left out: the one before it is still judged.
    nmos = run.trace.logic["nout1"]
    last = nmos.falls[nmos.falls < run.trace.stays[-1].start][-1]
    late = judged(run, nout1=nmos | Logic.from_spans(last - CLOCK, last + 2 * CLOCK))
    assert any(each.id == "RB-12" for each in late.failures)


@pytest.mark.parametrize(
    ("design", "gate"),
    [
        (lambda: lx1691(duration=0.15, extras={"brightness": "pwm", "pwm_active": "low"}), "a_out"),
        (
            lambda: lx1691(
                duration=0.17, pins={"dim_mode": "low", "dd_clk": "low", "brite_out": 1}
            ),
            "a_out",
        ),
        (lambda: lx1691(duration=0.17, pins={"dim_mode": "low", "brite_out": 1}), "a_out"),
        (lambda: sp5000(duration=0.03, chip="SP5001", pins={"dimdc": "open"}), "pout1"),
        (lambda: sp5000(duration=0.03, pins={"dimdc": "open"}), "pout1"),
    ],
    ids=["active-low pwm", "reversed bursts", "bursts", "sp5001", "sp5000"],
)
def test_rb_11_a_brightness_input_that_nothing_drives_means_dark(design, gate):
    run = simulate(design())
    assert_holds(run.verdict)
    quiet = run.trace.duration - run.trace.logic[gate].changes.max(initial=0)
    assert_within("RB-11", "Time without a pulse at the end of the run", quiet, 0.01, unit="s")
