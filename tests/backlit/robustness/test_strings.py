"""The InnoMux's strings under narrow pulses, and with a grounded return."""

import numpy as np
import pytest

from backlit.chips.innomux.results import string_events
from backlit.simulation import simulate
from backlit_sim.golden.innomux.datasheet import Status
from backlit_sim.golden.signals import Level, Logic

from ...designs import SETTLED, innomux
from ...sample import sampled
from ...verdicts import assert_holds, outcomes, values
from ..allowances.tampering import assert_bound, during, judged, steady

SCAN = 272 / 48e6
WAVES = [(1 / (7 * SCAN), 0.08), (100, 0.02), (1 / (18 * SCAN), 0.03), (27e3, 0.081), (1500, 0.02)]


def dimmed(hertz, duty, duration, *steps, **tables):
    pins = {"adim": 3, "pwm": {"frequency": hertz, "duty": duty}}
    return simulate(innomux(duration=duration, pins=pins, steps=steps, **tables))


def vled(run):
    return run.recording.bins["volts"][-1000:, 0].mean()


@pytest.mark.parametrize(("hertz", "duty"), sampled(WAVES, WAVES[:1]))
def test_rb_09_vled_settles_and_every_faulty_string_is_found_within_50_ms(hertz, duty):
    at = 0.14 + 0.006 / duty
    run = dimmed(
        hertz, duty, at + 0.05, {"at": at, "load": {"strings": [40, "short", "open", "short"]}}
    )
    assert_holds(run.verdict, "RB-09 IM-22")
    assert run.recording.bins["volts"][round(at / 1e-5) - 1, 0] == pytest.approx(41.4, abs=0.4)
    found = sorted(each[1:] for each in string_events(run))
    assert found == [(1, Status.SHORT), (2, Status.OPEN), (3, Status.SHORT)]


@pytest.mark.slow
def test_rb_09_the_bounds_of_settling_and_of_finding_a_fault():
    run = dimmed(25e3, 0.08, 1.15, load={"strings": [40] * 4})
    assert_holds(run.verdict, "RB-09")
    levels, start = run.trace.levels, run.trace.stays[-1].start

    def pins_at(volts, first, last, pins="1234"):
        names = [f"icc{pin}_{end}" for pin in pins for end in ("low", "high")]
        return judged(
            run, levels={name: during(levels[name], first, last, lambda _: volts) for name in names}
        )

    assert_bound("comes down", lambda seconds: pins_at(5, start, start + seconds), 0.99, 1.01)
    assert_bound(
        "found under any PWM", lambda seconds: pins_at(20, 0.5, 0.5 + seconds, "2"), 0.048, 0.053
    )


@pytest.fixture(scope="module")
def grounded():
    step = {"at": SETTLED, "load": {"strings": [40, "grounded", 40.5, 40]}}
    return simulate(innomux(duration=0.42, steps=[step], stage={"restart_delay": 0.02}))


@pytest.mark.parametrize(("hertz", "duty"), [(100, 0.02), (6666, 0.02), (27e3, 0.081)])
def test_rb_09_a_fault_must_be_found_in_time_at_every_corner_of_im_26(grounded, hertz, duty):
    start = grounded.trace.stays[-1].start
    rises = np.arange(start, grounded.trace.duration, 1 / hertz)
    high = {f"icc3_{end}": steady(20) for end in ("low", "high")}

    def undetected_under(duty):
        return judged(grounded, levels=high, led3=Logic.from_spans(rises, rises + duty / hertz))

    assert_bound("found under any PWM", undetected_under, 0.95 * duty, duty)


def test_rb_10_after_one_restart_a_grounded_string_is_disabled_and_the_rest_stay_lit(grounded):
    assert_holds(grounded.verdict, "RB-10 IM-11")
    assert outcomes(grounded.trace) == ["off", "startup", "run", "overload", "startup", "run"]
    assert grounded.trace.levels["strings"].values[-1] == 0o1121
    assert vled(grounded) == pytest.approx(41.4, abs=0.3)
    amperes = grounded.recording.bins["amperes"][-1000:].mean(axis=0)
    assert amperes[[0, 2, 3]] == pytest.approx([0.6 * 0.161] * 3, rel=0.02)


def test_rb_10_the_golden_model_fails_a_run_that_begins_above_the_floor(grounded):
    start, ctrl = grounded.trace.stays[-1].start, grounded.trace.levels["ctrl"]

    def higher(volts):
        return judged(grounded, levels={"ctrl": during(ctrl, start, 1, lambda each: each + volts)})

    assert_bound("VLED at 15 V", higher, 0.001, 0.002)


def test_rb_09_ctrl_may_rise_by_128_mv_in_the_dark_for_a_starved_string_alone(grounded):
    start = grounded.trace.stays[2].start + 5e-3
    sinks = {f"led{pin}": Logic.from_spans(0, start) for pin in "1234"}

    def risen(volts, pin=0.1):
        times = start + np.linspace(0, volts * 75e-9 / (8.25e-6 * 0.3), 200)
        levels = {f"icc1_{end}": steady(pin) for end in ("low", "high")}
        levels["ctrl"] = Level(
            np.append(0, times), np.append(0.5, np.linspace(0.5, 0.5 + volts, 200))
        )
        return judged(grounded, levels=levels, until=start + 0.01, **sinks)

    assert_bound("CTRL is frozen", risen, 0.128, 0.133)
    assert_bound("CTRL is frozen", lambda pin: risen(0.1, pin), 0.54, 0.55)


@pytest.mark.slow
def test_rb_10_hybrid_dimming_is_sequenced_by_its_key():
    pins = {"adim": 0.75, "pwm": "low", "led_en": {"frequency": 1000, "duty": 0.4}}
    run = simulate(innomux(duration=SETTLED, hybrid_dimming="sequenced", pins=pins))
    assert_holds(run.verdict, "RB-10 IM-28")
    assert values(run.verdict, "RB-10", "Phase") == pytest.approx([90, 180, 270], abs=0.2)
    lit = run.recording.bins["amperes"][-1000:].mean(axis=0)
    np.testing.assert_allclose(lit, 0.4 * 0.161 / 2, rtol=0.02)


def test_im_23_a_lost_bus_leaves_no_string_marked_as_open():
    run = simulate(
        innomux(
            duration=SETTLED + 0.012,
            pins={"pwm": "high"},
            steps=[{"at": SETTLED, "stage": {"bus": 0}}],
        )
    )
    assert_holds(run.verdict, "IM-04")
    assert not string_events(run)


def test_im_22_a_reading_from_the_start_up_does_not_make_a_string_look_starved():
    """Narrow pulses renew a reading only slowly, so CTRL would rise while the LEDs are off."""
    pins = {"adim": 3, "pwm": {"frequency": 564, "duty": 4e-6 * 564}}
    quick = {"parts": {"c_ctrl": 22e-9}, "stage": {"c_led": 24e-6}}
    run = simulate(innomux(duration=0.06, pins=pins, **quick))
    assert_holds(run.verdict, "IM-22 IM-31")
    ctrl = run.trace.levels["ctrl"]
    in_run = ctrl.values[ctrl.times > run.trace.stays[-1].start]
    assert len(in_run) > 10 and (np.diff(in_run) < 0).all()
