import random
from itertools import pairwise

import pytest

from backlit_sim.golden import sp5000
from backlit_sim.golden.lx1691 import Parts, datasheet

from ..builds import built_into
from ..exact import in_lockstep, strobes
from ..runner import cocotb_bench


def generator():
    return built_into("lx1691", "dimmer.burst")


async def one_period(bench, level, ticks=datasheet.BURST_TICKS):
    """``level`` gives the level for each tick."""
    seen = []
    for _ in range(ticks):
        bench.set(level=level())
        await bench.clocks(3)
        seen.append(bench.get("on"))
        await bench.strobe("tick")
    return seen


@cocotb_bench(generator)
async def test_lx_18_lx_20_the_duty_is_the_nearest_to_the_golden_one(bench):
    await bench.strobe("clear")
    for level in [0, 2, 601, 1998, 2000]:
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


@cocotb_bench(lambda: built_into("sp5000", "dimmer.burst"))
async def test_sp_11_a_triangle_centres_one_burst_on_its_valley(bench):
    golden, rng = sp5000.Parts(r_rtdly=1, c_ctosc=1, c_sst=1, c_ctpwm=1), random.Random(5)
    for level in [0, 500, 1500]:
        bench.set(level=level)
        await bench.strobe("clear")
        seen = await one_period(bench, lambda level=level: level, 1024)
        assert seen == seen[::-1]
        assert seen[:512] == sorted(seen[:512], reverse=True)
        assert sum(seen) / 1024 == pytest.approx(
            golden.burst_duty(0.5 + level / 1000), abs=0.6 / 512
        )
    seen = await one_period(bench, lambda: rng.randint(600, 900), 1024)
    assert sum(a != b for a, b in pairwise(seen)) == 2


class Ramp:
    """A model of the generator, with a stimulus that keeps the level at the ramp's very edge."""

    def __init__(self, full_scale, triangle):
        self.full_scale, self.triangle, self.ticks = full_scale, triangle, 0

    @property
    def falling(self):
        return self.ticks >= 512

    @property
    def edge(self):
        """The highest level that is off: the middle of the step, rounded down."""
        step = 1023 - self.ticks if self.falling else self.ticks
        return (2 * step + 1) * self.full_scale // 1024

    def level(self, rng, _):
        """Mostly on the side that changes nothing, as the output turns only once on each slope."""
        above = self.falling ^ (rng.random() > 0.002)
        far = int(2 ** rng.uniform(0, 11)) * (rng.random() < 0.3)
        return min(self.edge + 1 + far, 2047) if above else max(self.edge - far, 0)

    def tick(self, rng, last):
        return not last and not self.cleared and rng.random() < 0.9

    def outputs(self):
        on, wanted, restarted, self.cleared = False, False, False, False
        i = yield
        while True:
            on, below = wanted, i.level > self.edge
            wanted = (below or self.falling) if on else below and (restarted or self.falling)
            self.ticks = 0 if i.clear else (self.ticks + i.tick) % (512 << self.triangle)
            restarted = i.clear or (i.tick and not self.ticks and not self.triangle)
            self.cleared = i.clear
            i = yield {"on": on}


@pytest.mark.parametrize(("family", "full_scale"), [("lx1691", 2000), ("sp5000", 1500)])
@cocotb_bench(lambda family: built_into(family, "dimmer.burst"))
async def test_lx_18_sp_11_each_step_of_the_ramp_is_exact(bench, family, full_scale):
    ramp = Ramp(full_scale, triangle=family == "sp5000")
    stimulus = {"tick": ramp.tick, "level": ramp.level, "clear": strobes(1 / 1500)}
    assert (await in_lockstep(bench, ramp.outputs(), 20_000, **stimulus))["on"] == {0, 1}
