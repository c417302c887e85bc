"""The lamp detectors. Each cycle here lasts ten clocks."""

import pytest

from backlit_chips.choices import CycleDetection
from backlit_hdl.ccfl.detect.driven_check import DrivenCheck
from backlit_hdl.ccfl.detect.each_cycle import CycleDetector
from backlit_hdl.extras import CcflExtras

from ..pysim import falls, rises, run, strobes
from .small import timing

CYCLES = strobes(range(10, 200, 10))


def detected(**inputs):
    detector = CycleDetector(CycleDetection(dark_cycles=3), timing(), CcflExtras())
    driven = ("mode__active", "mode__running", "switching__driving", "pulses__expects_current")
    given = dict.fromkeys((*driven, "progress__armed"), 1) | inputs
    return run(detector, 200, cycle__pre_cycle=CYCLES, **given)


def test_one_clock_of_current_lights_a_cycle_and_a_gap_holds_the_result():
    out = detected(sense__above_run=strobes([13]), in_gap={25: 1, 55: 0})
    assert (rises(out.lamp__lit), falls(out.lamp__lit)) == ([21], [61])


@pytest.mark.parametrize(
    ("inputs", "alarm"),
    [
        ({}, 31),
        ({"sense__above_run": strobes([29])}, 61),
        ({"switching__driving": {0: 1, 15: 0, 95: 1}}, 111),
        ({"pulses__expects_current": {0: 1, 15: 0, 95: 1}}, 111),
        ({"progress__armed": {150: 1}}, 150),
        ({"mode__active": {0: 1, 25: 0, 26: 1}}, 51),
    ],
)
def test_only_driven_cycles_in_a_row_count_as_dark_and_only_once_armed(inputs, alarm):
    assert rises(detected(**inputs).alarms__dark_cycles) == [alarm]


def checked(**inputs):
    given = {"mode__running": 1, "switching__driving": 1, "switching__max_width": 30} | inputs
    return run(DrivenCheck(timing(), cycles=5), 200, cycle__pre_cycle=CYCLES, **given)


@pytest.mark.parametrize(
    ("inputs", "fails"),
    [
        ({"demand__reference": 1000}, True),
        ({"demand__reference": 1000, "sense__above_run": strobes(range(5, 200, 40))}, False),
        ({"demand__reference": 1000, "sense__above_run": 1}, True),  # stuck high
        ({"demand__reference": 1000, "switching__driving": 0}, False),
        # At a low reference, the ADC shows the current that the comparator cannot.
        ({"demand__reference": 255, "sense__mean": 128}, False),
        ({"demand__reference": 255, "sense__mean": 127}, True),
        ({"demand__reference": 256, "sense__mean": 256}, True),
        ({"demand__reference": 255, "sense__mean": {20: 255, 29: 0, 40: 255, 49: 0}}, True),
        # Nothing is expected of a lamp that is set too dim to stay lit, unless the loop saturates.
        ({"demand__reference": 31, "loop_width": 28}, False),
        ({"demand__reference": 32, "loop_width": 28}, True),
        ({"demand__reference": 31, "loop_width": 29}, True),
    ],
)
def test_the_driven_check_fails_a_driven_lamp_without_current(inputs, fails):
    assert checked(**inputs).failed[:80].any() == fails
