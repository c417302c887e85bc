"""The host link's blocks. Their numbers are those of docs/host.md and docs/registers.md."""

import random
from itertools import product

import cocotb
import numpy as np
import pytest

from ..as_built import Rack
from ..bench import CLOCK_HZ, pulse
from .serial import BIT, LINKS, idle, send, sent

BLOCKS = Rack(
    "innomux.core.link.server.uart",
    "lx1691.core.planner.meter",
    *(f"{place}.recorder" for place in LINKS.values()),
)

#: The gateware's bit, in clocks.
WHOLE_BIT = 417


@pytest.mark.parametrize("speed", [0.97, 1, 1.03])
@BLOCKS.bench("uart")
async def test_xt_01_every_byte_is_received_from_a_port_3_percent_off(bench, speed):
    await idle(bench, "incoming__valid", "spoiled", "incoming__payload", "bit", "bit_valid")
    await send(bench, range(256), bit=BIT / speed)
    await bench.clocks(10)
    assert bench.level("incoming__payload").at(
        bench.logic("incoming__valid").rises
    ).tolist() == list(range(256))
    bits = bench.level("bit").at(bench.logic("bit_valid").rises).astype(np.uint8)
    assert np.packbits(bits, bitorder="little").tolist() == list(range(256))
    assert not bench.logic("spoiled")


@BLOCKS.bench("uart")
async def test_xt_02_a_short_start_bit_or_a_low_stop_bit_is_spoiled(bench):
    await idle(bench, "incoming__valid", "spoiled")
    await send(bench, b"\xff", bit=0.4 * BIT)
    await bench.clocks(5000)
    assert (len(bench.rises("spoiled")), len(bench.rises("incoming__valid"))) == (1, 0)
    await send(bench, b"\x55", stop=0)
    assert bench.rises("spoiled")[1] == bench.rises("incoming__valid")[0]


@BLOCKS.bench("uart")
async def test_xt_01_every_byte_is_sent_and_nothing_is_heard_meanwhile(bench):
    await idle(bench, "tx", "incoming__valid", "bit", "bit_valid")
    began = bench.now
    cocotb.start_soon(send(bench, bytes(200)))
    for byte in range(256):
        bench.set(outgoing__valid=1, outgoing__payload=byte)
        await bench.dut.outgoing__ready.rising_edge
        await bench.clocks(2)
    bench.set(outgoing__valid=0)
    await bench.clocks(5000)
    assert [(each.data, each.sound) for each in sent(bench, began)] == [(bytes(range(256)), True)]
    bits = bench.level("bit").at(bench.logic("bit_valid").rises).astype(np.uint8)
    assert np.packbits(bits, bitorder="little").tolist() == list(range(256))
    assert not bench.logic("incoming__valid")


@BLOCKS.bench("uart")
async def test_xt_01_each_bit_is_sent_for_417_clocks_and_read_in_its_middle(bench):
    await idle(bench, "tx", "incoming__valid", "receiving", "outgoing__ready")
    for index in range(9):
        # The line is high for one clock of one bit alone.
        start = bench.now + 300 + 7 * index
        middle = start + 1 + WHOLE_BIT // 2 + WHOLE_BIT * (index + 1)
        end = start + 2 + WHOLE_BIT // 2 + WHOLE_BIT * 9
        await bench.play([(start, "rx", 0), *pulse("rx", middle)], end)
        bench.set(rx=1)
        await bench.clocks(1)
        assert bench.changes("receiving")[0][-2:].tolist() == [start + 1, end]
        assert bench.rises("incoming__valid")[-1] == end
        assert bench.get("incoming__payload") == 1 << index & 255

        start = bench.now + 2
        bench.set(outgoing__payload=0x55)
        await bench.play(pulse("outgoing__valid", start - 1), start + 10 * WHOLE_BIT)
        assert bench.changes("tx")[0][-10:].tolist() == [start + WHOLE_BIT * n for n in range(10)]
        assert bench.changes("outgoing__ready")[0][-2:].tolist() == [start, start + 1]


SLOT_CLOCKS, SLOTS, LIVE, RING = CLOCK_HZ // 2000, 252, 16, 32
CAUSE, WRITTEN, LAP = 6, 1 << 9, 1 << 10


async def read(bench, address, count):
    """Between slots, since a read holds the recorder's own writes back."""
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


@BLOCKS.bench("recorder")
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


@BLOCKS.bench("recorder")
async def test_xt_04_a_read_holds_the_writing_back_and_its_word_stands(bench):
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


@BLOCKS.bench("recorder")
async def test_xt_04_the_first_faults_cause_stands_until_it_is_cleared(bench):
    for first, late in product(range(1, 8), range(2)):
        await bench.clocks(late)
        for fault in (first, first ^ 7, 0, first ^ 7):
            bench.set(fault=fault)
            await bench.clocks(2)
        await slots(bench, 2)
        assert await read(bench, LIVE, 1) == [WRITTEN | first << CAUSE]
        await bench.strobe("clear")  # a fault that still stands is not a new one
        await slots(bench, 1)
        assert await read(bench, LIVE, 1) == [WRITTEN]
        bench.set(fault=0)
        await bench.clocks(2)


@BLOCKS.bench("recorder")
async def test_xt_04_the_ring_stops_on_the_first_fault_until_it_is_cleared(bench):
    count, first, later = SLOTS + 40, 5, 2
    for number in range(count):
        bench.set(channels__1=number, fault=first * (number == count - 1))
        await slots(bench, 1)
    for fault in (0, later, 0):
        bench.set(fault=fault, channels__1=0xFFFF)
        await slots(bench, 3)

    words = await ring(bench)
    assert words[:, 1].tolist() == [*range(SLOTS, count), *range(40, SLOTS)]
    status = [WRITTEN | LAP] * 39 + [WRITTEN | LAP | first << CAUSE] + [WRITTEN] * (SLOTS - 40)
    assert words[:, 0].tolist() == status
    assert await read(bench, LIVE, 2) == [WRITTEN | LAP | first << CAUSE, 0xFFFF]

    await slots(bench, 1)
    await bench.strobe("clear")
    await slots(bench, 2)
    bench.set(fault=later)
    await slots(bench, 3)
    assert ((await ring(bench))[40:44, 0] >> CAUSE & 7).tolist() == [0, 0, later, 0]


@BLOCKS.bench("meter")
async def test_xt_04_a_slot_keeps_the_highest_reading_and_each_event_however_brief(bench):
    rng = random.Random(4)
    for bit in [*range(12)] * 6:
        peak = rng.getrandbits(12) | 1 << bit
        readings = [peak, peak - (1 << bit), peak - 1, rng.randrange(peak), rng.randrange(peak)]
        for reading in [*rng.sample(readings, 5), 0]:
            bench.set(measured=reading)
            await bench.clocks(68)  # as often as the ADC gives one
        bench.set(events=1 << bit % 4)
        await bench.clocks(1)
        bench.set(events=0)
        await bench.clocks(3)
        assert (bench.get("peak"), bench.get("seen")) == (peak, 1 << bit % 4)
        await bench.strobe("sampled")
        assert (bench.get("peak"), bench.get("seen")) == (0, 0)


@BLOCKS.bench("meter")
async def test_xt_04_the_mean_has_a_time_constant_of_87_ms(bench):
    """Every 64 clocks it moves by a 65536th of its error."""
    rng, total = random.Random(87), 0
    bench.watch("mean")
    await bench.clocks(2)
    for turn in range(300):
        reading = rng.getrandbits(12) | 0xC00 if turn < 230 else rng.getrandbits(10)
        bench.set(measured=reading)
        steps = rng.randrange(1, 800)
        await bench.clocks(64 * steps)
        for _ in range(steps):
            total += 16 * reading - (total >> 16)
        assert bench.get("mean") == total >> 16
    assert set(bench.changes("mean")[0] % 64) == {2}
