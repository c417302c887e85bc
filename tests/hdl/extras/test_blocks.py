"""The blocks of the 16-bit brightness."""

import random

import cocotb
import numpy as np
import pytest

from backlit_hdl.extras import CcflExtras
from backlit_hdl.extras.brightness import Brightness
from backlit_hdl.extras.curve import DimmingCurve
from backlit_hdl.extras.light_pulse import LightPulse
from backlit_hdl.extras.output_rate import OutputRate
from backlit_hdl.extras.pwm_meter import PwmMeter

from ...verdicts import assert_equal, assert_within
from ..bench import CLOCK_HZ, pulse
from ..pysim import pulses, rises, run, strobes
from ..runner import cocotb_bench

FULL_SHARE, MIN_SHARE = 2**20, 1048


def meter():
    return PwmMeter(clock_hz=CLOCK_HZ)


async def next_duty(bench):
    await bench.dut.measured.rising_edge
    await bench.until(bench.now)
    return bench.get("duty")


@cocotb_bench(meter)
async def test_xt_11_the_duty_is_exact_from_100_hz_to_50_khz(bench):
    rng = random.Random(11)
    waves = [(960, 1), (960, 959), (480_000, 8), (480_000, 479_999), (2**18 + 1, 9)]
    waves += [(each, rng.randrange(1, each)) for each in rng.sample(range(9000, 480_000), 8)]
    for period, high in waves:
        end = bench.now + CLOCK_HZ // 50
        edges = [each for at in range(bench.now + 9, end, period) for each in pulse("i", at, high)]
        playing = cocotb.start_soon(bench.play(edges, end))
        assert_equal("XT-11", "measured duty", await next_duty(bench), 65536 * high // period)
        playing.cancel()
        bench.set(i=0)


@cocotb_bench(meter)
async def test_xt_11_a_steady_input_reads_0_or_100_percent_within_25_ms(bench):
    for level in (1, 0):
        start = bench.seconds
        bench.set(i=level)
        await bench.clocks(5)
        assert await next_duty(bench) == 65535 * level
        assert_within("XT-11", "steady input", bench.seconds - start, 0.01, 0.025, unit="s")


def test_xt_10_the_host_overrides_the_source_until_it_releases_it():
    block = Brightness(CcflExtras(host=True, brightness="dc"), CLOCK_HZ)
    inputs = {"dc": {0: 0x5555, 4: 0xAAAA}, "value": {2: 0xF00F, 3: 0}}
    out = run(block, 8, hold=strobes([2]), release=strobes([5]), **inputs)
    assert out.level.tolist() == [0, 0x5555, 0x5555, *[0xF00F] * 4, 0xAAAA]
    assert out.held.tolist() == [0, 0, 0, 1, 1, 1, 0, 0] and out.dims.all()


def test_xt_10_the_host_takes_over_from_the_chips_own_pins_without_a_fade():
    block = Brightness(CcflExtras(host=True, fade=0.01), CLOCK_HZ)
    out = run(block, 20, value=40_000, hold=strobes([2]), release=strobes([12]))
    assert pulses(out.dims) == [(4, 10)]
    assert set(out.level[out.dims == 1]) == {40_000}


def test_xt_12_a_fade_takes_every_code_at_its_rate_and_turns_back_at_once():
    block = Brightness(CcflExtras(brightness="dc", fade=0.01), CLOCK_HZ)
    level = run(block, 6000, dc={0: 65535, 4000: 400}).level
    assert set(np.diff(level[:4000])) == {0, 1} and set(np.diff(level[4004:])) == {0, -1}
    full_range = 65535 * 4000 / level[4000] / CLOCK_HZ
    assert_within("XT-12", "a 10 ms fade", full_range, 0.00995, 0.01005, unit="s")
    assert set(level[-500:]) == {400}


@pytest.mark.parametrize("exponent", [1, 2], ids=["linear", "perceptual"])
def test_xt_13_the_curve_rises_from_the_min_share_to_full(exponent):
    codes = np.array([0, 1, 2, *sorted(random.Random(1).sample(range(3, 65535), 80)), 65535])
    block = DimmingCurve(perceptual=exponent == 2, min_share=MIN_SHARE)
    out = run(block, 40 * len(codes), level=np.repeat(codes, 40))
    shares = np.select([out.dark == 1, out.full == 1], [0, FULL_SHARE], out.share)[39::40]
    assert shares[[0, 1, -1]].tolist() == [0, MIN_SHARE, FULL_SHARE]
    curve = FULL_SHARE * ((codes / 65536) ** exponent - (1 / 65536) ** exponent)
    error = abs(shares - np.minimum(MIN_SHARE + curve, FULL_SHARE))[1:].max()
    assert_within("XT-13", "error of the curve, in 2^-20", error, high=1)


def test_xt_13_a_code_that_changes_during_a_multiplication_gives_no_wrong_share():
    codes = np.random.default_rng(13).choice([0x1200, 0xED00], 1000)
    out = run(DimmingCurve(perceptual=True, min_share=MIN_SHARE), 1000, level=codes)
    assert set(out.share[40:]) == {code**2 // 4096 + MIN_SHARE for code in (0x1200, 0xED00)}


def light_pulses(periods, **inputs):
    """Periods of 50 clocks."""
    tick = strobes(range(0, 50 * periods, 50))
    return run(LightPulse(period_bits=6), 50 * periods + 24, tick=tick, period=50, **inputs)


@pytest.mark.parametrize("duty", [7001, 349_525, 1_000_001])
def test_xt_14_the_pulses_add_up_to_the_duty_within_a_clock(duty):
    out = light_pulses(40, duty=duty)
    lengths = out.pulse[24:].reshape(40, 50).sum(axis=1)
    error = abs(np.cumsum(lengths) - 50 * duty / FULL_SHARE * np.arange(1, 41)).max()
    assert_within("XT-14", "accumulated error of the pulses", error, high=1, unit="clocks")
    assert out.clocks[out.begins == 1].tolist() == lengths.tolist()
    assert {start - 3 for start in rises(out.pulse)} <= set(rises(out.begins))


def test_xt_14_dark_and_full_override_the_duty_for_whole_periods():
    out = light_pulses(6, duty=FULL_SHARE // 2, dark=strobes([50]), full=strobes([100, 150]))
    assert pulses(out.pulse) == [(24, 25), (124, 125), (274, 25)]
    assert out.is_dark[30::50].tolist() == [0, 1, 0, 0, 0, 0]
    assert out.is_full[30::50].tolist() == [0, 0, 1, 1, 0, 0]


#: A slow clock keeps these runs short. Frames from 46 to 150 Hz then have 1044 to 320 clocks.
SLOW_CLOCK_HZ = 48_000


def output_rate(frames, clocks, frame_lock=3):
    block = OutputRate(clock_hz=SLOW_CLOCK_HZ, hertz=400, frame_lock=frame_lock)
    return run(block, clocks, frame=strobes(frames))


def test_xt_14_without_a_lock_it_ticks_at_the_output_rate():
    assert set(np.diff(rises(output_rate([], 1000, frame_lock=0).tick))) == {120}


@pytest.mark.parametrize("frame_lock", [1, 3])
@pytest.mark.parametrize("frame", [333, 800, 1000])
def test_xt_16_it_locks_to_the_frames_ignores_a_glitch_and_keeps_the_last_rate(frame, frame_lock):
    frames = [100 + n * frame for n in range(5)]
    out = output_rate([*frames, frames[2] + 200], frames[-1] + 2500, frame_lock)
    ticks = np.array(rises(out.tick))
    locked = ticks[ticks > frames[2] - 3][: 2 * frame_lock + 1]
    ideal = frames[2] + np.arange(2 * frame_lock + 1) * frame / frame_lock
    assert_within("XT-16", "lag of the periods", abs(locked - ideal).max(), high=3, unit="clocks")
    assert abs(np.diff(ticks[ticks > frames[-1]]) - frame / frame_lock).max() <= 1
    assert ticks[-1] > frames[-1] + 1500
    ((start, length),) = pulses(out.locked)
    assert start == frames[1] + 2
    assert length - (frames[-1] - frames[1]) == pytest.approx(SLOW_CLOCK_HZ / 46, abs=3)


@pytest.mark.parametrize(("frame", "locks"), [(315, 0), (321, 1), (1041, 1), (1047, 0)])
def test_xt_16_it_locks_only_from_46_to_150_hz(frame, locks):
    assert output_rate([100, 100 + frame], 110 + frame).locked[-1] == locks


@pytest.mark.parametrize(("into_period", "ticks"), [(97, 0), (103, 1)])
def test_xt_16_a_frame_adds_a_period_only_after_the_middle_of_the_last(into_period, ticks):
    early = 700 + 2 * 200 + into_period
    assert output_rate([100, 700, early], early + 9).tick[early:].sum() == ticks
