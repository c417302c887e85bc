"""The golden model's tolerances for the InnoMux: an error just outside each must fail."""

from types import SimpleNamespace

import numpy as np
import pytest

from backlit.simulation import simulate
from backlit_sim.golden.innomux.rails import over_power
from backlit_sim.golden.signals import ALWAYS, NEVER, Level, Logic

from ...designs import SETTLED, innomux
from ...verdicts import assert_holds, failed_ids
from .tampering import CLOCK, assert_bound, during, judged, objects_to, steady, then

pytestmark = pytest.mark.slow

V_REF, PERIOD, AT = 1.218, 1 / 400, SETTLED + 0.005


@pytest.fixture(scope="module")
def run():
    return simulate(innomux(duration=SETTLED + 0.03))


def pin_at(run, pin, volts, start, end=1):
    levels = run.trace.levels
    names = (f"{pin}_low", f"{pin}_high")
    return {name: during(levels[name], start, end, lambda _: volts) for name in names}


def test_im_13_a_feedback_pin_may_be_missed_for_30_us_or_by_2_mv(run):
    def over(volts, seconds):
        return judged(run, levels=pin_at(run, "fb1", 1.12 * V_REF + volts, AT, AT + seconds))

    assert_bound("has an over-voltage", lambda seconds: over(0.1, seconds), 29e-6, 30.1e-6)
    assert_bound("has an over-voltage", lambda volts: over(volts, 1e-3), 0.0019, 0.0021)


def test_rb_02_a_pulse_that_began_before_the_request_is_no_answer(run):
    requested, fwc = run.trace.levels["req"].equals(3).rises[0], run.trace.logic["fwc"]

    def began(clocks):
        early = Logic.from_spans(requested - clocks * CLOCK, fwc.next_high(requested) + CLOCK)
        return judged(run, fwc=fwc | early)

    assert_bound("held until ACK", began, 5, 20)


def test_im_12_a_shunt_may_wait_50_us(run):
    def high_for(seconds):
        levels = pin_at(run, "fb1", 1.1 * V_REF, AT, AT + seconds)
        return judged(run, levels=levels)

    assert_bound("shunt", high_for, 49e-6, 52e-6)


def test_im_19_a_slow_pin_may_be_missed_for_200_us(run):
    def dip(seconds):
        return judged(run, levels={"bp": during(steady(5), AT, AT + seconds, lambda _: 4)})

    assert failed_ids(dip(199e-6)) == set() and "IM-19" in failed_ids(dip(201e-6))


def test_im_05_an_output_counts_as_waiting_from_2_percent_low(run):
    def low(share):
        levels = pin_at(run, "fb1", share * V_REF, AT, AT + 3e-3)
        levels["req"] = during(run.trace.levels["req"], AT, 1, lambda _: 2)
        return judged(run, levels=levels, sr=NEVER)

    assert_bound("requests a pulse when low", low, 0.979, 0.977)


def test_im_11_a_sag_is_tolerated_only_while_pulses_are_requested(run):
    assert_holds(run.verdict, "IM-11")
    sagged = pin_at(run, "fb1", 0.94 * V_REF, AT, AT + 1e-3)
    assert objects_to(judged(run, levels=sagged | {"req": steady(2)}, sr=NEVER), "CV1 in run")
    tolerated = judged(run, levels=sagged | {"req": steady(3)})
    assert "IM-11" not in failed_ids(tolerated) and "sagged" in tolerated.warnings[0]


def test_im_11_a_tolerated_sag_hides_no_overshoot(run):
    sagged = pin_at(run, "fb1", 0.94 * V_REF, AT, AT + 1e-3) | {"req": steady(3)}

    def also_high(share):
        high = during(sagged["fb1_high"], AT + 2e-3, AT + 3e-3, lambda _: share * V_REF)
        return judged(run, levels=sagged | {"fb1_high": high})

    assert_bound("CV1 in run", also_high, 1.049, 1.051)


def test_im_11_only_the_last_5_ms_before_a_fault_belong_to_it(run):
    def high_before(seconds):
        levels = pin_at(run, "fb1", 1.07 * V_REF, AT + 0.01 - seconds, AT + 0.01)
        return judged(run, levels=levels, stays=then(run, AT + 0.01, "restart", "over_voltage"))

    assert_bound("CV1 in run", high_before, 4.9e-3, 5.1e-3)


def test_im_03_only_an_immediate_fault_may_drop_a_request(run):
    requests = run.trace.levels["req"].equals(3).between(AT, 1)
    dropped = requests.rises[1] + 1e-6
    req = during(run.trace.levels["req"], dropped, 1, lambda _: 0)

    def fault_after(clocks):
        stays = then(run, dropped + clocks * CLOCK, "restart", "handshake")
        return judged(run, levels={"req": req}, stays=stays)

    assert_bound("A request is held", fault_after, 0.5, 1.5)


def test_im_15_an_excess_may_trip_from_10_ms_and_must_by_30(run):
    pulses = np.arange(0, 0.05, 1 / 60e3)  # twice CV1's limit
    pins = SimpleNamespace(
        parts=run.design.sheet.golden_parts,
        deliveries=pulses,
        delivered_to=np.ones(len(pulses)),
        live=Logic.from_spans(0, 1),
        latency=0,
    )
    excess = over_power(pins)
    assert excess.maybe.rises[0] == pytest.approx(10e-3, abs=50e-6)
    assert excess.surely.rises[0] == pytest.approx(30e-3, abs=50e-6)


@pytest.mark.parametrize("sign", [1, -1])
def test_im_10_the_ramp_may_be_off_by_two_thousandths(run, sign):
    def off(share):
        return judged(run, parts={"c_ctrl": 75e-9 * (1 + sign * share)})

    assert_bound("Run begins", off, 0.001, 0.003)


@pytest.mark.parametrize(
    ("port", "what", "since", "allowed"),
    [("limits", "Power limit read", "startup", 3e-3), ("strings", "detection finds", "ring", 1e-3)],
)
def test_im_16_im_20_a_reading_must_be_ready_in_its_time(run, port, what, since, allowed):
    levels = run.trace.levels
    start = levels["req"].equals(1).falls[0] if since == "ring" else run.trace.stays[1].start

    def ready_after(seconds):
        return judged(run, levels={port: during(levels[port], 0, start + seconds, lambda _: 0)})

    assert_bound(what, ready_after, 0.99 * allowed, 1.01 * allowed)


def test_im_24_the_current_may_be_off_by_half_a_percent_and_late_by_350_us(run):
    full, start = run.design.sheet.golden_parts.full_current, run.trace.stays[-1].start

    def off(share, seconds):
        level = run.trace.levels["sink_current"]
        wrong = during(level, start, start + seconds, lambda _: full * (1 + share) + 0.15e-3)
        return judged(run, levels={"sink_current": wrong})

    assert_bound("sinks' current", lambda share: off(share, 0.01), 0.0049, 0.0051)
    assert_bound("sinks' current", lambda seconds: off(0.1, seconds), 340e-6, 370e-6)


def test_im_23_a_string_fault_may_be_missed_by_two_counts_or_for_its_debounce(run):
    start = run.trace.stays[-1].start + 2e-3

    def unbalanced(volts, seconds):
        levels = pin_at(run, "icc2", 1 + 8.5 + volts, start)
        for pin in ("icc1", "icc3", "icc4"):
            levels |= pin_at(run, pin, 1, 0)
        return judged(run, levels=levels, until=start + seconds)

    assert_bound("is disabled", lambda volts: unbalanced(volts, 0.03), 0.12, 0.14)
    assert_bound("is disabled", lambda seconds: unbalanced(1, seconds), 14e-3, 18e-3)


def test_im_23_a_pin_may_count_as_open_up_to_480_mv_and_two_counts(run):
    def opened_at(volts):
        levels = pin_at(run, "icc2", volts, AT) | pin_at(run, "icc1", 9, AT)
        levels["strings"] = during(run.trace.levels["strings"], AT + 5e-3, 1, lambda _: 0o1131)
        return judged(run, levels=levels, until=AT + 6e-3)

    assert_bound("for a valid reason", opened_at, 0.54, 0.55)


def test_im_23_an_open_string_may_wait_until_vled_is_within_2_percent_of_its_set_point(run):
    start = run.trace.stays[-1].start

    def vled_at(share):
        levels = pin_at(run, "fb3", share * V_REF, start) | pin_at(run, "icc2", 0, start)
        return judged(run, levels=levels | {"ctrl": steady(V_REF)})

    assert_bound("is disabled", vled_at, 0.984, 0.992)


def test_im_22_the_headroom_loop_may_be_off_by_2_percent_and_4_mv(run):
    start = run.trace.stays[-1].start
    starved = {
        name: level for n in "1234" for name, level in pin_at(run, f"icc{n}", 0.5, 0).items()
    }
    times = np.arange(start, start + 0.016, 10e-6)

    def faster(share):
        ctrl = Level(times, 0.4 + (times - start) * (1 + share) * 8.25e-6 * 0.3 / 75e-9)
        lit = {f"led{n}": ALWAYS for n in "1234"}
        return judged(run, levels=starved | {"ctrl": ctrl}, until=start + 0.0151, **lit)

    assert_bound("CTRL moves", faster, 0.035, 0.05)


@pytest.mark.parametrize("sign", [1, -1])
def test_im_27_a_phase_may_be_off_by_32_clocks(run, sign):
    rises, falls = (each + PERIOD / 4 for each in run.trace.logic["pwm"].edges.reshape(-1, 2).T)

    def off(clocks):
        shift = sign * clocks * CLOCK
        return judged(run, led2=Logic.from_spans(rises + shift, falls + shift))

    assert_bound("Phase and duty", off, 31, 33)


def test_im_27_a_pulse_may_outlast_the_inputs_by_a_quarter_period(run):
    sink = run.trace.logic["led2"]

    def longer(share):
        return judged(
            run, led2=sink | Logic.from_spans(sink.falls[-3], sink.falls[-3] + share * PERIOD)
        )

    assert_bound("No flash", longer, 0.24, 0.26)


def test_im_27_the_phases_get_seven_equal_periods_to_settle(run):
    pwm, sink = run.trace.logic["pwm"], run.trace.logic["led2"]
    rises = pwm.rises[pwm.rises > SETTLED - 0.01]

    def misplaced(nth):
        """The input begins anew, and the pulse that follows its ``nth`` rise is late."""
        late = Logic.from_spans(rises[nth] + PERIOD / 5, rises[nth] + PERIOD / 3)
        return judged(run, pwm=pwm.between(rises[0], 1), led2=sink & ~late)

    assert_bound("Phase and duty", misplaced, 7, 8)


def test_im_27_no_pulse_may_end_early_at_a_drop_in_duty():
    def wave(share):
        return {"pwm": {"frequency": 1000, "duty": share}}

    drop = SETTLED + 0.02
    steps = [{"at": SETTLED, "pins": wave(0.8)}, {"at": drop, "pins": wave(0.02)}]
    run = simulate(innomux(duration=drop + 2e-3, pins={"adim": 4.5, "pwm": "high"}, steps=steps))
    sink = run.trace.logic["led2"]
    last = np.arange(len(sink.falls)) == np.searchsorted(sink.rises, drop) - 1

    def shortened(clocks):
        return judged(run, led2=Logic.from_spans(sink.rises, sink.falls - last * clocks * CLOCK))

    assert_bound("Phase and duty", shortened, 0, 3)
