"""The ticker, the oscillator and the timer."""

import random

import numpy as np
import pytest

from backlit_hdl.blocks.oscillator import Oscillator
from backlit_hdl.blocks.ticker import Ticker
from backlit_hdl.blocks.timer import Timer
from backlit_hdl.units import period_of
from backlit_sim.golden.cycles import rhythm
from backlit_sim.golden.lx1691 import Parts, datasheet

from ..bench import CLOCK, CLOCK_HZ
from ..runner import cocotb_bench


@cocotb_bench(lambda: Ticker(whole_bits=6, fraction_bits=4, lead=3))
async def test_ticks_fall_on_the_whole_part_of_each_multiple(bench):
    bench.watch("tick", "early")
    for period in [6 * 16, 6 * 16 + 1, 17 * 16 + 11, 63 * 16 + 15]:
        bench.set(period=period)
        await bench.clocks(1)
        await bench.strobe("clear")
        start = bench.now - 1
        await bench.clocks(41 * period // 16)
        expected = start + np.arange(1, 41) * period // 16
        ticks, early = bench.rises("tick"), bench.rises("early")
        np.testing.assert_array_equal(ticks[ticks > start][:40], expected)
        np.testing.assert_array_equal(early[early > start][:40], expected - 3)


@pytest.mark.parametrize("r_ir", [20_000, 52_300, 80_600, 175_000])
@cocotb_bench(lambda: Oscillator(period_bits=19))
async def test_lx_01_oscillator_halves_take_turns_at_the_frequency(bench, r_ir):
    golden = Parts(r_ir=r_ir)
    bench.watch("first_half", "second_half", "upcoming")
    bench.set(period=period_of(golden.frequency, CLOCK_HZ).count)
    await bench.clocks(3000)
    assert not bench.logic("first_half")
    bench.set(en=1)
    await bench.clocks(round(200 * golden.period * CLOCK_HZ))

    seen = rhythm(bench.logic("first_half"), bench.logic("second_half"), 0, 1, golden.period, CLOCK)
    assert seen.frequency == pytest.approx(golden.frequency, rel=datasheet.FREQUENCY_TOLERANCE / 10)
    assert seen.worst_slip < CLOCK
    starts = bench.rises("first_half")
    np.testing.assert_array_equal(bench.rises("upcoming")[: len(starts)] + Oscillator.LEAD, starts)


@pytest.mark.parametrize("ticks", [1, 12])
@cocotb_bench(lambda ticks: Timer(ticks=ticks))
async def test_timer_expires_on_its_last_tick_and_stays(bench, ticks):
    rng, count = random.Random(3), 0
    await bench.clocks(1)
    for _ in range(2000):
        tick, clear = rng.random() < 0.5, rng.random() < 0.02
        bench.set(tick=tick, clear=clear)
        count = 0 if clear else count + tick
        await bench.clocks(1)
        assert bench.get("expired") == (count >= ticks)
