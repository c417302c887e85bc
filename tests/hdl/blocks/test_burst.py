import random
from itertools import pairwise

import pytest

from backlit_hdl.blocks.burst import BurstGenerator
from backlit_sim.golden import sp5000
from backlit_sim.golden.lx1691 import Parts, datasheet

from ..runner import cocotb_bench


def generator():
    return BurstGenerator(steps=512, full_scale=2000)


async def one_period(bench, level):
    """``level`` gives the level for each tick."""
    seen = []
    for _ in range(datasheet.BURST_TICKS):
        bench.set(level=level())
        await bench.clocks(3)
        seen.append(bench.get("on"))
        await bench.strobe("tick")
    return seen


@cocotb_bench(generator)
async def test_lx_18_lx_20_the_duty_is_the_nearest_to_the_golden_one(bench):
    await bench.strobe("clear")
    for level in [0, 1, 2, 50, 100, 601, 1000, 1900, 1998, 2000]:
        bench.set(level=level)
        await bench.strobe("clear")
        first, second = [await one_period(bench, lambda level=level: level) for _ in range(2)]
        duty = Parts(r_ir=80_600).burst_duty(level / 1000, reverse=False)
        assert first == second == sorted(first, reverse=True)
        assert sum(first) == pytest.approx(duty * datasheet.BURST_TICKS, abs=0.51)


@cocotb_bench(generator)
async def test_lx_18_noise_on_the_level_gives_one_burst_a_period(bench):
    rng = random.Random(5)
    bench.set(level=1000)
    await bench.strobe("clear")
    for _ in range(4):
        seen = await one_period(bench, lambda: rng.randint(900, 1100))
        assert seen == sorted(seen, reverse=True)
        assert 0.45 <= sum(seen) / len(seen) <= 0.55


@cocotb_bench(lambda: BurstGenerator(steps=256, full_scale=1500, triangle=True))
async def test_sp_11_a_triangle_centres_one_burst_on_its_valley(bench):
    golden, rng = sp5000.Parts(r_rtdly=1, c_ctosc=1, c_sst=1, c_ctpwm=1), random.Random(5)
    for level in [0, 20, 500, 1480, 1500]:
        bench.set(level=level)
        await bench.strobe("clear")
        seen = await one_period(bench, lambda level=level: level)
        assert seen == seen[::-1]
        assert seen[:256] == sorted(seen[:256], reverse=True)
        assert sum(seen) / 512 == pytest.approx(
            golden.burst_duty(0.5 + level / 1000), abs=0.6 / 256
        )
    seen = await one_period(bench, lambda: rng.randint(600, 900))
    assert sum(a != b for a, b in pairwise(seen)) == 2
