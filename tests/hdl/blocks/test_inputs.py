"""The filters between the pins and a core."""

import random
import statistics

import numpy as np
import pytest

from backlit_hdl.blocks.median import SerialMedian
from backlit_hdl.blocks.one_shot import OneShot
from backlit_hdl.blocks.spike_filter import SpikeFilter

from ..pysim import pulses, run, simulate


@pytest.mark.parametrize("idle", [0, 1])
@pytest.mark.parametrize("samples", [2, 5, 240])
def test_rb_01_a_pulse_passes_unchanged_from_the_filters_length_on(samples, idle):
    short = [1] * (samples - 1) + [0]
    # Short pulses must not add up, and a short gap must not end a pulse.
    levels = [*short * 3, *[1] * samples, *[0] * samples]
    levels += [*[1] * samples, *[0] * (samples - 1), 1, *[0] * (samples + 1)]
    out = run(SpikeFilter(samples=samples, init=idle), len(levels), i=np.array(levels) ^ idle)
    assert pulses(out.o ^ idle) == [(4 * samples, samples), (6 * samples, 2 * samples)]


@pytest.mark.parametrize("clocks", [2, 12, 16])
def test_rb_03_each_edge_of_any_bit_restarts_the_one_shot(clocks):
    changes = {5: 0b01, 30: 0b11, 55: 0b10, 55 + clocks: 0b00}
    out = run(OneShot(width=2, clocks=clocks), 100, i=changes)
    assert pulses(out.o) == [(6, clocks), (31, clocks), (56, 2 * clocks)]


@pytest.mark.parametrize("bypassed", [False, True])
def test_rb_03_each_slot_gives_the_median_of_its_own_last_three_words(bypassed):
    median, rng = SerialMedian(), random.Random(3)
    histories = [[0, 0] for _ in range(8)]

    async def strobe(ctx, port):
        await ctx.tick()
        ctx.set(port, 1)
        await ctx.tick()
        ctx.set(port, 0)

    async def testbench(ctx):
        ctx.set(median.passes, bypassed)
        for _ in range(120):
            history = histories[slot := rng.randrange(8)]
            # Words that share their top bits are the hard case for a bit-serial median.
            history.append(word := history[-1] ^ rng.getrandbits(rng.choice([1, 4, 12])))
            ctx.set(median.slot, slot)
            for index in range(12):
                ctx.set(median.place, index)
                ctx.set(median.bit, word >> 11 - index & 1)
                await strobe(ctx, median.valid)
            assert ctx.get(median.result) == (word if bypassed else statistics.median(history[-3:]))
            await strobe(ctx, median.clear)

    simulate(median, testbench)
