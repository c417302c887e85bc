"""The blocks of the 16-bit brightness, to the clock and to the count."""

import random

import cocotb
import numpy as np
import pytest

from backlit_hdl.extras.curve import DimmingCurve

from ..as_built import Rack
from ..bench import CLOCK_HZ, pulse
from ..builds import LAMPS, in_each
from ..exact import any_size
from ..runner import cocotb_bench
from .brightness import LEAST, give, share_of, square_wave

BLOCKS = Rack(
    "lx1691.core.planner.dimming.light",
    "innomux.core.lighting.dimming.light",
    "lx1691.core.planner.dimming.pulse",
    *in_each("core.planner.dimming.brightness", LAMPS),
)
SLOW_BLOCKS = Rack(
    "sp5000.core.planner.dimming.brightness.meter", "sp5000.core.planner.dimming.rate"
)

#: A measurement takes whole periods for at least this many clocks, and its division this many more.
WINDOW, DIVISION = 2**18, 35


async def measurement(bench):
    await bench.dut.measured.rising_edge
    await bench.until(bench.now)
    return bench.now, bench.get("duty")


@SLOW_BLOCKS.bench("meter")
async def test_xt_11_the_duty_is_exact_from_100_hz_to_50_khz(bench):
    rng = random.Random(11)
    waves = [(960, 1), (960, 959), (480_000, 8), (480_000, 479_999), (WINDOW + 1, 9), (65_537, 9)]
    waves += [(each, rng.randrange(1, each)) for each in rng.sample(range(9000, 480_000), 14)]
    for period, high in waves:
        start = bench.now + 10
        end = start + -(-(WINDOW + 2) // period) * period
        cocotb.start_soon(bench.play(square_wave("i", start, period, high, end), end + 4))
        assert await measurement(bench) == (end + DIVISION, 65536 * high // period)


@SLOW_BLOCKS.bench("meter")
async def test_xt_11_a_steady_input_is_none_or_all(bench):
    await measurement(bench)
    for level, clocks in [(1, 4), (1, 2), (0, 2)]:
        start = bench.now
        bench.set(i=level)
        assert await measurement(bench) == (start + 4 * WINDOW + clocks, 65535 * level)


async def ask(bench, value, clocks):
    bench.set(value=value)
    await bench.strobe("hold")
    await bench.clocks(clocks)


@BLOCKS.bench("brightness")
async def test_xt_12_a_fade_takes_every_code_and_turns_back_in_its_course(bench):
    bench.watch("level")
    for value, clocks in [(65535, 481_000), (0, 3000), (65535, 4000), (65000, 5000)]:
        await ask(bench, value, clocks)
    clocks, levels = bench.changes("level")
    assert set(np.diff(levels, prepend=0)) == {1, -1}
    assert clocks[levels == 65535][0] == pytest.approx(0.01 * CLOCK_HZ, abs=12)
    turns = levels[1:-1][np.diff(levels, 2) != 0]
    assert [*turns, levels[-1]] == [65535, pytest.approx(65535 - 410, abs=1), 65535, 65000]


@BLOCKS.bench("brightness")
async def test_xt_10_the_source_counts_in_every_bit_unless_the_host_holds_it(bench, family):
    for code in (0x0555, 0x3AAA, 0x4333, 0x8CCC, 0xF0F0, 0xCF0F):
        await give(bench, family, code, "level")
        assert [bench.get(each) for each in ("level", "held", "dims")] == [code, 0, 1]
        await ask(bench, code ^ 0x0FFF, 31_000)
        await give(bench, family, code ^ 0x0800, "level")
        assert [bench.get(each) for each in ("level", "held")] == [code ^ 0x0FFF, 1]
        await bench.strobe("release")


@BLOCKS.bench("brightness")
async def test_xt_11_a_source_that_stays_the_same_never_moves_the_level(bench, family):
    await give(bench, family, 0x1333, "level")
    bench.watch("level")
    since = bench.now
    await give(bench, family, 0x1333, "level")
    assert bench.get("level") == 0x1333
    assert not any(bench.changes("level")[0] > since)


async def shares(bench, codes):
    found = []
    for code in codes:
        bench.set(level=code)
        await bench.clocks(40)
        share = 2**20 if bench.get("full") else bench.get("share")
        found.append(0 if bench.get("dark") else share)
        await bench.clocks(1)
        assert bench.get("full") or bench.get("share") == share
    return found


CARRIES = {2**bit + step for bit in range(1, 16) for step in (-1, 0)}
NEAR_FULL = {65_535 - (1 << bit) for bit in range(16)}
LIT = np.array(
    sorted({65_535, *CARRIES, *NEAR_FULL, *random.Random(1).sample(range(1, 65535), 900)})
)


@BLOCKS.bench("light")
async def test_xt_13_the_perceptual_curve_rises_from_the_least_to_the_whole(bench, family):
    assert bench.get("dark")
    found = await shares(bench, [0, *LIT.tolist()])
    assert found == [0, *np.minimum(share_of(LIT, family), 2**20)]
    assert (found[1], found[-1]) == (LEAST[family], 2**20)


@BLOCKS.bench("light")
async def test_xt_13_a_level_that_changes_in_a_multiplication_spoils_no_share(bench, family):
    rng, levels = random.Random(13), [0x1234, 0xEDCB]
    await shares(bench, levels[:1])
    bench.watch("share")
    for level in levels * 100:
        bench.set(level=level)
        await bench.clocks(rng.randint(1, 30))
    assert set(bench.changes("share")[1]) == {share_of(each, family) for each in levels}


@cocotb_bench(lambda: DimmingCurve(perceptual=False, min_share=1048))
async def test_xt_13_the_linear_curve_rises_from_the_least_to_the_whole(bench):
    assert await shares(bench, [0, *LIT.tolist()]) == [0, *np.minimum(16 * LIT + 1032, 2**20)]


@BLOCKS.bench("pulse")
async def test_xt_14_each_pulse_has_its_duty_and_carries_what_is_left_of_a_clock(bench):
    rng, owed, levels = random.Random(14), 0, {0: 0}
    bench.watch("pulse", "begins")
    for turn in range(450):
        period, duty = any_size(19, every=1)(rng, 0), any_size(20, every=1)(rng, 0)
        if turn % 9 == 8:  # what is owed just makes a clock, or just fails to
            period, duty = 1, (-owed - turn % 2) % 2**20
        dark, full = rng.choice([(0, 0)] * 8 + [(0, 1), (1, 0)])
        bench.set(period=period, duty=duty, dark=dark, full=full)
        await bench.strobe("tick")
        bench.set(duty=0, dark=not dark, full=not full)
        await bench.clocks(21)
        clocks, owed = divmod(period * duty + owed, 2**20)
        ports = ("clocks", "is_dark", "is_full")
        assert [bench.get(each) for each in ports] == [clocks, dark, full]
        assert bench.rises("begins")[-1] == bench.now - 1

        # The next period may begin before this pulse has ended.
        start = bench.now + 2
        levels = {at: level for at, level in levels.items() if at < start - 1}
        levels[start] = full or (clocks > 0 and not dark)
        levels[start + clocks] = full
        await bench.clocks(rng.choice([clocks + 5, rng.randrange(clocks // 8 + 2)]))
    edges = np.array([*levels])[np.diff(np.array([*levels.values()], int), prepend=0) != 0]
    np.testing.assert_array_equal(bench.changes("pulse")[0], edges[edges < bench.now])


#: For three periods in a frame: the shortest frame that counts, and the longest.
SHORTEST, LONGEST = CLOCK_HZ // 150 - 1, 1_043_481


def locked_ticks(frames, end):
    """The ticks, and the clocks at which ``locked`` changes."""
    ticks, changes, origin, period, last = [], [], 0, 48_000, -LONGEST
    for rise in frames:
        if rise - last < SHORTEST:
            continue
        if rise - last <= LONGEST:
            ticks += range(origin + period, rise + 2, period)
            ticks += [rise + 2] * ((rise + 1 - origin) % period + 1 >= period // 2)
            origin, period = rise + 2, (rise - last + 1) // 3
            changes += [origin] * (len(changes) % 2 == 0)
        else:
            changes += [last + LONGEST + 2] * (len(changes) % 2)
        last = rise
    return [*ticks, *range(origin + period, end, period)], [*changes, last + LONGEST + 2]


@SLOW_BLOCKS.bench("rate")
async def test_xt_16_it_locks_to_frames_ignores_a_glitch_and_runs_on(bench):
    """Twice a frame comes at the middle of a period: once just before it, and once on it."""
    lengths = [CLOCK_HZ // 48, 800_801, 9000, 791_801, 600_000, 699_999, 583_332, SHORTEST - 1]
    lengths += [200, SHORTEST, 2**19 * 3 // 2, LONGEST, LONGEST + 1, CLOCK_HZ // 144, 393_214]
    frames = (100_000 + np.cumsum([0, *lengths])).tolist()
    bench.watch("tick", "locked")
    events = [each for at in frames for each in pulse("frame", at, 50 if at % 2 else 1)]
    await bench.play(events, frames[-1] + 1_100_000)
    ticks, changes = locked_ticks(frames, bench.now)
    assert bench.changes("tick")[0].tolist() == [at + n for at in ticks for n in (0, 1)]
    assert bench.changes("locked")[0].tolist() == changes and len(changes) == 4
    assert bench.get("period") == 393_215 // 3


@SLOW_BLOCKS.bench("rate")
async def test_xt_16_a_frame_from_the_middle_of_any_period_on_starts_a_new_one(bench):
    lengths = [401_003]
    for turn in range(24):
        period = (lengths[-1] + 1) // 3
        whole = 2 if period > 135_000 else 3
        lengths.append(whole * period + period // 2 - turn % 2)
    frames = (100_000 + np.cumsum([0, *lengths])).tolist()
    bench.watch("tick")
    await bench.play([each for at in frames for each in pulse("frame", at)], frames[-1] + 9)
    assert bench.rises("tick").tolist() == locked_ticks(frames, bench.now)[0]
