"""The core under seeded random stimulus."""

import math
import random

import pytest

from ...verdicts import assert_holds
from ..runner import cocotb_bench
from .stimulus import FAST, STRIKE, Stimulus, core

END = STRIKE + 7000


def disturb(stimulus, rng):
    def moment():
        return rng.uniform(STRIKE - 200, END)

    def clocks(most):
        return rng.randint(1, most) * stimulus.clock_periods

    for _ in range(rng.randint(3, 8)):  # mode and level changes, most of them in mid-burst
        pin, volts = rng.choice(
            [
                ("dim_mode", rng.choice([0, 0.85, 1.35, 2.35, 3])),
                ("brite_in", rng.uniform(0, 2.2)),
                ("brite_out", rng.uniform(0, 2.2)),
                ("i_sns", rng.uniform(0, 2.5)),
            ]
        )
        stimulus.set(moment(), **{pin: volts})

    start = STRIKE - 100  # DD_CLK runs, stops high or low, and may come back at another rate
    while start < END:
        end = start + rng.uniform(200, 3000)
        stimulus.clock(start, end, math.exp(rng.uniform(-0.7, 5)), rng.uniform(0.1, 0.9))
        start = end + rng.choice([0, 300, 1500, 2500])
        if rng.random() < 0.5:
            stimulus.low("dd_clk", end, start)

    for port in ("ov_trip", "oc_trip"):  # runs of trips, at any phase and of any length
        for first in [moment() for _ in range(rng.randint(0, 4))]:
            for cycle in range(rng.randint(1, 150)):
                at = first + cycle + rng.random()
                stimulus.high(port, at, at + clocks(rng.choice([2, 60, 300])))

    for _ in range(rng.randint(0, 2)):  # ENABLE glitches early in the delay
        at = rng.uniform(1, 20)
        stimulus.low("enable", at, at + clocks(6))
    at = rng.uniform(END - 1000, END)  # and one into whatever is running at the end
    stimulus.low("enable", at, at + clocks(3))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("parts", [FAST, FAST | {"revision": "early"}], ids=["production", "early"])
@cocotb_bench(core)
async def test_lx_02_lx_03_lx_13_lx_17_lx_21_random_stimulus(bench, parts, seed):
    rng = random.Random(f"{parts} {seed}")
    stimulus = Stimulus(
        parts, dim_mode=rng.choice([0, 1.35, 3]), brite_in=rng.randint(50, 2100) / 1000
    )
    ignition = STRIKE + rng.uniform(40, 1500)
    stimulus.lamp(ignition, 8).lit(rng.choice([END, END, END - 4000]), start=ignition + 100)
    disturb(stimulus, rng)
    _, verdict = await stimulus.run(bench, END + 10)
    assert_holds(verdict, "LX-02 LX-03 LX-04 LX-09")
