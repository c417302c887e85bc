"""Lamp-out detection, the trips, and the faults that latch."""

import numpy as np
import pytest

from backlit_chips.choices import (
    CycleDetection,
    MultiModeDimming,
    PulseCountDetection,
    PushPull,
    SoftStartStrike,
    TimedFaults,
    TriangleDimming,
)
from backlit_chips.pins import Role

from ...verdicts import assert_equal
from .designs import PLAIN, TRIANGLE_CYCLES, lamp_bench
from .script import MIN_WIDTH, Script


@pytest.mark.parametrize("by", [Role.ENABLE, Role.SUPPLY])
@lamp_bench(among=PLAIN)
async def test_a_fault_stays_latched_until_a_restart(bench, design, by):
    script = Script(design)
    lit, restart = script.first + 20, script.first + 4800
    again = restart + 10 + lit
    # The current comes back after the fault, which must not end it.
    script.current(lit, lit + 8).current(restart - 400, restart - 20).current(again, again + 100)
    if by is Role.ENABLE:
        script.low(by, restart, restart + script.one_clock)
    else:
        script.set(restart, supply=2).set(restart + 10, supply=5)
    run = await script.run(bench, again + 100)
    run.assert_holds("lockout off_state one_strike lamp_out latch")
    assert run.states == [*script.lit_states, script.open_lamp_fault, *script.lit_states]


@pytest.mark.parametrize(("missing", "margin"), [(0, 0.05), (1, 0.7), (-50, -0.01)])
@lamp_bench(PulseCountDetection, among=PLAIN)
async def test_each_interval_needs_its_count_of_current_cycles(bench, design, missing, margin):
    script, choice = Script(design), design.chip.detection
    first, interval = script.first, choice.interval_periods
    peak = design.chip.comparators[Role.LAMP_CURRENT].rising.typ + margin
    script.lamp(first + 20, 3 * choice.cycles)
    script.lamp(first + 1.5 * interval, choice.cycles - missing, peak)
    run = await script.run(bench, first + 2.2 * interval)
    run.assert_holds()
    assert run.states[-1] == ("lamp_out" if missing else "run")
    if missing:
        assert run.time_in("run") == pytest.approx(2 * interval, abs=0.2)


@lamp_bench(SoftStartStrike, CycleDetection, among=PLAIN)
async def test_an_open_lamp_latches_when_the_strike_time_is_over(bench, design):
    script = Script(design)
    timeout = script.expected.strike.timeout / script.parts.period
    run = await script.run(bench, timeout + 50)
    run.assert_holds("off_state strike_timeout lamp_out")
    assert run.states == ["off", "strike", "open_lamp"]
    assert run.stay("open_lamp")[0] == pytest.approx(timeout, abs=0.1)


@pytest.mark.parametrize(("more", "ending"), [(-1, "run"), (0, "open_lamp")])
@lamp_bench(CycleDetection, among=PLAIN)
async def test_an_open_lamp_takes_the_full_count_of_dark_cycles_in_a_row(
    bench, design, more, ending
):
    script, count = Script(design), design.chip.detection.dark_cycles
    at = script.steady  # in the middle of the last cycle with current
    script.lit(at).current(at + count, at + 100).current(at + 101 + count + more, at + 300)
    run = await script.run(bench, at + 300)
    run.assert_holds()
    assert run.states[-1] == ending


@lamp_bench(CycleDetection, TriangleDimming, among=PLAIN)
async def test_burst_gaps_neither_add_to_the_dark_cycles_nor_clear_them(bench, design):
    script, dimming = Script(design), design.chip.dimming
    out, resumed = script.steady + 100, script.steady + 1100
    script.lit(out).set(out - 100, brightness=dimming.dark)
    script.set(resumed, brightness=0.9 * dimming.dark + 0.1 * dimming.full)
    count = design.chip.detection.dark_cycles
    run = await script.run(bench, resumed + 10 * count + 3 * TRIANGLE_CYCLES)
    run.assert_holds("lamp_out burst_duty indicators")
    assert run.states[-1] == "open_lamp"
    assert len(run.pulses(resumed)[0]) == count
    assert run.at(Role.LAMP_PRESENT, resumed - 1) and not run.at(Role.LAMP_PRESENT, resumed + 150)


@lamp_bench(PushPull, among=PLAIN)
async def test_an_over_voltage_trip_at_any_phase_ends_that_pulse_and_shortens_its_partner(
    bench, design
):
    script = Script(design)
    phases = round(1 / script.one_clock) + 5
    for clock in range(phases):
        at = script.steady + 4 * clock + clock * script.one_clock
        script.high(Role.OVER_VOLTAGE, at, at + script.one_clock)
    end = script.steady + 4 * phases + 100
    run = await script.lit(end).run(bench, end)
    run.assert_holds("gates")
    a, b, trip = (
        run.trace.logic[each] for each in (*design.chip.gates, script.port("over_voltage"))
    )
    what = "Trips during which a gate is on, of one at each phase"
    assert_equal(run.ids("over_voltage"), what, len(((a | b) & trip).rises), 0)
    widths = np.concatenate([run.pulses(script.steady, half=half)[1] for half in (0, 1)])
    assert len(set(widths)) > 0.7 * widths.max()
    assert 1.6 * phases < np.sum(widths < widths.max()) <= 2 * phases


@lamp_bench()
async def test_a_trip_takes_over_the_loop_and_gives_it_back(bench, design):
    script = Script(design)
    at, role = script.steady, script.cut_back_role
    run = await script.lit(at + 2000).trips(role, at, 300).run(bench, at + 2000)
    run.assert_holds(role)
    assert run.states == script.lit_states
    before, during, after = (run.width_at(at + each) for each in (-10, 290, 1990))
    assert before == after and after in script.max_width() and during == MIN_WIDTH


@pytest.mark.parametrize("role", [Role.OVER_VOLTAGE, Role.OVER_CURRENT])
@lamp_bench(TimedFaults, among=PLAIN)
async def test_trips_in_every_interval_end_in_a_fault_despite_burst_gaps(bench, design, role):
    script, faults = Script(design, brightness=0.5), design.chip.faults
    if design.has(Role.DIMMING_MODE):
        script.set(0, dimming_mode=0, brightness=0.1)
    interval = faults.interval_periods
    end = script.first + 4.5 * interval + faults.timeout_periods
    # Two intervals have trips, a clean one restarts the timer, and then all have trips.
    for index in [0, 1, *range(3, 5 + faults.timeout_periods // interval)]:
        at = script.first + (index + 0.5) * interval
        script.high(role, at, at + 0.1)
    run = await script.lit(end).run(bench, end)
    run.assert_holds("overload")
    assert run.states == [*script.lit_states, role]
    lasted = run.time_in("run") - 3.5 * interval
    assert lasted == pytest.approx(faults.timeout_periods, abs=interval)


@pytest.mark.parametrize("stop", [100, 400], ids=["in a burst", "in a gap"])
@lamp_bench(TimedFaults, MultiModeDimming, among=PLAIN)
async def test_a_stopped_burst_clock_is_clock_lost_and_not_lamp_out(bench, design, stop):
    """The lamp shows no current in run, so an interval fails while the clock is stopped."""
    script, interval = Script(design, dimming_mode=3), design.chip.faults.interval_periods
    first = script.first
    script.clock(first, first + 24 + stop, 1).lamp(first + 20, 5)
    run = await script.run(bench, first + interval + 550)
    run.assert_holds("clock_lost")
    assert run.states == [*script.lit_states, "clock_lost"]
    assert run.time_in("run") == pytest.approx(stop + interval, abs=3)


@lamp_bench(TimedFaults, MultiModeDimming, among=PLAIN)
async def test_a_dark_interval_becomes_lamp_out_at_the_burst_clocks_next_edge(bench, design):
    script = Script(design, dimming_mode=3)
    first, edge = script.first, script.first + design.chip.faults.interval_periods + 250
    script.clock(first, first + 500, 1).low(Role.DIMMING_CLOCK, edge).lamp(first + 20, 5)
    run = await script.run(bench, edge + 100)
    run.assert_holds("lamp_out")
    assert run.states == [*script.lit_states, "lamp_out"]
    assert run.stay("lamp_out")[0] == pytest.approx(edge, abs=0.1)
