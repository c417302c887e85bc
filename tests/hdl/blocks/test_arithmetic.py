"""The divider, the multiplier and the comparator with hysteresis."""

import itertools
import math
import random
from fractions import Fraction

import pytest

from backlit_sim.golden.innomux import datasheet as innomux
from backlit_sim.golden.lx1691 import datasheet as lx1691
from backlit_sim.golden.sp5000 import datasheet as sp5000

from ..as_built import Rack
from ..builds import LAMPS, built_into, in_each
from ..exact import telling
from ..runner import cocotb_bench

#: The period at 262 kHz in 1/256 clocks, times the sweep's last code.
NUMERATOR, DIVISORS = 46_901 * 511, range(511, 1534)

#: BRITE_IN to BRITE_OUT, and to a brightness; FB3 to ICC counts; ADIM and faint light to 100 mA.
SCALERS = {
    "lx1691.core.dimmer.scaler": Fraction(1),
    "lx1691.core.planner.dc": Fraction(65536 + 16, 2000),
    "innomux.core.vled": Fraction(42, 32),
    "innomux.core.dimmer.scaler": Fraction(1600, 1500),
    "innomux.core.lighting.faint_current": Fraction(1600, 4096),
}

MULTIPLIERS = [
    *in_each("core.planner.bursts.envelope.product", LAMPS),
    "lx1691.core.planner.dimming.light.square",
    "lx1691.core.planner.dimming.pulse.length",
]

LOCKOUTS = {
    "lx1691": (lx1691.SUPPLY_STARTS, lx1691.SUPPLY_STOPS),
    "sp5000": (sp5000.SUPPLY.starts, sp5000.SUPPLY.stops),
    "innomux": (innomux.SUPPLY.starts, innomux.SUPPLY.stops),
}


@pytest.mark.slow
@cocotb_bench(lambda: built_into("lx1691", "sweep.reciprocal"))
async def test_reciprocal_is_exact_for_every_divisor(bench):
    await bench.clocks(1)
    for divisor in DIVISORS:
        bench.set(divisor=divisor)
        await bench.strobe("start")
        await bench.clocks(len(bench.dut.quotient))
        assert bench.get("quotient") == NUMERATOR // divisor
        await bench.clocks(divisor % 37)
        assert bench.get("quotient") == NUMERATOR // divisor
        await bench.strobe("start")  # the next must not mind a division in progress
        await bench.clocks(divisor % 19)


BLOCKS = Rack(*SCALERS, *MULTIPLIERS, *in_each("core.lockout"))


@BLOCKS.bench(*SCALERS)
async def test_lx_22_a_scaler_rounds_its_gain_to_12_bits_and_saturates(bench, place):
    gain = SCALERS[place]
    width, unit = len(bench.dut.i), Fraction(2) ** (math.floor(math.log2(gain)) - 11)
    rounded, rng = round(gain / unit) * unit, random.Random(1)
    values = [*telling(width), *rng.sample(range(min(2**width, round(2**width / gain) + 9)), 700)]
    bench.watch("o")
    for value in values:
        bench.set(i=value)
        await bench.clocks(2 * (width + 1))
        assert bench.get("o") == min(math.floor(value * rounded), 2**width - 1)
    assert len(bench.changes("o")[0]) <= len(values)  # nothing shows in between


@BLOCKS.bench(*MULTIPLIERS)
async def test_xt_13_the_product_is_exact_on_time_and_holds(bench):
    rng, sizes = random.Random(13), [len(bench.dut[each]) for each in "abc"]
    cases = [*itertools.product(*([0, 1, 2**bits - 1] for bits in sizes))]
    for a, b, c in cases + [[rng.getrandbits(bits) for bits in sizes] for _ in range(200)]:
        bench.set(a=a, b=b, c=c)
        await bench.strobe("start")
        bench.set(b=0, c=0)
        for late, done in [(sizes[1] - 1, 0), (1, 1), (1, 0), (rng.randint(1, 40), 0)]:
            await bench.clocks(late)
            assert bench.get("done") == done
        assert bench.get("product") == a * b + c


@BLOCKS.bench("lockout")
async def test_lx_03_sp_05_im_19_the_lockout_acts_on_the_millivolt(bench, family):
    edges = [round(1000 * each) for each in LOCKOUTS[family]]
    for level in telling(len(bench.dut.level), *edges):
        for before, edge in zip((0, 8000), edges, strict=True):
            for each in (before, level):
                bench.set(level=each)
                await bench.clocks(1)
            assert bench.get("above") == (level >= edge)
