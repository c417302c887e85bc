"""The lamp controller's state machine."""

import itertools

import pytest
from amaranth.lib import enum

from backlit_hdl.blocks.sequencer import Sequencer, State

from ..pysim import run

OFF, DELAY, STRIKE, RUN, FAULT = (each.value for each in State)


class Cause(enum.Enum, shape=2):
    NONE = 0
    FIRST = 1
    SECOND = 2


def sequence(clocks, *, with_delay=True, powered=1, **inputs):
    return run(Sequencer(faults=Cause, with_delay=with_delay), clocks, powered=powered, **inputs)


def test_lx_04_lx_09_each_state_follows_its_cause_by_a_clock_and_is_decoded():
    out = sequence(11, powered={1: 1}, delay_over={3: 1}, ignited={5: 1, 6: 0}, alarm={8: 1})
    assert out.state.tolist() == [OFF, OFF, DELAY, DELAY, STRIKE, STRIKE, *[RUN] * 3, FAULT, FAULT]
    assert out.entered.tolist() == [1, 1, 1, 0, 1, 0, 1, 0, 0, 1, 0]
    assert (out.striking == (out.state == STRIKE)).all()
    assert (out.running == (out.state == RUN)).all()
    assert (out.active == out.striking | out.running).all()


def test_sp_05_without_a_delay_it_strikes_at_once():
    assert sequence(3, with_delay=False).state.tolist() == [OFF, STRIKE, STRIKE]


def test_lx_04_the_delay_ignores_ignition_and_alarms_and_then_an_alarm_wins():
    out = sequence(6, delay_over={3: 1}, ignited=1, alarm=2)
    assert out.state.tolist() == [OFF, DELAY, DELAY, DELAY, STRIKE, FAULT]
    assert out.fault.tolist() == [0, 0, 0, 0, 0, 2]


@pytest.mark.parametrize("level", [0, 1])
def test_lx_10_lx_16_a_fault_keeps_its_first_cause_until_the_power_is_cycled(level):
    inputs = {"delay_over": {0: 1, 3: level}, "ignited": {3: level}, "powered": {0: 1, 7: 0, 8: 1}}
    out = sequence(10, alarm={2: 1, 3: 2, 5: 0}, **inputs)
    assert out.state.tolist() == [OFF, DELAY, STRIKE, *[FAULT] * 5, OFF, DELAY]
    assert out.fault.tolist() == [0, 0, 0, *[1] * 5, 0, 0]


def test_lx_03_sp_05_a_loss_of_power_overrides_every_other_input_in_every_state():
    for at, alarm in itertools.product(range(1, 5), (0, 1)):
        out = sequence(at + 2, delay_over=1, ignited=1, alarm={3: alarm}, powered={0: 1, at: 0})
        assert out.state[-2] != OFF
        assert (out.state[-1], out.active[-1], out.fault[-1]) == (OFF, 0, 0)
