"""The extras' blocks, to the clock and to the count."""

import random

import cocotb
import numpy as np
import pytest

from backlit_hdl.extras import Extras
from backlit_hdl.extras.brightness import Brightness
from backlit_hdl.extras.light import Light
from backlit_hdl.extras.light_pulse import LightPulse
from backlit_hdl.extras.output_rate import OutputRate
from backlit_hdl.extras.pwm_meter import PwmMeter

from ..bench import CLOCK_HZ, pulse
from ..exact import Bank
from ..runner import cocotb_bench

METER, LINEAR, PERCEPTUAL, RATE, PULSE = range(5)
LEAST = 1048


def blocks():
    return Bank(
        [
            PwmMeter(clock_hz=CLOCK_HZ),
            Light(perceptual=False, least=LEAST),
            Light(perceptual=True, least=LEAST),
            OutputRate(clock_hz=CLOCK_HZ, hertz=1000, frame_lock=3),
            LightPulse(period_bits=20),
            Brightness(Extras(host=True, brightness="host", fade=0.01), CLOCK_HZ),
        ]
    )


async def measurement(bench):
    await bench.dut.measured0.rising_edge
    await bench.until(bench.now)
    return bench.get("duty0")


@pytest.mark.parametrize(
    ("period", "high"), [(960, 1), (960, 959), (48_001, 12_345), (480_000, 8), (480_000, 479_999)]
)
@cocotb_bench(blocks)
async def test_xt_11_the_duty_is_exact_from_100_hz_to_50_khz(bench, period, high):
    events = [each for n in range(10, 1_200_000, period) for each in pulse("i0", n, high)]
    cocotb.start_soon(bench.play(events, 1_200_000))
    assert await measurement(bench) == 65536 * high // period
    assert bench.now < 10 + 2**18 + period + 50


@cocotb_bench(blocks)
async def test_xt_11_a_steady_input_is_none_or_all(bench):
    for level in (0, 1, 0):
        bench.set(i0=level)
        assert await measurement(bench) == 65535 * level
        await bench.clocks(5)


@cocotb_bench(blocks)
async def test_xt_12_a_fade_takes_every_code_and_turns_back_in_its_course(bench):
    async def ask(value, clocks):
        bench.set(value5=value)
        await bench.strobe("hold5")
        await bench.clocks(clocks)

    bench.watch("level5")
    for value, clocks in [(65535, 481_000), (0, 3000), (65535, 4000), (65000, 5000)]:
        await ask(value, clocks)
    clocks, levels = bench.changes("level5")
    assert set(np.diff(levels, prepend=0)) == {1, -1}
    assert clocks[levels == 65535][0] == pytest.approx(0.01 * CLOCK_HZ, abs=12)
    turns = levels[1:-1][np.diff(levels, 2) != 0]
    assert [*turns, levels[-1]] == [65535, pytest.approx(65535 - 410, abs=1), 65535, 65000]


@cocotb_bench(blocks)
async def test_xt_13_both_curves_rise_from_the_least_to_the_whole(bench):
    rng = random.Random(1)
    carries = {2**bit + step for bit in range(1, 16) for step in (-1, 0)}
    codes = sorted(
        {0, 65_500, 65_534, 65_535, *carries, *(rng.randrange(65536) for _ in range(1500))}
    )
    seen = {LINEAR: [], PERCEPTUAL: []}
    for code in codes:
        bench.set(level1=code, level2=code)
        await bench.clocks(40)
        for n, shares in seen.items():
            share = 2**20 if bench.get(f"full{n}") else bench.get(f"share{n}")
            shares.append(0 if bench.get(f"dark{n}") else share)
    lit = np.array(codes[1:])
    for n, expected in [(LINEAR, 16 * (lit - 1) + LEAST), (PERCEPTUAL, lit * lit // 4096 + LEAST)]:
        assert seen[n] == [0, *np.minimum(expected, 2**20)]
        assert (seen[n][1], seen[n][-1]) == (LEAST, 2**20)


@cocotb_bench(blocks)
async def test_xt_14_dither_keeps_the_sum_of_the_pulses_within_a_clock(bench):
    bench.watch("pulse4")
    period, duties = 1000, [2**20 // 1000 + 1, 2500, 333_333, 1_040_000]
    bench.set(period4=period)
    for duty in np.repeat(duties, 40).tolist():
        bench.set(duty4=duty)
        await bench.strobe("tick4")
        await bench.clocks(period - 1)
    await bench.clocks(100)
    edges = bench.changes("pulse4")[0]
    assert set(np.diff(edges[0::2])) == {period}
    owed = np.cumsum(np.repeat(duties, 40)) * period // 2**20
    np.testing.assert_array_equal(np.cumsum(np.diff(edges)[0::2]), owed)


@pytest.mark.parametrize("hertz", [48, 59.94, 144])
@cocotb_bench(blocks)
async def test_xt_16_it_locks_to_frames_ignores_a_glitch_and_runs_on(bench, hertz):
    bench.watch("tick3", "locked3")
    length = round(CLOCK_HZ / hertz)
    frames = 100_000 + length * np.arange(4)
    events = [
        each for at in [*frames.tolist(), int(frames[2]) + 9000] for each in pulse("frame3", at, 50)
    ]
    await bench.play(events, int(frames[-1]) + 1_100_000 + length // 3)

    ticks = bench.rises("tick3")
    assert set(np.diff(ticks[ticks < frames[1]])) == {48_000}
    later = ticks[ticks > frames[2] - 10]
    assert np.abs(later[:4] - frames[2] - np.arange(4) * length / 3).max() <= 4
    assert np.abs(np.diff(later) - length / 3).max() <= 3
    assert bench.now - later[-1] <= length / 3 + 3
    locks, unlocks = bench.changes("locked3")[0]
    assert locks - frames[1] < 4 and unlocks > frames[-1] + CLOCK_HZ / 48
