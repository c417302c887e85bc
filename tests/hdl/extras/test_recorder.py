"""The flight recorder. Its addresses and fields are those of docs/registers.md."""

import random
from itertools import product

import numpy as np

from backlit_hdl.host.recorder import Recorder

from ...verdicts import assert_equal
from ..bench import CLOCK_HZ, pulse
from ..runner import cocotb_bench

SLOT_CLOCKS, SLOTS, LIVE, RING = CLOCK_HZ // 2000, 252, 16, 32
CAUSE, WRITTEN, LAP = 6, 1 << 9, 1 << 10


def recorder():
    return Recorder(constants=[], slot_clocks=SLOT_CLOCKS)


async def read(bench, address, count):
    """Call it between slots, since a read stalls the recorder's writes."""
    words = []
    for each in range(address, address + count):
        bench.set(address=each)
        await bench.strobe("fetch")
        words.append(bench.get("word"))
        await bench.clocks(3)
    return words


async def slots(bench, count):
    for _ in range(count):
        await bench.dut.sampled.rising_edge
    await bench.clocks(3)


async def ring(bench):
    return np.reshape(await read(bench, RING, 8 * SLOTS), (SLOTS, 8))


@cocotb_bench(recorder)
async def test_xt_04_every_bit_of_every_channel_has_its_own_place(bench):
    bench.watch("sampled")
    await slots(bench, 1)
    for channel in range(8):
        # The status word's own fields are the recorder's to fill.
        for bit in (n for n in range(16) if channel or not CAUSE <= n <= 10):
            words = [(n == channel) << bit for n in range(8)]
            bench.set(**{f"channels__{n}": word for n, word in enumerate(words)})
            await slots(bench, 1)
            assert await read(bench, LIVE, 8) == [words[0] | WRITTEN, *words[1:]]
    assert set(np.diff(bench.rises("sampled"))) == {SLOT_CLOCKS}


@cocotb_bench(recorder)
async def test_xt_04_a_read_stalls_the_writes_and_corrupts_nothing(bench):
    rng, words = random.Random(4), [0] * 8
    bench.watch("sampled")
    await slots(bench, 1)
    due = bench.now - 3
    for lead in range(1, 32):
        due, before = due + SLOT_CLOCKS, words
        words = [0, *(rng.getrandbits(16) for _ in range(7))]
        bench.set(address=LIVE + 7, **{f"channels__{n}": word for n, word in enumerate(words)})
        await bench.play(pulse("fetch", due - lead), due + 3)
        assert (bench.rises("sampled")[-1], bench.get("word")) == (due + 1, before[7])
        for address in (LIVE, RING + 8 * lead):
            assert await read(bench, address, 8) == [WRITTEN, *words[1:]]


@cocotb_bench(recorder)
async def test_xt_04_the_first_faults_cause_is_kept_until_it_is_cleared(bench):
    for first, late in product(range(1, 8), range(2)):
        await bench.clocks(late)
        for fault in (first, first ^ 7, 0, first ^ 7):
            bench.set(fault=fault)
            await bench.clocks(2)
        await slots(bench, 2)
        assert await read(bench, LIVE, 1) == [WRITTEN | first << CAUSE]
        await bench.strobe("clear")  # a fault that persists is not a new one
        await slots(bench, 1)
        assert await read(bench, LIVE, 1) == [WRITTEN]
        bench.set(fault=0)
        await bench.clocks(2)


@cocotb_bench(recorder)
async def test_xt_04_the_ring_stops_on_the_first_fault_until_it_is_cleared(bench):
    count, first, later = SLOTS + 40, 5, 2
    for number in range(count):
        bench.set(channels__1=number, fault=first * (number == count - 1))
        await slots(bench, 1)
    for fault in (0, later, 0):
        bench.set(fault=fault, channels__1=0xFFFF)
        await slots(bench, 3)

    words = await ring(bench)
    kept = [*range(SLOTS, count), *range(40, SLOTS)]
    assert_equal("XT-04", "slots kept after a fault", words[:, 1].tolist(), kept)
    status = [WRITTEN | LAP] * 39 + [WRITTEN | LAP | first << CAUSE] + [WRITTEN] * (SLOTS - 40)
    assert words[:, 0].tolist() == status
    assert await read(bench, LIVE, 2) == [WRITTEN | LAP | first << CAUSE, 0xFFFF]

    await slots(bench, 1)
    await bench.strobe("clear")
    await slots(bench, 2)
    bench.set(fault=later)
    await slots(bench, 3)
    assert ((await ring(bench))[40:44, 0] >> CAUSE & 7).tolist() == [0, 0, later, 0]
