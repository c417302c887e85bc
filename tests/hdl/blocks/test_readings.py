"""The ADC's reader and the filters on its readings, against a model of the converter."""

import random

import numpy as np
import pytest
from cocotb.triggers import FallingEdge

from backlit_hdl.blocks.adc128s102 import ADC128S102Reader
from backlit_hdl.blocks.readings import Readings
from backlit_hdl.innomux.top import SCHEDULE as INNOMUX_SCHEDULE
from backlit_sim.kit import Adc128s102

from ...sample import every, sampled
from ..pysim import falls, run
from ..runner import cocotb_bench

SCHEDULE = (0, 1, 0, 7, 0, 2, 5, 4)


def readings():
    return Readings(clock_hz=48_000_000, schedule=SCHEDULE, with_ripple=[7], gates=2, switching=1)


@pytest.mark.parametrize("access_ns", [5, 27, 75], ids=["fast", "slowest part", "long wires"])
@cocotb_bench(readings)
async def test_each_reading_comes_from_its_own_channel(bench, access_ns):
    rng, converter = random.Random(8), Adc128s102(bench, prefix="", access_ns=access_ns)
    for _ in range(3):
        converter.codes = [
            rng.choice([0, 4095, rng.randrange(4096), rng.randrange(4096)]) for _ in range(8)
        ]
        await bench.clocks(68 * (2 * len(SCHEDULE) + 2))
        for channel in range(8):
            expected = converter.codes[channel] if channel in SCHEDULE else 0
            assert bench.get(f"readings__{channel}") == expected
    assert [channel for _, channel in converter.holds[:16]] == [*SCHEDULE, *SCHEDULE]
    (period,) = converter.periods
    assert 8e6 <= 48e6 / period <= 16e6


@pytest.mark.parametrize("megahertz", [32, 48, 50, 64, 65, 96, 97, 100])
def test_a_delayed_hold_stretches_only_the_tracking_and_sclk_stays_at_8_to_16_mhz(
    megahertz,
):
    reader = ADC128S102Reader(clock_hz=megahertz * 10**6, schedule=(0, 1))
    out = run(reader, 1500, delay_hold=1)
    edges = np.array(falls(out.sclk))
    frames = np.split(edges, edges.searchsorted(falls(out.cs_n)[1:]))
    # The third period ends with the fourth fall, which holds the input.
    rates = megahertz / np.diff(frames[:-1])
    assert rates.shape[0] > 4 and rates.shape[1] == 15
    assert np.all((rates[:, 2] > 1) & (rates[:, 2] < 1.2))
    others = np.delete(rates, 2, axis=1)
    assert np.all((others >= 8) & (others <= 16))


SCAN = 68 * len(SCHEDULE)


async def settled(bench, code=2000):
    converter = Adc128s102(bench, prefix="")
    converter.codes = [code] * 8
    await bench.clocks(11 * SCAN)
    bench.watch("readings__1", "readings__7")
    return converter


@cocotb_bench(readings)
async def test_rb_03_one_wrong_frame_is_rejected_and_a_dead_converter_reads_zero(bench):
    converter = await settled(bench)
    for frame in (0, 4095, 1600, 2400, *(2000 | 1 << bit for bit in range(12, 16))):
        converter.wrong = {1: frame, 7: frame}
        await bench.clocks(9 * SCAN)  # a jump is isolated after eight readings without one
    assert [len(bench.changes(f"readings__{each}")[0]) for each in (1, 7)] == [1, 1]

    for bit in range(12, 16):
        converter.codes = [2000 | 1 << bit] * 8
        await bench.clocks(3 * SCAN)
        assert bench.get("readings__1") == bench.get("readings__7") == 0


@pytest.mark.parametrize(("code", "is_ripple"), [(2303, 1), (2304, 0), (1664, 1), (1663, 0)])
@cocotb_bench(readings)
async def test_rb_03_a_channel_with_ripple_rejects_only_a_large_jump(bench, code, is_ripple):
    converter = await settled(bench)
    converter.wrong = {1: code, 7: code}
    await bench.clocks(3 * SCAN)
    assert bench.changes("readings__1")[1].tolist() == [2000]
    assert bench.changes("readings__7")[1].tolist() == [2000, *[code, 2000] * is_ripple]


@pytest.mark.parametrize(("between", "is_ripple"), [(7, 1), (8, 0)])
@cocotb_bench(readings)
async def test_rb_03_a_jump_within_eight_readings_of_another_is_ripple(bench, between, is_ripple):
    converter = await settled(bench)
    for _ in range(2):
        converter.wrong = {7: 3000}
        await bench.clocks((between + 1) * SCAN)
    assert bench.changes("readings__7")[1].tolist() == [2000, *[3000, 2000] * is_ripple]


@cocotb_bench(readings)
async def test_rb_03_no_input_is_held_within_250_ns_of_a_gate_edge_and_no_scan_stalls(
    bench,
):
    rng, converter = random.Random(3), await settled(bench)
    edges = bench.now + np.cumsum([rng.randint(14, 70) for _ in range(150)])
    await bench.play(
        [(at, "gates", [1, 3, 2, 0][n % 4]) for n, at in enumerate(edges.tolist())], int(edges[-1])
    )
    holds = np.array([at for at, _ in converter.holds if at > edges[0] + 1])
    # A pin follows its gate's register a clock later.
    since = holds - (edges + 1)[np.searchsorted(edges + 1, holds) - 1]
    assert len(holds) > 60 and since.min() == 13

    before, start = len(converter.holds), bench.now
    await bench.play([(start + n, "gates", n // 4 % 2) for n in range(0, 1100, 4)], start + 1100)
    assert len(converter.holds) - before >= 10


@cocotb_bench(readings)
async def test_rb_03_a_reading_held_just_after_another_chips_edge_is_discarded_and_retried(bench):
    converter, level = await settled(bench), 0
    bench.watch("aux_valid")
    dropped, gaps = [], []
    for offset in range(-8, 16):
        await FallingEdge(bench.dut.cs_n)
        hold, level = bench.now + 13, 1 - level
        await bench.play([(hold + offset, "switching", level)], hold + 190)
        at, channels = zip(*(each for each in converter.holds if each[0] >= hold), strict=True)
        assert at[0] == hold
        if not any(hold < each < at[1] for each in bench.rises("aux_valid")):
            dropped.append(offset)
            gaps.append(at[1] - at[0])
            assert channels[2] == channels[0]
    # The input is two clocks late, so that covers 100 ns before the hold, and a slow comparator.
    assert dropped == list(range(-4, 11)) and gaps == [68, 68, 68 + 32] * 5


def feedback_readings():
    return Readings(clock_hz=48_000_000, schedule=INNOMUX_SCHEDULE, switching=1)


#: The period and the on-time, in clocks. Each has its edges a whole number of frames or scans
#: apart, with or without a slip, from 80 to 200 kHz.
IN_STEP = [(272, 136), (272, 68), (304, 136), (320, 82), (336, 146), (408, 136), (592, 288)]


@cocotb_bench(feedback_readings)
async def test_rb_03_no_steady_switching_keeps_a_feedback_pin_from_two_readings_in_30_us(bench):
    converter = Adc128s102(bench, prefix="")
    bench.watch("aux_valid")
    for period, on_time in IN_STEP:
        await FallingEdge(bench.dut.cs_n)
        start = bench.now + 16
        rises = range(start, start + 3600, period)
        edges = [(at + on_time * low, "switching", 1 - low) for at in rises for low in (0, 1)]
        await bench.play(edges, edges[-1][0] + 1)
        at, channels = np.array([each for each in converter.holds if each[0] > start - 500]).T
        valid = bench.rises("aux_valid")
        frames = at.searchsorted(valid[valid > at[0]]) - 1
        assert len(frames) < len(at) - 1, "some frames must be discarded"
        for channel in range(3):
            taken = np.append(at[frames[channels[frames] == channel]], bench.now)
            # A frame and the core's answer follow the second hold.
            assert (taken[2:] - taken[:-2]).max() <= 30 * 48 - 80, (period, on_time, channel)


@pytest.mark.slow
@cocotb_bench(lambda: Readings(clock_hz=48_000_000, schedule=(0, 1, 2, 3), dither_rate=True))
async def test_rb_09_the_scan_rate_is_dithered_so_that_no_pwm_hides_a_pin(bench):
    bench.watch("tracking")
    await bench.clocks(2048 * 70 + 300)
    rises = bench.rises("tracking")[1:]
    cycle = rises[2048] - rises[0]
    assert set(np.diff(rises)) == {68, 72}

    # Over 30 ms, at every period of up to 330 µs, how many 3 µs pulses hold a whole tracking?
    starts = (rises[:2048:4] + cycle * np.arange(11)[:, None]).ravel()
    for period in sampled(np.arange(48e6 / 27e3, 16_000, 0.7), every(9)):
        phases = np.sort(starts % period)
        width = max(144, 0.02 * period) - 24
        lags = np.linspace(0, period, 40)
        padded = np.append(phases, phases + period)
        assert (padded.searchsorted(lags + width) - padded.searchsorted(lags)).min() >= 18, period
