"""The current regulator, against its floating-point model and against its requirements."""

import random
from fractions import Fraction

import numpy as np
import pytest

from backlit_hdl.blocks.oscillator import Oscillator
from backlit_hdl.ccfl.control.gains import Gains, LoopMode
from backlit_hdl.ccfl.control.regulator import Regulator
from backlit_sim.loop import regulator as model

from ..bench import CLOCK_HZ, pulse
from ..runner import cocotb_bench

#: At 65 kHz.
PERIOD, LIMIT = 738, 345


def gains_for(period=PERIOD, gain=1):
    return Gains.for_lamp(period_clocks=period, clock_hz=CLOCK_HZ, loop_gain=gain)


def regulator(period=PERIOD, gain=1):
    lamp_hz = Fraction(CLOCK_HZ, period)
    return Regulator(gains_for(period, gain), lamp_hz=lamp_hz, min_width=2, supply_feedforward=True)


async def widths(bench, count, plant=None, period=PERIOD, **inputs):
    """The pulse widths of the next cycles. ``plant`` turns each into the next measured current."""
    found = []
    bench.set(**inputs)
    for _ in range(count):
        end = bench.now + period - 1
        await bench.play(pulse("pre_cycle", end - Oscillator.LOOKAHEAD), end)
        found.append(bench.get("width"))
        await bench.strobe("cycle")
        if plant:
            bench.set(measured=plant(found[-1]))
    return np.array(found)


async def lit(bench, width, reference=1000, period=PERIOD, settling=20):
    """Strikes, and then settles in run at ``width``."""
    await widths(bench, 1, period=period, en=0, running=0)
    strike = {"en": 1, "driving": 1, "square": 1, "reference": 4000, "measured": 0}
    await widths(bench, 150, period=period, limit=width, **strike)
    run = {"running": 1, "reference": reference, "measured": reference}
    await widths(bench, settling * PERIOD // period, period=period, **run)
    bench.set(limit=15 * period // 32)


@pytest.mark.parametrize(("period", "gain"), [(738, 1), (738, 0.25), (1200, 1), (400, 1), (183, 2)])
@cocotb_bench(regulator)
async def test_rb_07_in_run_it_follows_the_model_through_any_errors(bench, period, gain):
    """Its rate multiplier gives a few per cent less gain, and its width is dithered."""
    rng, reference, start = random.Random(period), 1250, period // 4
    await lit(bench, start, reference, period)
    ideal, due, found = model.Regulator(gains_for(period, gain), CLOCK_HZ, 2, start), [], []
    for measured in (round(reference * rng.uniform(0.85, 1.15)) for _ in range(12)):
        found += list(await widths(bench, 8, period=period, measured=measured))
        due += [ideal.update(LoopMode.RUN, reference, measured, period) for _ in range(8)]
    found, due = (np.reshape(each, (-1, 4)).mean(axis=1) - start for each in (found, due))
    assert np.abs(found - due).max() < 0.12 * np.abs(due).max() + 0.3
    assert np.abs(due).max() > 0.04 * gain * start


@cocotb_bench(regulator)
async def test_lx_22_a_step_to_a_tenth_of_the_current_narrows_the_pulse_smoothly(bench):
    await lit(bench, 300, 2000)
    ideal = model.Regulator(gains_for(), CLOCK_HZ, 2, 300)
    due = [ideal.update(LoopMode.RUN, 200, 2000, LIMIT) for _ in range(10)]
    assert await widths(bench, 10, reference=200) == pytest.approx(due, rel=0.08)


@pytest.mark.parametrize("measured", [800, 1500, 2500, 4000])
@cocotb_bench(regulator)
async def test_rb_05_after_ignition_it_cuts_a_flash_as_the_model_does(bench, measured):
    await lit(bench, 300, settling=1)
    ideal = model.Regulator(gains_for(), CLOCK_HZ, 2, 300)
    due = [ideal.update(LoopMode.IGNITION, 1000, measured, LIMIT) for _ in range(3)]
    assert await widths(bench, 3, measured=measured) == pytest.approx(due, abs=12)


@cocotb_bench(regulator)
async def test_lx_05_the_strike_has_a_fixed_gain(bench):
    """It is rounded to a power of two. A soft start rises at an eighth of it."""
    await widths(bench, 10, en=1, driving=1, limit=LIMIT)
    for inputs, volts in [
        ({"reference": 2000, "soft_start": 1}, 2 / 8),
        ({"soft_start": 0, "reference": 4000}, 4),
        ({"soft_start": 1, "reference": 2000, "measured": 2500}, -0.5),
    ]:
        found = await widths(bench, 9, **inputs)
        due = model.Regulator(gains_for(), CLOCK_HZ, 2, 100).update(
            LoopMode.STRIKE, 1, 1 - volts, 200
        )
        assert 0.5**0.5 < (found[-1] - found[0]) / 8 / (due - 100) < 2**0.5


@pytest.mark.parametrize("settling", [1, 20], ids=["ignition", "run"])
@cocotb_bench(regulator)
async def test_lx_14_a_trip_narrows_the_very_next_pulse_whatever_the_error(bench, settling):
    await lit(bench, 200, settling=settling)
    rising = await widths(bench, 4, measured=300)
    await bench.strobe("trip")
    found = await widths(bench, 2)
    assert found[0] - rising[-1] == pytest.approx(-PERIOD / 64, abs=1.5)
    assert abs(found[1] - found[0]) < 10  # the return to regulation has no kick


@pytest.mark.parametrize("reference", [300, 1080, 2000])
@cocotb_bench(regulator)
async def test_lx_12_it_settles_between_two_widths_on_a_plant_with_lag(bench, reference):
    await lit(bench, 100, reference)
    sensed = [0]

    def plant(width):
        sensed.append(sensed[-1] + (width**2 / 37 - sensed[-1]) / 3)
        return round(sensed[-1])

    found = await widths(bench, 500, plant)
    assert np.mean(sensed[-100:]) == pytest.approx(reference, rel=0.003)
    assert np.ptp(found[-100:]) <= 2


@cocotb_bench(regulator)
async def test_lx_02_lx_12_it_leaves_a_limit_when_the_error_changes_sign_and_no_sooner(bench):
    await lit(bench, 300)
    assert set((await widths(bench, 100, measured=100))[-50:]) == {LIMIT}
    assert set(await widths(bench, 4, measured=950)) == {LIMIT}
    assert (await widths(bench, 1, measured=1100))[0] < LIMIT - 4
    assert set((await widths(bench, 400, measured=4095))[-50:]) == {2}
    assert set(await widths(bench, 4, measured=1050)) == {2}
    assert (await widths(bench, 40, measured=100))[-1] > 5
    assert (await widths(bench, 1, limit=4))[-1] == 4


@pytest.mark.parametrize(("reference", "measured"), [(0, 4095), (100, 4095), (4095, 20)])
@pytest.mark.parametrize("gain", [0.125, 4])
@cocotb_bench(regulator)
async def test_lx_02_no_error_is_so_large_that_the_width_wraps(bench, gain, reference, measured):
    await lit(bench, 250)
    found = await widths(bench, 30, reference=reference, measured=measured)
    steps = np.diff(found, prepend=250) * np.sign(reference - measured)
    assert steps[0] > 0 and steps.min() > -20


async def narrowing(bench):
    """The share of the width that three cycles at twice the set current take away."""
    before = bench.get("width")
    return 1 - (await widths(bench, 3, running=1, reference=1000, measured=2000))[-1] / before


@pytest.mark.parametrize(("cycles", "is_fast"), [(12, True), (17, False)])
@cocotb_bench(regulator)
async def test_rb_05_ignition_lasts_230_us(bench, cycles, is_fast):
    await lit(bench, 200, settling=cycles)
    assert (await narrowing(bench) > 0.45) == is_fast


@pytest.mark.parametrize(("measured", "is_fast"), [(15, True), (16, False)])
@cocotb_bench(regulator)
async def test_rb_05_a_lamp_that_reads_under_16_mv_is_about_to_ignite(bench, measured, is_fast):
    await lit(bench, 200)
    await widths(bench, 2, reference=measured, measured=measured)
    await widths(bench, 1, reference=1000, measured=1000)
    assert (await narrowing(bench) > 0.42) == is_fast


@cocotb_bench(regulator)
async def test_lx_12_it_holds_through_a_gap_and_the_next_150_us(bench):
    await lit(bench, 200)
    assert set(await widths(bench, 20, driving=0, measured=500)) == {200}
    found = await widths(bench, 12, driving=1, measured=100)
    assert set(found[:10]) == {200} and found[10] > 240


@pytest.mark.parametrize(("tail", "sign"), [(1000, 1), (2500, 0), (4000, -1)])
@cocotb_bench(regulator)
async def test_rb_06_a_short_burst_has_one_width_and_its_tail_counts(bench, tail, sign):
    """The burst's five cycles show half the set current, and the first of its gap the rest."""
    await lit(bench, 200)
    found = []
    for _ in range(6):
        await widths(bench, 1, driving=0, measured=tail)
        await widths(bench, 9, measured=0)
        found.append(await widths(bench, 4, driving=1, last=0, measured=500))
        await widths(bench, 1, last=1)
    assert all(np.ptp(each) <= 1 for each in found)
    due = 200 * gains_for().integral(LoopMode.SHORT_BURST) * 1.5 * sign
    assert np.diff(np.mean(found[2:], axis=1)).mean() == pytest.approx(due, rel=0.25, abs=0.7)


@cocotb_bench(regulator)
async def test_rb_08_each_strobe_moves_the_width_by_a_256th(bench):
    await lit(bench, 300)
    for port, width in [("narrow", 300 * (255 / 256) ** 64), ("widen", 300)]:
        for _ in range(64):
            await bench.strobe(port)
            await bench.clocks(3)
        assert await widths(bench, 3) == pytest.approx([width] * 3, abs=1.5)
