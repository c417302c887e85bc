"""The dimming modes, and the thresholds of the pins that set them."""

import numpy as np
import pytest

from backlit_chips.choices import MultiModeDimming, TriangleDimming
from backlit_chips.pins import Role

from ...verdicts import assert_within
from .designs import PLAIN, TRIANGLE_CYCLES, WITH_OPTIONS, lamp_bench
from .script import Script

#: Lamp periods at each brightness: over four burst periods, and the last two are measured.
HOLD = 2200


async def duties(bench, script, levels, topics, burst_cycles):
    """The share of cycles that are driven at each brightness in turn, and the run."""
    for index, volts in enumerate(levels):
        script.set(script.first + index * HOLD, brightness=volts)
    end = script.first + len(levels) * HOLD
    run = await script.lit(end).run(bench, end)
    run.assert_holds(topics)
    window = burst_cycles * (1100 // burst_cycles)
    ends = script.first + HOLD * np.arange(1, len(levels) + 1) - 5.7
    return [run.duty(end - window, window) for end in ends], run


def burst_period(run, start, end):
    """The mean, in lamp periods."""
    starts = run.pulses(start, end)[0]
    return np.diff(starts[1:][np.diff(starts) > 1.5]).mean()


@pytest.mark.parametrize("reverse", [False, True])
@lamp_bench(MultiModeDimming, among=PLAIN)
async def test_internal_bursts_follow_the_brightness_to_both_ends(bench, design, reverse):
    choice = design.chip.dimming
    full, steps = choice.full_scale.typ, choice.burst_steps
    script = Script(design, dimming_mode=choice.internal_below.typ - 0.01)
    counts = [steps // 20, steps - 1, steps, 1, 0]
    levels = [full * each / steps for each in counts]
    if reverse:
        script.low(Role.DIMMING_CLOCK, 0)
        levels = [full - each for each in levels]
    topics = f"dimming_mode {'reversed_burst' if reverse else 'internal_burst'}"
    seen, run = await duties(bench, script, [*levels, full + 0.05], topics, steps)
    assert seen == [each / steps for each in [*counts, 0 if reverse else steps]]
    assert burst_period(run, script.first, script.first + HOLD) == pytest.approx(steps, rel=5e-4)


@pytest.mark.parametrize("hertz", [300e3, 1e6])
@lamp_bench(MultiModeDimming, among=PLAIN)
async def test_external_bursts_count_the_dimming_clock(bench, design, hertz):
    choice = design.chip.dimming
    script = Script(design, dimming_mode=choice.external_above.typ + 0.01)
    period = script.expected.frequency / hertz
    script.clock(script.first - 10, script.first + 2 * HOLD, period)
    levels, cycles = choice.full_scale.typ * np.array([0.25, 0.75]), choice.burst_steps * period
    seen, run = await duties(bench, script, levels, "dimming_mode external_burst", cycles)
    assert seen == pytest.approx([0.25, 0.75], abs=0.005)
    measured = burst_period(run, script.first, script.first + HOLD)
    assert measured == pytest.approx(cycles, rel=2e-3)


@pytest.mark.parametrize(
    ("threshold", "millivolts", "mode"),
    [
        ("internal_below", -1, "internal"),
        ("internal_below", 0, "analog"),
        ("external_above", 0, "analog"),
        ("external_above", 1, "external"),
    ],
)
@lamp_bench(MultiModeDimming, among=PLAIN)
async def test_the_mode_pin_acts_on_the_millivolt(bench, design, threshold, millivolts, mode):
    """At half brightness, and without a dimming clock, each mode shows in its own way."""
    choice = design.chip.dimming
    script = Script(design, dimming_mode=getattr(choice, threshold).typ + millivolts / 1000)
    end = script.first + design.chip.faults.interval_periods + 100
    run = await script.lit(end).run(bench, end)
    run.assert_holds()
    assert run.states[-1] == ("clock_lost" if mode == "external" else "run")
    duty = run.duty(script.first + 100.7, choice.burst_steps)
    assert duty == (0.5 if mode == "internal" else 1)


@lamp_bench(MultiModeDimming, among=WITH_OPTIONS)
async def test_the_input_pull_up_sets_the_minimum_duty_in_both_polarities(bench, design):
    script, choice = Script(design, dimming_mode=0), design.chip.dimming
    full, floor = choice.full_scale.typ, script.expected.dimming.min_duty
    script.low(Role.DIMMING_CLOCK, script.first + 3 * HOLD)
    levels = [0, (floor - 0.004) * full, (floor + 0.004) * full, full]
    seen, _ = await duties(bench, script, levels, "min_duty", choice.burst_steps)
    assert seen == pytest.approx([floor, floor, floor + 0.004, floor], abs=1 / choice.burst_steps)
    assert seen[0] == seen[1] < seen[2]


@lamp_bench(MultiModeDimming, among=PLAIN)
async def test_direct_pwm_gates_the_run_but_not_the_strike(bench, design):
    script = Script(design)
    first, stop = script.first, script.first + 1800
    script.clock(first - 100, stop, 83.3, duty=0.3).low(Role.DIMMING_CLOCK, stop)
    run = await script.current(first + 300, stop + 500).run(bench, stop + 500)
    run.assert_holds("strike direct_pwm")
    assert np.diff(run.pulses(first, first + 300)[0]).max() < 1.1
    assert run.duty(first + 400, 15 * 83.3) == pytest.approx(0.3, abs=0.01)
    assert run.duty(stop, 500) == 0  # held low it is zero duty, not reversed polarity


@lamp_bench(MultiModeDimming, among=PLAIN)
async def test_a_restart_forgets_direct_pwm(bench, design):
    script = Script(design).clock(0, 50, 10).low(Role.DIMMING_CLOCK, 50).low(Role.ENABLE, 100, 110)
    lit = script.first + 200
    run = await script.current(lit, lit + 600).run(bench, lit + 600)
    run.assert_holds("dimming_mode")
    assert run.duty(lit + 50.7, 500) == 1


def along_triangle(design, share, millivolts=0):
    """The brightness for a duty of ``share``, moved towards the bright end by ``millivolts``."""
    dark, full = design.chip.dimming.dark, design.chip.dimming.full
    return max(dark + share * (full - dark) + np.sign(full - dark) * millivolts / 1000, 0)


@lamp_bench(TriangleDimming, among=PLAIN)
async def test_the_duty_is_linear_between_the_triangles_ends(bench, design):
    script, shares = Script(design), [0.2, -0.1, 0.8, 1.1]
    levels = [along_triangle(design, each) for each in shares]
    topics = "burst_frequency burst_duty" + " indicators" * design.has(Role.BURST_GAP)
    seen, run = await duties(bench, script, levels, topics, TRIANGLE_CYCLES)
    assert seen == pytest.approx(np.clip(shares, 0, 1), abs=0.005)
    hertz = script.expected.frequency / burst_period(run, script.first + 200, script.first + HOLD)
    low, high = script.expected.dimming.frequency * np.array([0.999, 1.001])
    assert_within(run.ids("burst_frequency"), "Burst frequency", hertz, low, high, unit="Hz")


@lamp_bench(TriangleDimming, among=PLAIN)
async def test_the_triangles_ends_are_sharp_and_the_dimmest_burst_gets_a_cycle(bench, design):
    """A step of the triangle is 3 to 4 mV, and the duty rounds to the nearest."""
    script = Script(design)
    levels = [along_triangle(design, *each) for each in [(0, 1), (0, 2), (1, -3), (1, 0)]]
    seen, _ = await duties(bench, script, levels, "burst_duty", TRIANGLE_CYCLES)
    dark, dimmest, brightest, full = seen
    assert dark == 0 and dimmest == pytest.approx(1 / TRIANGLE_CYCLES, rel=0.01)
    assert 1 - 1 / TRIANGLE_CYCLES < brightest < full == pytest.approx(1, abs=1e-3)
