"""The current regulator, at a lamp frequency of 65 kHz."""

import math

import numpy as np
import pytest

from backlit_hdl.ccfl.control.regulator import Regulator, Tuning

from ..bench import CLOCK, CLOCK_HZ, pulse
from ..runner import cocotb_bench

PERIOD, LIMIT = 738, 345


def regulator(gain=1):
    tuning = Tuning.for_lamp(period_clocks=PERIOD, clock_hz=CLOCK_HZ, gain=gain)
    return Regulator(tuning, min_width=2, supply_feedforward=True)


async def widths(bench, count, plant=None, **inputs):
    """The pulse widths of the next cycles. ``plant`` turns each into the next measured current."""
    found = []
    bench.set(**inputs)
    for _ in range(count):
        start = bench.now
        await bench.play(pulse("pre_cycle", start + PERIOD - 9), start + PERIOD - 1)
        await bench.strobe("cycle")
        found.append(bench.get("width"))
        if plant:
            bench.set(measured=plant(found[-1]))
    return np.array(found)


async def lit(bench, width, reference=1000):
    """Strikes, and then settles in run at ``width``."""
    await widths(bench, 1, en=0, running=0)
    await widths(bench, 110, en=1, driving=1, square=1, limit=width, reference=4000, measured=0)
    await widths(bench, 64, running=1, reference=reference, measured=reference)
    await widths(bench, 2, limit=LIMIT)


@cocotb_bench(regulator)
async def test_lx_05_lx_14_the_strike_and_a_trip_have_a_fixed_gain(bench):
    """667 duty per volt-second, rounded to a power of two, is 5.6 clocks per cycle and volt."""
    await widths(bench, 10, en=1, driving=1, limit=LIMIT)
    for inputs, volts in [
        ({"reference": 2000, "soft_start": 1}, 0.256),
        ({"soft_start": 0, "reference": 4000}, 4),
        ({"reference": 2000, "measured": 2500}, -0.5),
        ({"trip": 1, "driving": 0}, -2.048),
    ]:
        found = await widths(bench, 6, **inputs)
        assert found[-1] - found[0] == pytest.approx(5 * 5.63 * volts, abs=2)


@cocotb_bench(regulator)
async def test_lx_14_a_trip_lasts_through_its_own_cycle_and_the_next(bench):
    await lit(bench, 200)
    await bench.strobe("trip")
    assert np.diff(await widths(bench, 5), prepend=200) == pytest.approx(
        [-11.5, -11.5, 0, 0, 0], abs=1.5
    )


@pytest.mark.parametrize("gain", [1, 0.25])
@cocotb_bench(regulator)
async def test_rb_07_in_run_an_error_moves_the_width_by_its_share_in_540_us(bench, gain):
    for width, reference, error in [(60, 2000, 0.1), (250, 2000, -0.1), (100, 600, 0.2)]:
        await lit(bench, width, reference)
        found = await widths(bench, 4 + round(40 / gain), measured=round(reference * (1 - error)))
        rate = math.log(found[-4:].mean() / found[2:6].mean()) / ((len(found) - 6) * PERIOD * CLOCK)
        assert rate == pytest.approx(gain * error / 540e-6, rel=0.15)
        # The lead term adds 128 µs of that slope at once.
        assert found[1:5].mean() / width - 1 == pytest.approx(gain * error * 0.3, abs=0.012)


@pytest.mark.parametrize("reference", [300, 1080, 2000])
@cocotb_bench(regulator)
async def test_lx_12_it_settles_between_two_widths_on_a_plant_with_lag(bench, reference):
    await lit(bench, 100, reference)
    sensed = [0]

    def plant(width):
        sensed.append(sensed[-1] + (width**2 / 37 - sensed[-1]) / 3)
        return round(sensed[-1])

    found = await widths(bench, 400, plant)
    assert np.mean(sensed[-100:]) == pytest.approx(reference, rel=0.003)
    assert np.ptp(found[-100:]) <= 2


@cocotb_bench(regulator)
async def test_lx_02_lx_12_it_stops_at_both_ends_without_winding_up(bench):
    await lit(bench, 300)
    assert set((await widths(bench, 100, measured=0))[-50:]) == {LIMIT}
    assert (await widths(bench, 4, measured=1200))[-1] < LIMIT - 4
    assert set((await widths(bench, 200, measured=4095))[-50:]) == {2}
    assert (await widths(bench, 30, measured=0))[-1] > 5
    assert (await widths(bench, 1, limit=4))[-1] == 4


@pytest.mark.parametrize(
    ("measured", "low", "high"), [(900, 300, 315), (2000, 140, 170), (4000, 100, 130)]
)
@cocotb_bench(regulator)
async def test_rb_05_too_much_current_at_ignition_cuts_the_width_at_once(
    bench, measured, low, high
):
    await widths(bench, 110, en=1, driving=1, square=1, limit=300, reference=4000)
    found = await widths(bench, 3, running=1, limit=LIMIT, reference=1000, measured=measured)
    assert low <= found[-1] <= high


async def narrowing(bench, measured):
    """The fraction of the width that three cycles at twice the set current take away."""
    before = bench.get("width")
    found = await widths(bench, 3, running=1, reference=measured // 2, measured=measured)
    return 1 - found[-1] / before


@pytest.mark.parametrize(("measured", "is_fast"), [(255, False), (256, True)])
@cocotb_bench(regulator)
async def test_rb_05_the_fast_attack_needs_256_mv(bench, measured, is_fast):
    await widths(bench, 110, en=1, driving=1, square=1, limit=100, reference=4000)
    assert (await narrowing(bench, measured) > 0.35) == is_fast


@pytest.mark.parametrize(("measured", "is_fast"), [(15, True), (16, False)])
@cocotb_bench(regulator)
async def test_rb_05_a_lamp_that_reads_under_16_mv_rearms_the_fast_attack(bench, measured, is_fast):
    await lit(bench, 200)
    await widths(bench, 2, reference=measured, measured=measured)
    assert (await narrowing(bench, 2000) > 0.35) == is_fast


@pytest.mark.parametrize(("cycles", "is_fast"), [(12, True), (16, False)])
@cocotb_bench(regulator)
async def test_rb_05_the_fast_attack_ends_228_us_after_ignition(bench, cycles, is_fast):
    await widths(bench, 110, en=1, driving=1, square=1, limit=200, reference=4000)
    await widths(bench, cycles - 1, running=1, reference=1000, measured=1000)
    assert (await narrowing(bench, 2000) > 0.35) == is_fast


@cocotb_bench(regulator)
async def test_lx_14_rb_06_short_bursts_have_headroom_above_the_limit_until_a_trip(bench):
    await lit(bench, 200)
    for trips, expected in [(False, 250), (True, 200)]:
        for driving, cycles in [(0, 5), (1, 5), (0, 5), (1, 40)]:
            await widths(bench, cycles, driving=driving, limit=200, measured=0)
        assert bench.get("width") == 200
        bench.set(measured=1000, trip=trips)
        await bench.clocks(2 * Regulator.CLAMP_CLOCKS)
        # A higher limit reveals the integrator. The trip itself takes 11.5 clocks in each cycle.
        found = await widths(bench, 1, limit=LIMIT, trip=0)
        assert found[0] == pytest.approx(expected - 11.5 * trips, abs=2)


@cocotb_bench(regulator)
async def test_lx_12_rb_06_it_holds_after_a_long_burst_and_counts_all_of_a_short_one(bench):
    await lit(bench, 200)
    assert set(await widths(bench, 20, driving=0, measured=500)) <= {200, 201}
    assert set(await widths(bench, 9, driving=1, measured=0)) <= {200, 201}
    tail = await widths(bench, 8, driving=0, measured=1000)
    assert tail[3] < 170 and np.ptp(tail[4:]) <= 1
    assert (await widths(bench, 4, driving=1, measured=0))[-1] == pytest.approx(200, abs=4)


@cocotb_bench(regulator)
async def test_rb_08_each_strobe_moves_the_width_by_a_256th(bench):
    await lit(bench, 300)
    for port, width in [("narrow", 300 * (255 / 256) ** 64), ("widen", 300)]:
        for _ in range(64):
            await bench.strobe(port)
            await bench.clocks(3)
        assert await widths(bench, 3) == pytest.approx([width] * 3, abs=1.5)
