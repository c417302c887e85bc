import random

import pytest

from backlit_hdl.blocks.regulator import Regulator
from backlit_sim.golden.current_loop import TOLERANCE
from backlit_sim.golden.pulse_rules import LEAST_PULSE_CLOCKS

from ..exact import built_into, telling
from ..runner import cocotb_bench

UPDATE, LIMIT, SHIFT, BLANKING = Regulator.UPDATE_CLOCKS, 345, 11, 4


def regulator():
    return Regulator(
        width_bits=9,
        least=2,
        gain_shift=SHIFT,
        blanking_cycles=BLANKING,
        settling_cycles=2 * BLANKING,
    )


async def moves(bench, updates, **inputs):
    before = bench.get("width")
    bench.set(**inputs)
    await bench.clocks(updates * UPDATE)
    return bench.get("width") - before


async def cycles(bench, count):
    """How far the width moves over this many lamp cycles."""
    moved = 0
    for _ in range(count):
        moved += await moves(bench, 5)
        await bench.strobe("cycle")
    return moved


async def start(bench):
    await bench.clocks(1)
    bench.set(en=1, driving=1, limit=LIMIT)
    await cycles(bench, 2 * BLANKING)


@pytest.mark.parametrize("reference", [300, 1080, 2000])
@cocotb_bench(regulator)
async def test_lx_12_settles_on_a_plant_with_lag(bench, reference):
    await start(bench)
    measured = 0
    for _ in range(3000):
        measured += (8 * bench.get("width") - measured) / 50
        await moves(bench, 1, reference=reference, measured=round(measured))
    assert measured == pytest.approx(reference, rel=TOLERANCE)


@cocotb_bench(regulator)
async def test_lx_02_lx_12_stops_at_both_ends_without_winding_up(bench):
    await start(bench)
    await moves(bench, 2000, reference=4095, measured=0)
    assert bench.get("width") == LIMIT
    assert await moves(bench, 20, reference=0, measured=1024) == pytest.approx(-10, abs=1)
    await moves(bench, 2000, measured=4095)
    assert bench.get("width") == LEAST_PULSE_CLOCKS
    assert await moves(bench, 20, reference=1024, measured=0) == pytest.approx(10, abs=1)
    await moves(bench, 2, limit=5)
    assert bench.get("width") == 5


@cocotb_bench(regulator)
async def test_lx_05_lx_12_lx_14_soft_start_hold_and_cut_back(bench):
    await start(bench)
    assert await moves(bench, 800, reference=2000, soft_start=1) == pytest.approx(100, abs=1)
    await moves(bench, 2, driving=0, soft_start=0)
    assert await moves(bench, 500) == 0
    # After a long burst it waits in full; after one that was too short for that, half as long.
    bench.set(driving=1)
    assert await cycles(bench, 2 * BLANKING - 1) == 0
    await moves(bench, 2, driving=0)
    bench.set(driving=1)
    assert await cycles(bench, BLANKING) == 0
    assert await moves(bench, 12) > 5
    assert await moves(bench, 50, trip=1, driving=0) == pytest.approx(-50, abs=2)

    # A trip lasts through its own cycle and the next.
    bench.set(trip=0)
    for still_cutting in (True, False):
        await bench.strobe("cycle")
        await bench.clocks(2 * UPDATE)
        assert (await moves(bench, 10) < 0) == still_cutting


class Loop:
    """Runs a core's regulator an update at a time, beside the sum that it is to keep."""

    def __init__(self, bench, shift, blanking, settling):
        self.bench, self.shift, self.waits = bench, shift, (blanking, settling)
        self.sum, self.cycles, self.long_bursts, self.cutting = 2 << shift, 0, False, [False] * 2
        self.inputs = dict.fromkeys(("reference", "measured", "driving", "soft_start"), 0)
        self.inputs |= {"en": 1, "limit": 2 ** len(bench.dut.limit) - 1}

    async def update(self, cycles=0, trip=False, **changes):
        """``cycles`` lamp cycles begin, and then there may be a ``trip``."""
        bench, i, start = self.bench, self.inputs, self.bench.now
        i |= changes
        bench.set(**i)
        await bench.clocks(2)
        for port, clocks in [("cycle", cycles), ("trip", trip)]:
            if clocks:
                bench.set(**{port: 1})
                await bench.clocks(clocks)
                bench.set(**{port: 0})
        await bench.until(start + UPDATE - 1)
        early = bench.get("width")
        await bench.clocks(1)

        if not i["driving"] and self.cycles >= self.waits[0]:
            self.long_bursts = self.cycles >= self.waits[1]
        self.cycles = (self.cycles + cycles) * i["driving"]
        self.cutting = [*[False] * cycles, *self.cutting][:2]
        self.cutting = [(self.cutting[0] or trip) and i["en"], self.cutting[1] and i["en"]]
        error = i["reference"] - i["measured"]
        if any(self.cutting):
            self.sum -= Regulator.CUT_BACK_ERROR
        elif self.cycles >= self.waits[self.long_bursts]:
            self.sum += min(error, Regulator.SOFT_ERROR) if i["soft_start"] else error
        if self.sum >> self.shift < LEAST_PULSE_CLOCKS or not i["en"]:
            self.sum = LEAST_PULSE_CLOCKS << self.shift
        elif self.sum >> self.shift > i["limit"]:
            self.sum = i["limit"] << self.shift
        assert early == bench.get("width") == self.sum >> self.shift

    async def probe(self):
        """Shows the sum to the last bit, by stepping across the next whole width."""
        for _ in range(3):
            await self.update(cycles=20, en=1, driving=1, soft_start=0, reference=0, measured=0)
        while short := ~self.sum & (2**self.shift - 1):
            await self.update(reference=min(short, 4095))
        await self.update(reference=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "counts"), [("lx1691", (14, 16, 40)), ("sp5000", (13, 10, 25))], ids=["lx", "sp"]
)
@cocotb_bench(lambda family: built_into(family, "regulator"))
async def test_lx_12_lx_14_sp_13_sp_14_the_sum_is_exact(bench, family, counts):
    rng, loop = random.Random(14), Loop(bench, *counts)
    most, levels = loop.inputs["limit"], telling(12, Regulator.SOFT_ERROR)
    await bench.until(6)  # just after an update
    await loop.probe()
    for _ in range(3):  # to the very top, past it, and down by every size of limit
        while loop.sum >> loop.shift < most:
            await loop.update(reference=4095, limit=most)
        for _ in range(6):
            await loop.update()
        await loop.update(en=rng.random() < 0.7)
        for limit in sorted(rng.sample(range(3, most), 8), reverse=True):
            await loop.update(limit=limit)
            await loop.probe()
            for bit in range(len(bench.dut.limit)):  # a limit above the width leaves it alone
                await loop.update(limit=limit >> bit << bit | 1 << bit)
    for _ in range(60):
        await loop.update(limit=most, soft_start=rng.random() < 0.3, en=rng.random() < 0.9)
        for _ in range(rng.randint(1, 30)):
            measured = rng.choice([0, rng.choice(levels), rng.randrange(2000)])
            await loop.update(
                cycles=rng.choice([0, 1, 1, 2, 5]),
                trip=rng.random() < 0.05,
                driving=rng.random() < 0.93,
                reference=rng.choice([rng.choice(levels), rng.randrange(4096)]),
                measured=measured,
            )
        await loop.probe()
