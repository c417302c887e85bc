"""The blocks between the pins and a core, held to the clock."""

import random

import numpy as np
import pytest

from backlit_sim.golden.inputs import standing

from ..as_built import Rack
from ..bench import CLOCK_HZ
from ..exact import in_lockstep, telling

#: For how many clocks each filter's input must stand, and each edge disturbs.
FILTERS = {"lx1691.ov_trip_filter": 5, "lx1691.uart_rx_filter": 5, "lx1691.enable_hold": 240}
EDGES = {
    "lx1691.adc.after_gates": 12,
    "sp5000.adc.after_gates": 12,
    "sp5000.nmos_delay": 10,
    "innomux.adc.after_heard": 15,
}
BLOCKS = Rack(*FILTERS, *EDGES, "lx1691.adc.median0")


@BLOCKS.bench(*FILTERS)
async def test_rb_01_a_level_passes_once_it_has_stood_as_the_golden_model_says(bench, place):
    rng, samples = random.Random(1), FILTERS[place]
    await bench.clocks(samples - 1)
    assert bench.get("o") == ("uart" in place)  # a serial line starts high
    await bench.clocks(1)
    bench.watch("i", "o")
    choices = [1, 2, samples - 1, samples, samples + 1]
    lengths = [rng.choice([*choices, rng.randint(1, 2 * samples)]) for _ in range(400)]
    edges = bench.now + np.cumsum(lengths)
    events = [(at, "i", 1 - index % 2) for index, at in enumerate(edges.tolist())]
    await bench.play(events, int(edges[-1]) + samples + 2)
    expected = standing(bench.logic("i"), samples, CLOCK_HZ)
    assert len(expected.edges) > 20
    np.testing.assert_array_equal(bench.logic("o").edges, expected.edges)


def one_shot(clocks):
    before, left = 0, 0
    i = yield
    while True:
        before, left = i.i, clocks if i.i != before else max(left - 1, 0)
        i = yield {"o": left > 0}


@BLOCKS.bench(*EDGES)
async def test_rb_03_each_edge_of_any_bit_starts_the_time_anew(bench, place):
    def turns_a_bit(rng, last):
        return last ^ (rng.random() < 0.08) << rng.randrange(len(bench.dut.i))

    seen = await in_lockstep(bench, one_shot(EDGES[place]), 3000, i=turns_a_bit)
    assert seen["o"] == {0, 1}


@pytest.mark.parametrize("passes", [0, 1])
@BLOCKS.bench("median0")
async def test_rb_03_each_slot_gives_the_median_of_its_own_last_three(bench, passes):
    rng, codes = random.Random(3), telling(12, 1218, 2048)
    slots = [[0, 0] for _ in range(8)]
    bench.set(passes=passes)
    for _ in range(300):
        slot = rng.randrange(8)
        slots[slot].append(code := rng.choice([rng.choice(codes), slots[slot][-1]]))
        for index in range(12):
            bench.set(slot=slot, place=(index + 5) % 16, bit=code >> 11 - index & 1)
            await bench.clocks(rng.randint(1, 4))  # or a bit that turns on every clock could hide
            await bench.strobe("valid")
        assert bench.get("result") == (code if passes else sorted(slots[slot][-3:])[1])
        await bench.strobe("clear")
