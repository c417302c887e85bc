"""The fault supervisors. Each interval here lasts ten clocks."""

import pytest

from backlit_chips.choices import TimedFaults
from backlit_hdl.ccfl.faults.open_lamp import OpenLampSupervisor
from backlit_hdl.ccfl.faults.timed import Fault, TimedSupervisor

from ..pysim import run, strobes
from .small import PERIOD, timing

#: An overload takes three intervals, and the clock may be silent for two periods.
CHOICE = TimedFaults(interval_periods=2, timeout_periods=5)


def first_fault(**inputs):
    """Its code and its clock, or ``None``."""
    given = {"mode__running": 1, "mode__active": 1} | inputs
    intervals = strobes(range(10, 300, 10))
    fault = run(TimedSupervisor(CHOICE, timing()), 300, timebase__interval=intervals, **given).fault
    return (Fault(fault[at := fault.nonzero()[0][0]]), at) if fault.any() else None


def within_4_clocks_of(fault, cause):
    return fault, pytest.approx(cause + 2, abs=2)


@pytest.mark.parametrize(
    ("voltage", "current", "expected"),
    [
        ([5, 15, 25], [], within_4_clocks_of(Fault.OVER_VOLTAGE, 30)),
        ([5, 15], [25], within_4_clocks_of(Fault.OVER_CURRENT, 30)),
        ([25], [5, 15], within_4_clocks_of(Fault.OVER_VOLTAGE, 30)),
        ([5, 15, 35, 45], [], None),
        ([5, 6, 7, 8, 15], [], None),
    ],
)
def test_an_overload_needs_a_trip_in_each_interval_and_is_named_by_the_last(
    voltage, current, expected
):
    trips = {"trips__over_voltage": strobes(voltage), "trips__over_current": strobes(current)}
    assert first_fault(**trips) == expected


def test_trips_outside_run_are_no_overload():
    assert first_fault(trips__over_voltage=1, mode__running=0) is None
    # Run begins at 2, and has trips in only its second and third intervals.
    trips = {"trips__over_voltage": strobes([0, 15, 25]), "trips__over_current": strobes([0])}
    assert first_fault(mode__running={0: 0, 2: 1}, **trips) is None


def test_a_burst_clock_is_lost_an_interval_after_its_last_edge():
    found = first_fault(burst_clock__selected=1, burst_clock__edge=strobes([100]))
    assert found == within_4_clocks_of(Fault.CLOCK_LOST, 100 + 2 * PERIOD)
    assert first_fault(burst_clock__selected=1, mode__active=0) is None


@pytest.mark.parametrize(
    ("edges", "expected"),
    [
        ([90], within_4_clocks_of(Fault.LAMP_OUT, 90)),
        ([], within_4_clocks_of(Fault.CLOCK_LOST, 2 * PERIOD)),
    ],
)
def test_a_dark_interval_on_an_external_clock_waits_for_an_edge(edges, expected):
    clock = {"burst_clock__selected": 1, "burst_clock__edge": strobes(edges)}
    assert first_fault(alarms__dark_interval={20: 1}, **clock) == expected


def test_dark_cycles_are_no_fault_while_the_lamp_is_cold():
    found = first_fault(alarms__dark_cycles=1, lamp_cold={0: 1, 50: 0})
    assert found == within_4_clocks_of(Fault.LAMP_OUT, 50)


def test_dark_cycles_that_are_left_over_from_run_are_no_fault_in_a_strike():
    assert first_fault(alarms__dark_cycles=1, mode__running=0) is None


@pytest.mark.parametrize("is_cold", [0, 1])
@pytest.mark.parametrize("alarm", ["no_ignition", "dark_interval", "dark_cycles"])
def test_each_alarm_is_an_open_lamp_but_dark_cycles_of_a_cold_one(alarm, is_cold):
    out = run(OpenLampSupervisor(), 10, lamp_cold=is_cold, **{f"alarms__{alarm}": {5: 1}})
    assert not out.fault[:5].any()
    assert out.fault[-1] == (not (is_cold and alarm == "dark_cycles"))
