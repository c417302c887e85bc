"""The burst generator."""

import numpy as np
import pytest

from backlit_hdl.blocks.burst import BurstGenerator

from ..pysim import pulses, run

STEPS, LATENCY = 512, 3


def bursts(level, *, full_scale, triangle=False, periods=1):
    """Whether it is on after each tick. Ticks come on every other clock."""
    block = BurstGenerator(steps=STEPS, full_scale=full_scale, triangle=triangle)
    clocks = 2 * STEPS * periods * (1 + triangle) + LATENCY
    tick = np.arange(clocks) % 2 == 0
    on = run(block, clocks, level=level(clocks), tick=tick, clear={0: 1, 1: 0}).on
    return on[LATENCY::2]


#: Of a full scale of 2000, so that a step is 3.9 counts. Each pair lies either side of half a step.
@pytest.mark.parametrize("level", [0, 1, 2, 599, 600, 1998, 1999, 2047])
def test_lx_18_lx_20_a_sawtooth_starts_each_period_with_the_nearest_duty(level):
    on = bursts(lambda _: level, full_scale=2000, periods=2)
    length = min(round(STEPS * level / 2000), STEPS)
    assert on.tolist() == 2 * ([1] * length + [0] * (STEPS - length))


@pytest.mark.parametrize("level", [1, 2, 499, 500, 1498, 1499])
def test_sp_11_a_triangle_centres_the_nearest_duty_on_its_valley(level):
    on = bursts(lambda _: level, full_scale=1500, triangle=True)
    length = round(STEPS * level / 1500)
    rising = [1] * length + [0] * (STEPS - length)
    assert on.tolist() == rising + rising[::-1]


@pytest.mark.parametrize("triangle", [False, True])
def test_lx_18_sp_11_noise_on_the_level_does_not_split_a_burst(triangle):
    def noisy(clocks):
        return np.random.default_rng(5).integers(900, 1100, clocks)

    on = bursts(noisy, full_scale=2000, triangle=triangle, periods=3)
    assert len(pulses(on)) == 3
    assert 0.45 <= on.mean() <= 0.55
