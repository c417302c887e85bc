"""The current loop at the core's pins: its reference, its gain, and its hold through gaps."""

import math

import numpy as np
import pytest

from backlit_chips.choices import MultiModeDimming, TriangleDimming
from backlit_chips.pins import Role

from ...verdicts import assert_equal
from .designs import PLAIN, lamp_bench
from .script import MIN_WIDTH, Script, mean_width, settle_at_mid_width, width_ratio

#: In run, an error of the whole reference moves the width by its own size in a time between these,
#: as docs/current-loop.md says. The rate multiplier adds up to a tenth (RB-07).
LOOP_TIME = 560e-6, 1.1 * 900e-6

#: The amplitude pin reads as open from here up, as docs/lx1691.md says.
OPEN_VOLTS = 3.84


@lamp_bench()
async def test_the_loop_saturates_at_both_ends_and_recovers(bench, design):
    script, hold = Script(design), 8400
    script.set(0, feedback=script.reference - 0.25)
    script.set(script.first + hold, feedback=script.reference + 0.25)
    end = script.first + 2 * hold
    run = await script.lit(end).run(bench, end)
    run.assert_holds("pulse_limits regulation")
    assert run.width_at(end - hold - 5) in script.max_width()
    assert run.width_at(end - 5) == MIN_WIDTH


@lamp_bench()
async def test_the_width_moves_at_the_rate_that_loop_gain_sets(bench, design):
    script = Script(design)
    await script.lit(50_000).start(bench, script.steady)
    reference, seconds = round(1000 * script.reference), 4e-3
    await settle_at_mid_width(bench, script, reference)
    for error in (10, -10):
        ratio = await width_ratio(bench, script, reference + error, reference, seconds)
        loop_time = -error / reference * design.parts.loop_gain * seconds / math.log(ratio)
        assert LOOP_TIME[0] < loop_time < LOOP_TIME[1]


async def assert_reference(bench, script, volts, ids, tolerance=0):
    """The loop narrows above ``volts`` and widens below, from ``tolerance`` + 1 mV away."""
    reference, step = round(1000 * volts), tolerance + 1
    await settle_at_mid_width(bench, script, reference)
    errors = [step, -step] + [0] * (not tolerance)
    moves = [
        int(np.sign(await width_ratio(bench, script, reference + each, reference, 10e-3) - 1))
        for each in errors
    ]
    what = f"The width's direction at {', '.join(f'{each:+}' for each in errors)} mV of error"
    assert_equal(ids, what, moves, [-1, 1, 0][: len(errors)])


@lamp_bench(TriangleDimming, among=PLAIN)
async def test_the_fixed_reference_is_exact(bench, design):
    script = Script(design)
    run = await script.lit(50_000).start(bench, script.steady)
    await assert_reference(bench, script, script.reference, run.ids("regulation"))


@pytest.mark.parametrize(
    ("share", "millivolts", "reverse"),
    [(0.3, 82, False), (0.3, 35, True), (1, -1, False), (1, 1, False), (1, 48, False)],
)
@lamp_bench(MultiModeDimming)
async def test_in_analog_dimming_the_brightness_sets_the_reference(
    bench, design, share, millivolts, reverse
):
    volts = share * design.chip.dimming.full_scale.typ + millivolts / 1000
    script = Script(design, brightness=volts)
    if reverse:
        script.low(Role.DIMMING_CLOCK, 0)
    run = await script.lit(40_000).start(bench, script.steady)
    dimming = script.expected.dimming
    reference = dimming.amplitude(dimming.brightness(volts, reverse=reverse))
    is_scaled = dimming.amplitude_gain != pytest.approx(1)
    await assert_reference(bench, script, reference, run.ids("analog_dimming"), int(is_scaled))


@pytest.mark.parametrize("volts", [0.819, 1.228, 1.999, 2.001, OPEN_VOLTS - 0.001, OPEN_VOLTS])
@lamp_bench(MultiModeDimming, among=PLAIN[:1])
async def test_a_voltage_forced_on_the_amplitude_pin_is_the_reference(bench, design, volts):
    script = Script(design, amplitude=volts)
    run = await script.lit(40_000).start(bench, script.steady)
    forced = min(volts, design.chip.dimming.full_scale.typ)
    reference = forced if volts < OPEN_VOLTS else script.reference
    await assert_reference(bench, script, reference, run.ids("min_amplitude"))


@pytest.mark.parametrize("forced", [math.nan, 1.4])
@lamp_bench(MultiModeDimming)
async def test_in_burst_dimming_the_amplitude_pin_alone_sets_the_reference(bench, design, forced):
    script = Script(design, dimming_mode=0, brightness=4, amplitude=forced)
    run = await script.lit(40_000).start(bench, script.steady)
    if reference := script.expected.dimming.amplitude(0, forced):
        await assert_reference(bench, script, reference, run.ids("min_amplitude"))
    else:
        bench.set(**{script.port(Role.FEEDBACK): 50})
        await bench.wait(10e-3)
        assert await mean_width(bench, script) == MIN_WIDTH


@lamp_bench(MultiModeDimming, among=PLAIN)
async def test_the_loop_holds_through_a_burst_gap(bench, design):
    script = Script(design, dimming_mode=0, brightness=4, amplitude=1)
    first = script.first
    # The width is left at mid-range, and then a large error shows only in the gap.
    script.set(first + 490, feedback=1).set(first + 560, brightness=0).set(first + 800, feedback=0)
    script.set(first + 1400, feedback=1).set(first + 1500, brightness=4)
    run = await script.lit(first + 2300).run(bench, first + 2300)
    run.assert_holds()
    starts, widths = run.pulses()
    gap = np.diff(starts).argmax()
    around = np.delete(widths[gap - 5 : gap + 100], 6)  # a burst's first pulse is a half
    assert starts[gap + 1] - starts[gap] > 1000
    assert 20 < around.min() <= around.max() <= min(around.min() + 1, 70)
