"""Each threshold from the pad to the gates, close on both sides, with the sense pins forced."""

import numpy as np
import pytest

from backlit.chips.ccfl.controller import controller_of
from backlit.chips.ccfl.measurements import half_cycle_pulses
from backlit_chips.choices import PushPull, SoftStartStrike, TimedFaults
from backlit_chips.pins import Role

from ...verdicts import assert_holds, outcomes
from .cases import CLOCK, EACH_CHIP, EACH_FAMILY, for_each, having

both_sides = pytest.mark.parametrize("factor", [0.97, 1.03])
LIT = {"peak": 1}


def first_pulse(case):
    strike = case.quick_sheet.golden_parts.strike
    return strike.first_pulse_time if having(SoftStartStrike, [case]) else strike.delay


@for_each(EACH_CHIP)
@both_sides
def test_ignition_needs_its_threshold(case, factor):
    role = Role.IGNITION if case.chip.has(Role.IGNITION) else Role.LAMP_CURRENT
    sine = {"peak": factor * case.threshold(role)}
    run = case.on_the_bench(first_pulse(case) + 3e-3, **{role: sine})
    assert_holds(run.verdict)
    assert outcomes(run.trace)[-1] == ("run" if factor > 1 else "strike")


@for_each(EACH_FAMILY)
@both_sides
def test_a_lit_lamp_stays_lit_down_to_its_threshold(case, factor):
    at, sine = first_pulse(case) + 2e-3, {"peak": factor * case.threshold(Role.LAMP_CURRENT)}
    duration = at + controller_of(case.quick_sheet).check_time + 1e-3
    run = case.on_the_bench(duration, [case.step(at, lamp_current=sine)], lamp_current=LIT)
    assert_holds(run.verdict)
    assert "run" in outcomes(run.trace)
    assert run.trace.stays[-1].state == ("run" if factor > 1 else "fault")


@pytest.mark.parametrize(
    ("case", "role"),
    [
        (case, role)
        for case in EACH_FAMILY
        for role in (Role.OVER_VOLTAGE, Role.OVER_CURRENT)
        if case.chip.has(role)
    ],
    ids=str,
)
@both_sides
def test_a_protection_trips_at_its_threshold_and_latches_if_its_faults_are_timed(
    case, role, factor
):
    latches = factor > 1 and isinstance(case.chip.faults, TimedFaults)
    wait = controller_of(case.quick_sheet).longest_timeout if latches else 5e-3
    pins = {"lamp_current": LIT, role: {"peak": factor * case.threshold(role)}}
    run = case.on_the_bench(first_pulse(case) + wait, **pins)
    assert_holds(run.verdict, case.ids("overload") if latches else "")
    assert outcomes(run.trace)[-1] == (role if latches else "run")
    assert bool(run.trace.logic[case.chip.port(role)]) == any(run.trips.values()) == (factor > 1)


@for_each(having(PushPull))
@pytest.mark.parametrize("factor", [1.1, -1.1])
def test_a_trip_ends_the_pulse_167_ns_after_the_fpgas_pin_and_500_ns_after_the_pad(case, factor):
    # 50 µs is not a whole number of half periods, so the trips walk through the pulse.
    times = first_pulse(case) + 9e-3 + 50e-6 * np.arange(100)
    times = CLOCK * np.rint(times / CLOCK)
    steps = [
        case.step(at + late, over_voltage=volts)
        for at in times.tolist()
        for late, volts in [(0, factor * case.threshold(Role.OVER_VOLTAGE)), (5 * CLOCK, 0)]
    ]
    run = case.on_the_bench(times[-1] + 1e-3, steps, lamp_current=LIT)
    assert_holds(run.verdict, case.ids("over_voltage"))
    first, second = half_cycle_pulses(run)
    gates, at_fpga = first | second, run.recording.logic()[case.chip.port(Role.OVER_VOLTAGE)].rises
    for trips, clocks in [(at_fpga, 8), (times, 24)]:
        hit = trips[gates.at(trips)]
        assert len(hit) > 80
        assert round(((~gates).next_high(hit) - hit).max() / CLOCK) == clocks


@for_each(EACH_FAMILY)
def test_the_supply_lockout_has_its_two_thresholds_and_an_open_enable_is_off(case):
    start, stop = case.worked.lockout
    levels = [start + 0.01, stop + 0.01, stop - 0.01, "high"]
    steps = [case.step(1e-3 * (n + 1), supply=level) for n, level in enumerate(levels)]
    run = case.on_the_bench(6e-3, [*steps, case.step(5e-3, enable="open")], supply=start - 0.01)
    assert_holds(run.verdict, case.ids("lockout"))
    assert [round(stay.start, 4) for stay in run.trace.stays] == [0, 1e-3, 3e-3, 4e-3, 5e-3]
