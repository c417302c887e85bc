"""Each allowance for the extras passes a fault just inside it, and fails one just outside."""

import numpy as np
import pytest

from backlit.chips.registry import family_of, read_design
from backlit.simulation import run as simulation
from backlit_chips.lx1691 import LX1691Parts
from backlit_hdl.ccfl.bursts import shaped
from backlit_sim.engine.stepping import Engine
from backlit_sim.golden.exits import Exit
from backlit_sim.golden.expected import Expected
from backlit_sim.golden.extras.brightness import Brightness
from backlit_sim.golden.extras.light import Light
from backlit_sim.golden.extras.requirements import Extras
from backlit_sim.golden.observe.cycles import Cycles
from backlit_sim.golden.observe.dimming import dimming_pins
from backlit_sim.golden.observe.lamp import LampTrace
from backlit_sim.golden.observe.start import stays_of
from backlit_sim.golden.rules.power import relight
from backlit_sim.golden.rules.spread import judge_spread
from backlit_sim.golden.signals import ALWAYS, NEVER, Level, Logic
from backlit_sim.golden.tolerances import REPLACEMENT
from backlit_sim.golden.trace import Stay, Trace
from backlit_sim.golden.verdict import Verdict

from ...designs import EXAMPLES
from ...hdl.mutants import input_tied_low
from ...verdicts import assert_holds, failed_ids
from ..extras.test_ccfl import bridge, push_pull
from .tampering import CLOCK, assert_bound, blip, during, judged, steady

pytestmark = pytest.mark.slow

PERIODS, PERIOD, CODE = 60, 1 / 120, 655


def judged_mean(ratios, minimal, **options):
    """A steady brightness whose periods carry ``ratios`` of the requested current.

    ``minimal`` picks the periods whose bursts could not have been shorter.
    """
    rises = PERIOD * np.arange(1, PERIODS + 1)
    logic = {"light_pulse": Logic.from_spans(rises, rises + 0.01 * PERIOD), "dims": ALWAYS}
    levels = {"brightness": Level.from_steps([(0, CODE)])}
    trace = Trace(48e6, [Stay("run", None, 0, rises[-1] + PERIOD)], logic, levels)
    light, verdict = Light(Extras(brightness="pwm"), trace, 0), Verdict()
    current = Level(rises - 1e-4, np.resize(ratios, PERIODS) * light.share(rises))
    shortest = Logic.from_spans(rises[minimal], rises[minimal] + 1e-4)
    light.judge_mean(current, 1, ALWAYS, (6, 30), verdict, shortest, **options)
    return verdict


EVERY, ALL_BUT_A_FIFTH = slice(None), np.arange(PERIODS) % 5 > 0


@pytest.mark.parametrize(
    ("ratios", "minimal", "fails", "warns"),
    [
        ([1.02], EVERY, False, False),
        ([1.5], EVERY, False, True),
        ([1.04], ALL_BUT_A_FIFTH, True, False),
        ([0.96], EVERY, True, False),
        ([1.4, 1.6], EVERY, True, True),
    ],
    ids=["right", "too bright", "could be dimmer", "too dim", "flickers"],
)
def test_xt_15_only_too_much_light_from_minimal_bursts_is_a_warning(ratios, minimal, fails, warns):
    verdict = judged_mean(ratios, minimal)
    assert (failed_ids(verdict), bool(verdict.warnings)) == ({"XT-15"} if fails else set(), warns)


@pytest.mark.parametrize(
    ("may_hunt", "inside", "outside"), [(False, 0.049, 0.051), (True, 0.119, 0.121)]
)
def test_xt_15_only_a_lamps_light_may_hunt_and_by_12_percent_at_most(may_hunt, inside, outside):
    def hunting(share):
        return judged_mean(
            1 + share * np.sin(2 * np.pi * np.arange(7) / 7), slice(0), may_hunt=may_hunt
        )

    assert_bound("Modulation", hunting, inside, outside)
    assert bool(hunting(inside).warnings) == may_hunt


def test_xt_15_gateware_without_its_charge_loop_fails(monkeypatch):
    def uncached(design, scenario, report):
        return Engine(family_of(design).hardware.top(design.sheet), scenario)

    monkeypatch.setattr(simulation, "engine_for", uncached)
    sets = ["step=[{at=0.2,host={brightness=0.05}}]", "duration=0.65"]
    with input_tied_low(shaped, "BurstTimer", "extension"):
        run = simulation.simulate(read_design(EXAMPLES / "sp5000-extras.toml", sets))
    assert "XT-15" in failed_ids(run.verdict)


def test_xt_08_an_overshoot_is_a_warning_only_up_to_twice_the_spread():
    run = bridge(0.15, {"at": 0.05, "pins": {"dimdc": 1.2}})
    assert_holds(run.verdict, "XT-08")
    sense = run.trace.levels["inn"]

    def verdict(overshoot):
        """With every cycle that is near the set value raised to this, continuous drive included."""
        raised = np.where(sense.values > 1.25, 1.25 * (1 + overshoot), sense.values)
        return judged(run, levels={"inn": Level(sense.times, raised)})

    warned, too_far = verdict(0.21), verdict(0.23)  # 10 % and twice a spread of 6 % make 22 %
    assert "XT-08" not in failed_ids(warned) and "Lower the spread" in warned.warnings[0]
    assert "XT-08" in failed_ids(too_far)


def test_xt_15_the_charge_loop_gets_30_periods_to_settle():
    def wrong_for(periods):
        return judged_mean([3] * periods + [1] * (PERIODS - periods), slice(0))

    assert_bound("Mean current", wrong_for, 31, 32)


def in_run(seconds, *, levels=None, **logic):
    return Trace(48e6, [Stay("run", None, 0, seconds)], logic | {"dims": ALWAYS}, levels or {})


def judged_light(extras, rises, widths, **logic):
    pulses = Logic.from_spans(rises, rises + widths)
    trace = in_run(rises[-1], levels={"brightness": steady(32768)}, light_pulse=pulses, **logic)
    Light(extras, trace, 0).judge(verdict := Verdict())
    return verdict


def test_xt_14_a_pulse_may_be_off_by_a_clock_and_two_millionths():
    def longer(clocks):
        rises = PERIOD * np.arange(1, 9)
        return judged_light(Extras(brightness="pwm"), rises, PERIOD / 2 + clocks * CLOCK)

    assert_bound("duty of its brightness", longer, 2, 3)


def test_xt_16_a_locked_pulse_may_be_3_us_late():
    frames = np.arange(1, 9) / 60

    def late(seconds):
        extras, frame = Extras(frame_lock=1), Logic.from_spans(frames, frames + 1e-3)
        return judged_light(extras, frames + seconds, 1 / 120, frame=frame)

    assert_bound("starts with each frame", late, 2.9e-6, 3.1e-6)


def judged_brightness(source, codes, *, dc=None, **logic):
    trace = in_run(0.2, levels={"brightness": codes}, **logic)
    Brightness(Extras(brightness=source), trace, dc).judge(None, verdict := Verdict())
    return verdict


def test_xt_10_a_dc_level_may_be_off_by_two_counts():
    def off(share):
        return judged_brightness("dc", steady(65535 * (0.5 + share)), dc=steady(0.5))

    assert_bound("follows its source", off, 0.0014, 0.0016)
    assert_bound("follows its source", off, -0.0014, -0.0016)


def test_xt_11_a_pwm_input_may_be_followed_60_ms_late():
    def late(seconds):
        codes = Level.from_steps([(0, 0), (0.1 + seconds, 65535)])
        return judged_brightness("pwm", codes, pwm=Logic.from_edges([0.1]))

    assert_bound("follows its source", late, 0.06, 0.0615)


def test_xt_09_the_mean_frequency_of_a_spread_may_be_off_by_500_ppm():
    triangle = np.abs((np.arange(12_800) - 32) % 128 - 64) / 32 - 1

    def off(share):
        starts = np.cumsum(15e-6 * (1 + 0.03 * triangle) * (1 + share))
        cycles = Cycles(15e-6, starts, np.ones(len(starts)))
        judge_spread(0.03, cycles, CLOCK, verdict := Verdict())
        return verdict

    assert_bound("Mean lamp frequency", off, 4.5e-4, 5.5e-4)


@pytest.mark.parametrize(("gap", "allowed"), [(14.9e-3, "fault"), (15.1e-3, "off")])
def test_xt_07_the_gap_before_a_relight_may_be_misjudged_by_three_cycles(gap, allowed):
    starts = np.arange(0, 0.05, 15e-6)
    driven = starts[(starts < 0.01) | (starts > 0.01 + gap)]
    ports = dict.fromkeys(("b_out", "oc_trip", "i_run"), NEVER) | {
        "a_out": Logic.from_spans(driven, driven + 1e-6),
        "cycle": Logic.from_edges(starts),
        **dict.fromkeys(("enable", "dd_clk"), ALWAYS),
    }
    levels = dict.fromkeys(("i_sns", "dim_mode", "brite_in", "brite_out"), steady(1))
    trace = in_run(0.05, levels=levels | {"vddp": steady(5)}, **ports)
    expected = Expected(LX1691Parts(r_ir=78.6e3), Extras(lamp_check="driven"))
    lamp = LampTrace(expected, trace, REPLACEMENT)
    ((*_, start),) = stays_of(lamp, dimming_pins(lamp))
    exits = relight(start, Verdict(), Exit("XT-07", "", "fault", "lamp_out", ALWAYS))
    assert [each.state for each in exits if each.allowed.at(0.04)] == [allowed]


@pytest.fixture(scope="module")
def soft():
    return push_pull(0.18)


def test_xt_07_only_a_very_low_reference_may_give_no_current_pulses():
    run = push_pull(0.18, pins={"brite_in": 1.08})

    def set_to(volts, sensed):
        levels = {"brite_in": steady(volts), "i_sns": steady(sensed)}
        return judged(run, levels=levels, i_run=NEVER)

    assert_bound("2048 driven cycles", lambda volts: set_to(volts, 0.2), 0.259, 0.261)
    assert_bound("2048 driven cycles", lambda volts: set_to(volts, 0), 0.035, 0.037)


def test_xt_08_a_burst_may_outlast_its_request_by_its_ramp_and_its_extension(soft):
    asks = soft.trace.logic["pins_ask"]
    outlasts = (~soft.trace.logic["a_out"].extended(20e-6)).next_high(asks.falls[-2]) - asks.falls[
        -2
    ]

    def longer_by(seconds):
        return judged(soft, pins_ask=Logic.from_spans(asks.rises, asks.falls + outlasts - seconds))

    assert_bound("ends soon after", longer_by, 1.3e-3, 1.48e-3)


def test_xt_08_a_cycle_may_be_missing_for_three_ramps_after_a_trip(soft):
    start = soft.trace.logic["pins_ask"].rises[-2] + 2e-3
    hole = ~Logic.from_spans(start, start + 31e-6)
    gates = {name: soft.trace.logic[name] & hole for name in ("a_out", "b_out")}

    def tripped_before(seconds):
        return judged(soft, oc_trip=blip(start - seconds, 1e-6), **gates)

    assert_bound("lasts while it is requested", tripped_before, 860e-6, 910e-6)


def test_sp_14_under_a_spread_a_mean_is_judged_from_two_triangles():
    run = bridge(0.03)
    sense = run.trace.levels["inn"]
    start = next(each.at for each in run.verdict.checks if "Mean of the rectified" in each.what)
    high = {"inn": Level(sense.times, 1.05 * sense.values)}

    def for_cycles(count):
        return judged(run, levels=high, until=start + count / 57_500)

    assert_bound("Mean of the rectified", for_cycles, 250, 262)


def test_sp_08_xt_07_ramps_allow_1200_us_more_of_dark_cycles():
    run = bridge(0.05)
    olp = run.trace.logic["olp_above"].between(0, 0.04)

    def dark_for(seconds):
        return judged(run, olp_above=olp, until=0.04 + 64 * 17.394e-6 + seconds)

    assert_bound("64 driven cycles", dark_for, 1.1e-3, 1.3e-3)


@pytest.fixture(scope="module")
def timed():
    sets = ["step=[]", "host.brightness=50%", "duration=0.3"]
    return simulation.simulate(read_design(EXAMPLES / "lx1691-extras.toml", sets))


def test_xt_08_only_the_narrowest_pulses_need_no_ramp(timed):
    def all_of(clocks):
        gates = {name: timed.trace.logic[name].rises for name in ("a_out", "b_out")}
        return judged(timed, **{name: blip(rises, clocks * CLOCK) for name, rises in gates.items()})

    assert_bound("ramps up and down", all_of, 2, 3)


def test_xt_15_the_charge_loop_may_lengthen_a_burst_by_1100_us(timed):
    pulse, gate = timed.trace.logic["light_pulse"], timed.trace.logic["a_out"]
    rise = pulse.rises[-2]
    end = gate.between(rise, pulse.rises[-1]).rises[-1]

    def longer_by(seconds):
        return judged(timed, light_pulse=pulse & ~Logic.from_spans(end - seconds, end))

    assert_bound("ends soon after", longer_by, 1.1e-3 + 330e-6, 1.1e-3 + 370e-6)


def test_xt_15_the_mean_is_not_judged_for_5_ms_after_saturation(timed):
    gate, start = timed.trace.logic["a_out"], 0.14
    low = during(timed.trace.levels["i_sns"], start, 1, lambda volts: 0.9 * volts)

    def saturated_every(nth):
        rises = gate.next_high(timed.trace.logic["light_pulse"].rises[::nth] + 1e-3)
        rises = gate.rises[np.searchsorted(gate.rises, rises[:-1])]
        full = Logic.from_spans(rises, rises + 0.47 * 15.38e-6)
        return judged(timed, levels={"i_sns": low}, a_out=gate | full)

    assert_bound("Mean current", saturated_every, 1, 100)
