"""The divider, the multiplier and the comparator with hysteresis."""

import random
from fractions import Fraction

import pytest

from backlit_hdl.blocks.hysteresis import Hysteresis
from backlit_hdl.blocks.reciprocal import Reciprocal
from backlit_hdl.blocks.scaler import Scaler
from backlit_sim.golden.lx1691 import datasheet

from ..runner import cocotb_bench

NUMERATOR, DIVISORS = 96_584_621, range(511, 1534)


@cocotb_bench(lambda: Reciprocal(numerator=NUMERATOR, divisors=DIVISORS))
async def test_reciprocal_is_exact_for_every_divisor(bench):
    await bench.clocks(1)
    for divisor in DIVISORS:
        bench.set(divisor=divisor)
        await bench.strobe("start")
        await bench.clocks(len(bench.dut.quotient))
        assert bench.get("quotient") == NUMERATOR // divisor


@pytest.mark.parametrize("gain", [Fraction(317, 1000), Fraction(7, 3)])
@cocotb_bench(lambda gain: Scaler(width=11, gain=gain))
async def test_lx_22_scaler_is_close_and_saturates_for_every_input(bench, gain):
    for value in range(2048):
        bench.set(i=value)
        await bench.clocks(24)
        expected = min(value * gain, 2047)
        assert abs(bench.get("o") - expected) <= 1 + expected / 4096


@cocotb_bench(lambda: Hysteresis(width=13, rising=2550, falling=2350))
async def test_lx_03_hysteresis(bench):
    rng, supplied = random.Random(4), False
    await bench.clocks(1)
    for _ in range(500):
        level = rng.choice([0, 2349, 2350, 2450, 2549, 2550, 8191])
        bench.set(level=level)
        await bench.clocks(1)
        supplied = level / 1000 >= (datasheet.SUPPLY_STOPS if supplied else datasheet.SUPPLY_STARTS)
        assert bench.get("above") == supplied
