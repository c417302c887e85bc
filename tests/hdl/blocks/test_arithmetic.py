"""The arithmetic blocks, against Python's own arithmetic."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest
from amaranth import Const, Module

from backlit_hdl.blocks.compare import difference, exceeds, inverted, is_less, is_over, is_under
from backlit_hdl.blocks.hysteresis import Hysteresis
from backlit_hdl.blocks.multiplier import Multiplier
from backlit_hdl.blocks.reciprocal import Reciprocal
from backlit_hdl.blocks.scaler import Scaler

from ..pysim import pulses, run, simulate, strobes


def test_the_cheap_comparisons_agree_with_the_operators():
    async def testbench(ctx):
        for limit in (0, 1, 15, 16, 17, 0x2A5, 0x300, 0x30F, 1023, 1024):
            near = {limit + step for step in (-16, -1, 0, 1, 16)}
            for value in {0, 1023, *near, *(limit ^ 1 << n for n in range(10))} & {*range(1024)}:
                a, b = Const(value, 10), Const(limit % 256, 8)
                assert ctx.get(is_under(a, limit)) == (value < limit)
                assert ctx.get(is_over(a, limit)) == (value > limit)
                assert ctx.get(is_less(a, Const(limit, 11))) == (value < limit)
                assert ctx.get(exceeds(a, b)) == (value > limit % 256)
                assert ctx.get(inverted(a)) == -1 - value
                assert (
                    ctx.get(difference(a, b)) == -ctx.get(difference(b, a)) == value - limit % 256
                )

    simulate(Module(), testbench)


def test_the_hysteresis_switches_on_the_count_in_both_directions():
    levels = [0, 2549, 2550, 2350, 8191, 2350, 2349, 2549, 4096]
    out = run(Hysteresis(width=13, rising=2550, falling=2350), 10, level=[*levels, 0])
    assert out.above.tolist() == [0, 0, 0, 1, 1, 1, 1, 0, 0, 1]


def test_the_reciprocal_is_exact_and_abandons_a_division_in_progress():
    numerator, divisors = 46_901 * 511, range(511, 1534)
    block = Reciprocal(numerator=numerator, divisors=divisors)
    tried, latency = [*divisors[::9], divisors[-1]], len(block.quotient) + 1
    starts = 5 + 30 * np.arange(len(tried))
    out = run(
        block,
        30 * len(tried),
        divisor=np.repeat(tried, 30),
        start=strobes([*starts - 4, *starts]),
    )
    for wait in (latency, 24):
        assert out.quotient[starts + wait].tolist() == [numerator // each for each in tried]


@pytest.mark.parametrize(("a_bits", "b_bits"), [(9, 5), (16, 16), (20, 20)])
def test_the_product_is_exact_on_time_and_held(a_bits, b_bits):
    rng, sizes = random.Random(13), (a_bits, b_bits, a_bits)
    cases = [*itertools.product(*([0, 1, 2**bits - 1] for bits in sizes))]
    cases += [[rng.getrandbits(bits) for bits in sizes] for _ in range(30)]
    a, b, c = np.array(cases).T
    starts, only_at_start = 25 * np.arange(len(cases)), [1] + [0] * 24
    out = run(
        Multiplier(a_bits=a_bits, b_bits=b_bits),
        25 * len(cases),
        a=np.repeat(a, 25),
        b=np.kron(b, only_at_start),
        c=np.kron(c, only_at_start),
        start=strobes(starts),
    )
    assert pulses(out.done) == [(start + b_bits + 1, 1) for start in starts]
    for wait in (b_bits + 1, 24):
        np.testing.assert_array_equal(out.product[starts + wait], a * b + c)


@pytest.mark.parametrize("gain", ["1", "21/16", "16/15", "25/64", "32.776"])
def test_the_scaler_is_within_a_count_and_a_4096th_and_saturates(gain):
    gain, full, latency = Fraction(gain), 4095, 2 * (12 + 1)
    knee = min(int(full / gain), full - 2)
    values = np.array([0, 1, knee, knee + 2, full, *random.Random(1).sample(range(knee), 60)])
    # One clock more than the latency, so that the changes meet every phase of a multiplication.
    inputs = np.repeat(values, latency + 1)
    scaled = run(Scaler(width=12, gain=gain), len(inputs), i=inputs).o
    settled, ideal = scaled[latency :: latency + 1], np.minimum(values * float(gain), full)
    assert np.all(abs(settled - ideal) <= 1 + ideal / 4096)
    assert set(scaled) == set(settled)
