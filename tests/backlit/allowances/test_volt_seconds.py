"""What RB-13 requires of the gates, and what it lets them do, with a fault on each side."""

import numpy as np
import pytest

from backlit.simulation import simulate
from backlit_sim.golden.signals import Logic

from ...designs import lx1691
from ...verdicts import assert_holds
from .tampering import CLOCK, assert_bound, blip, judged

T = 80_600 / 5.24e9


@pytest.fixture(scope="module")
def pwm():
    pins = {"brite_in": 1.08, "dd_clk": {"frequency": 500, "duty": 0.5}}
    return simulate(lx1691(duration=0.16, pins=pins))


def moved(run, chosen, *, rise=0, fall=0, gate="a_out"):
    """The verdict with the edges of some pulses later by these seconds."""
    pin = run.trace.logic[gate]
    shifted = Logic.from_spans(pin.rises + rise * chosen, pin.falls + fall * chosen)
    return judged(run, **{gate: shifted})


def into_last_burst(run, gate="a_out"):
    """For each pulse, its number in the last whole burst; -1 outside it."""
    rises = run.trace.logic[gate].rises
    first, past = np.flatnonzero(np.diff(rises) > 2 * T)[-2:] + 1
    numbers = np.arange(len(rises)) - first
    return np.where((numbers >= 0) & (numbers < past - first), numbers, -1)


def test_rb_13_a_burst_may_start_with_a_quarter_more_than_its_steady_volt_seconds(pwm):
    assert_holds(pwm.verdict, "RB-13")
    number, gate = into_last_burst(pwm), pwm.trace.logic["a_out"]
    half = (gate.falls - gate.rises)[number == 0][0]

    def longer(share):
        return moved(pwm, number == 0, fall=share * half)

    assert_bound("first cycle of a burst", longer, 0.23, 0.28)


def test_rb_13_pulses_that_differ_by_a_clock_may_not_walk_past_1_5_square_waves(pwm):
    gate = pwm.trace.logic["a_out"]
    number = np.arange(len(gate.rises))
    room = (1.5 * T / 4 - (gate.falls - gate.rises)[:300].max() / 2) / CLOCK

    def walked(clocks):
        """In the strike, whose pulses are then not yet at their widest."""
        return moved(pwm, (number > 0) & (number <= clocks), fall=CLOCK)

    assert_bound("square wave's peak", walked, room / 2, 1.5 * T / 4 / CLOCK)


def test_lx_02_unequal_pulses_must_centre_the_volt_seconds_to_two_clocks(pwm):
    def longer(clocks):
        return moved(pwm, into_last_burst(pwm) == 30, fall=clocks * CLOCK)

    assert_bound("two pulses", longer, 1, 3)


def test_rb_13_only_the_first_pulse_of_a_burst_may_be_late_and_by_a_quarter_period(pwm):
    number = into_last_burst(pwm)
    late = pwm.trace.logic["b_out"].rises[into_last_burst(pwm, "b_out") == 0][0] - T / 2
    late = pwm.trace.logic["a_out"].rises[number == 0][0] - late

    def starting_at(share):
        return moved(pwm, number == 0, rise=share * T - late, fall=share * T - late)

    def second(clocks):
        return moved(pwm, number == 1, rise=clocks * CLOCK, fall=clocks * CLOCK)

    assert_bound("first quarter", starting_at, 0.245, 0.255)
    assert_bound("first quarter", starting_at, 0, -0.005)
    assert_bound("Timing error", second, 0.5, 2.5)


def test_rb_13_a_trip_does_not_excuse_pulses_on_one_side_only(pwm):
    number, gate = into_last_burst(pwm, "b_out"), pwm.trace.logic["b_out"]

    def without(count):
        gone = (number >= 20) & (number < 20 + count)
        kept = Logic.from_spans(gate.rises[~gone], gate.falls[~gone])
        return judged(pwm, b_out=kept, ov_trip=Logic.from_spans(gate.rises[gone], gate.falls[gone]))

    assert_bound("square wave's peak", without, 0, 1)


def test_lx_14_the_pulse_after_a_trip_may_be_wider_by_a_clock_of_dither(pwm):
    number, gate = into_last_burst(pwm, "b_out"), pwm.trace.logic["b_out"]
    widths = np.where(
        number == 31, (gate.falls - gate.rises)[number == 30], gate.falls - gate.rises
    )

    def wider(clocks):
        pin = Logic.from_spans(gate.rises, gate.rises + widths + (number == 31) * clocks * CLOCK)
        return judged(pwm, b_out=pin, oc_trip=blip(gate.rises[number == 30][0]))

    assert_bound("cuts the drive back", wider, 1, 2)


def test_lx_23_the_pwm_input_may_be_read_half_a_cycle_ahead_and_no_more(pwm):
    def later(cycles):
        """The gateware reads it half a cycle ahead; this takes from that lead."""
        return judged(pwm, dd_clk=Logic.from_edges(pwm.trace.logic["dd_clk"].edges + cycles * T))

    assert_bound("Direct PWM", later, 0, -0.2)
    assert_bound("Direct PWM", later, 0.5, 0.7)
