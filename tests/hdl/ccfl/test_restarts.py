"""Retries, restrikes and the start at zero brightness. One clock here is a millisecond."""

import pytest

from backlit_hdl.blocks.sequencer import State
from backlit_hdl.ccfl.restarts import Restarts
from backlit_hdl.extras import CcflExtras

from ..pysim import falls, run, strobes

EXTRAS = CcflExtras(retries=2, cool_down=0.1, lamp_check="driven")


def allowed(clocks, **inputs):
    return run(Restarts(EXTRAS, 1000, width_bits=4), clocks, **{"powered": 1} | inputs).allowed


def test_each_retry_waits_its_cool_down_and_a_power_cycle_renews_the_count():
    out = allowed(900, mode__state={10: State.FAULT.value}, powered={0: 1, 500: 0, 600: 1})
    first, second, *renewed = falls(out)
    assert [first - 10, second - first] == pytest.approx([103, 103], abs=3)
    assert len(renewed) == 2 and renewed[0] >= 600


def test_no_retry_follows_an_over_current():
    fault = {"mode__state": {10: State.FAULT.value}, "trips__over_current": strobes([5])}
    assert falls(allowed(300, **fault)) == []


@pytest.mark.parametrize(
    ("inputs", "restrikes"),
    [
        ({"switching__driving": {0: 1, 10: 0, 26: 1}}, True),
        ({"switching__driving": {0: 1, 10: 0, 24: 1}}, False),
        ({"switching__driving": 1, "lamp__too_dim": {10: 1, 30: 0}}, True),
        ({"lamp__current_seen": strobes([45])}, False),
        ({"trips__over_current": strobes([5])}, False),
        ({"fault_pending": 1}, False),
    ],
)
def test_a_dark_lamp_is_struck_again_only_if_it_has_had_15_ms_to_cool(inputs, restrikes):
    out = allowed(60, mode__running=1, alarms__dark_cycles=strobes([50]), **inputs)
    assert falls(out) == [51] * restrikes


def test_zero_brightness_holds_a_start_back_but_does_not_end_one():
    out = allowed(40, dark={0: 1, 20: 0, 30: 1}, powered={10: 1})
    assert not out[:21].any() and out[21:].all()
