"""From off to run: the lockout, the strike and ignition."""

import numpy as np
import pytest

from backlit_chips.choices import CycleDetection, PulseCountDetection, SoftStartStrike, SweepStrike
from backlit_chips.pins import Role
from backlit_hdl.blocks.sequencer import State

from ...verdicts import assert_equal, assert_within
from ..bench import CLOCK
from .designs import PLAIN, WITH_EXTRAS, WITH_STRIKE_FREQUENCY, lamp_bench
from .script import MIN_WIDTH, Script, mean_width, settle_at_mid_width, width_ratio


@lamp_bench()
async def test_a_lamp_without_feedback_runs_at_full_width_and_its_frequency(bench, design):
    script = Script(design)
    end = script.first + 5800
    run = await script.lit(end).run(bench, end)
    run.assert_holds("frequency gates pulse_width start strike ignition")
    assert run.states == script.lit_states
    assert run.pulses()[0][0] == pytest.approx(script.first, abs=1.5)
    for half in (0, 1):
        starts, widths = run.pulses(end - 2000, half=half)
        assert np.diff(starts).mean() == pytest.approx(1, rel=5e-4)
        assert set(widths) <= set(script.max_width())


@lamp_bench(among=PLAIN)
async def test_the_supply_lockout_has_hysteresis_and_stops_the_gates(bench, design):
    on, off = design.chip.supply_start.typ, design.chip.supply_stop.typ
    script = Script(design, supply=on - 0.01)
    end = script.steady + 0.3  # within a pulse
    steps = [(10, on + 0.01), (100, off + 0.01), (end, off - 0.01), (end + 50, on - 0.01)]
    for at, volts in [*steps, (end + 100, on + 0.01)]:
        script.set(at, supply=volts)
    run = await script.current(script.first + 30, end).run(bench, end + 120)
    run.assert_holds("lockout off_state")
    assert run.states == [*script.lit_states, *script.lit_states[:2]]
    times = [
        run.stay("off")[1],
        run.stay("run")[1],
        run.trace.stays[-1].start / script.parts.period,
    ]
    assert times == pytest.approx([10, end, end + 100], abs=0.1)


@lamp_bench(among=[*PLAIN, *WITH_EXTRAS])
async def test_the_supply_lockout_acts_on_the_millivolt(bench, design):
    script = Script(design)
    await script.run(bench, 500)
    supply = script.port(Role.SUPPLY)
    bits = len(bench.dut[supply])
    for before, limits in [(0, design.chip.supply_start), (2**bits - 1, design.chip.supply_stop)]:
        threshold = round(1000 * limits.typ)
        for level in [threshold - 1, threshold, *(threshold ^ 1 << bit for bit in range(bits))]:
            for each in (before, level):
                bench.set(**{supply: each})
                await bench.clocks(6)
            assert (State(bench.get("state")) != State.OFF) == (level >= threshold), level


@lamp_bench(SweepStrike, among=PLAIN)
async def test_an_unlit_lamp_is_swept_until_the_strike_times_out(bench, design):
    script = Script(design, dimming_mode=0, brightness=0)  # burst dimming must not gate the strike
    first, choice, sweep = script.first, design.chip.strike, script.expected.strike
    script.set(first + 9000, feedback=choice.reference + 0.5)
    run = await script.run(bench, first + choice.timeout_periods + 50)
    run.assert_holds("strike strike_timeout latch")
    assert run.states == ["off", "delay", "strike", "strike_timeout"]
    assert run.time_in("delay") == pytest.approx(choice.delay_periods, abs=0.2)
    limit = min(choice.sweeps * sweep.sweep_time, sweep.timeout) / script.parts.period
    assert run.time_in("strike") == pytest.approx(limit, abs=2)

    starts, widths = run.pulses(first, first + sweep.sweep_time / script.parts.period - 1)
    clocks, widths = np.diff(starts) / script.one_clock, widths[:-1]
    assert clocks.min() == pytest.approx(1 / choice.top / script.one_clock, abs=1)
    # After the soft start each pulse is at the duty limit of its own cycle, rounded down.
    drive, late = script.expected.drive, slice(1500, None)
    assert np.all(widths[late] <= drive.max_duty * (clocks[late] + 1))
    assert np.all(widths[late] > drive.saturated_duty * (clocks[late] - 1) - 1)
    assert (run.width_at(first + 15_000) <= 2 * MIN_WIDTH) == choice.regulates


@lamp_bench(SweepStrike, among=PLAIN)
async def test_a_strike_regulates_to_its_reference_or_not_at_all(bench, design):
    script, choice = Script(design), design.chip.strike
    await script.trips(Role.OVER_VOLTAGE, script.first + 5, 1).start(bench, script.first + 10)
    reference = round(1000 * choice.reference)
    await settle_at_mid_width(bench, script, reference)
    if not choice.regulates:
        await width_ratio(bench, script, 4095, reference, 3e-3)
        assert await mean_width(bench, script) >= 0.95 * script.max_width()[0]
        return
    for error in (0, 2, -2):
        ratio = await width_ratio(bench, script, reference + error, reference, 15e-3)
        assert np.sign(1 - ratio) == np.sign(error)


@pytest.mark.parametrize("role", [Role.OVER_VOLTAGE, Role.OVER_CURRENT])
@lamp_bench(SweepStrike, among=PLAIN)
async def test_a_trip_freezes_the_sweep_until_the_timeout(bench, design, role):
    script, choice = Script(design), design.chip.strike
    at = script.first + 1000
    script.high(role, at, at + script.one_clock)
    run = await script.run(bench, script.first + choice.timeout_periods + 50)
    run.assert_holds("sweep_freeze strike_timeout")
    assert run.time_in("strike") == pytest.approx(choice.timeout_periods, abs=1)
    # Equal steps that each last as many cycles make the frequency grow exponentially in time.
    frozen = np.exp((choice.top - 1) * 1000 / (choice.steps * choice.cycles_per_step))
    assert 1 / np.diff(run.pulses(at + 100)[0]).mean() == pytest.approx(frozen, rel=0.005)


@pytest.mark.parametrize("phase", [0, 0.15, 0.25, 0.4])
@lamp_bench(PulseCountDetection, among=PLAIN)
async def test_ignition_takes_the_full_count_of_current_cycles(bench, design, phase):
    script = Script(design)
    first, comparators = script.first, design.chip.comparators
    threshold = comparators.get(Role.IGNITION, comparators[Role.LAMP_CURRENT]).rising.typ
    if design.has(SweepStrike):
        script.lamp(first - 50, 10)  # in the delay
    script.lamp(first + 3, 10, peak=threshold - 0.01)
    for cycle in range(design.chip.detection.cycles - 1):
        # Large, so that each spills into three half cycles of the oscillator.
        script.lamp(first + 15 + 3 * cycle + phase, 1, peak=5, period=0.99)
    run = await script.lamp(first + 40 + phase, 1, peak=threshold + 0.3).run(bench, first + 100)
    run.assert_holds("ignition")
    assert run.states == script.lit_states
    assert 40.5 < run.stay("run")[0] - first < 42.5


@lamp_bench(PulseCountDetection, among=PLAIN)
async def test_chatter_and_a_stuck_comparator_are_no_ignition(bench, design):
    script = Script(design)
    script.high(Role.IGNITION, script.first + 30)
    for start in script.first + 10 + np.arange(0, 2, 0.04):
        script.high(Role.IGNITION, start, start + 0.02)
    run = await script.run(bench, script.first + 100)
    run.assert_holds()
    assert run.states[-1] == "strike"


@lamp_bench(CycleDetection, among=PLAIN)
async def test_the_drive_is_unbroken_until_the_first_crest_of_current(bench, design):
    script = Script(design, brightness=design.chip.dimming.dark)
    lit = script.first + 200
    run = await script.crests(lit, lit + 200).run(bench, lit + 200)
    run.assert_holds("ignition indicators")
    assert lit < run.stay("run")[0] < lit + 1.3
    assert (run.duty(lit - 190, 190), run.duty(lit + 2, 190)) == (1, 0)


@lamp_bench(SoftStartStrike)
async def test_the_soft_start_widens_the_pulse_linearly(bench, design):
    script = Script(design)
    full = script.expected.strike.full_pulse_time / script.parts.period
    run = await script.run(bench, full + 10)
    run.assert_holds("strike")
    first, middle, last = (run.width_at(at) for at in (0, (script.first + full) / 2, full + 3))
    assert first == MIN_WIDTH and last in script.max_width()
    assert middle == pytest.approx(last / 2, abs=1.5)


@lamp_bench(among=WITH_STRIKE_FREQUENCY)
async def test_the_pulse_limit_follows_the_strike_frequency(bench, design):
    """Without feedback the loop is saturated, so a shorter cycle must have a narrower pulse."""
    script = Script(design)
    strike = script.expected.strike
    full, timeout = (
        each / script.parts.period for each in (strike.full_pulse_time, strike.timeout)
    )
    lit, out, back = timeout - 50, timeout + 600, timeout + 630
    run = await script.current(lit, out).current(back, back + 600).run(bench, back + 600)
    run.assert_holds("RB-12 pulse_width")
    assert run.states == script.lit_states

    at_run = script.max_width()[0]
    at_strike = min(script.max_width(1 / strike.frequency)[0], at_run)
    for start, end, hertz, width in [
        (full + 5, lit, strike.frequency, at_strike),
        (out - 100, out, script.expected.frequency, at_run),
        (out + 4, back, strike.frequency, at_strike),
        (back + 500, back + 600, script.expected.frequency, at_run),
    ]:
        starts, widths = run.pulses(start, end)
        assert_equal("RB-12", "Saturated pulse width, in clocks", set(widths.tolist()), {width})
        error = np.abs(np.diff(starts) * script.parts.period - 1 / hertz).max() / CLOCK
        assert_within("RB-12", "Error of each period", error, high=1, unit="clocks")
