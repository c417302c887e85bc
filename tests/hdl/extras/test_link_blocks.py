"""The host link's blocks. Their numbers are those of docs/host.md and docs/registers.md."""

import random
import struct

import cocotb
import numpy as np
import pytest

from backlit_hdl.ccfl.lamp_meter import LampMeter
from backlit_hdl.host.modbus import ModbusServer
from backlit_hdl.host.recorder import Recorder
from backlit_hdl.host.uart import Uart
from backlit_sim.golden.extras.host import frames, sealed

from ..bench import CLOCK, CLOCK_HZ
from ..exact import renamed
from ..runner import cocotb_bench

BIT = CLOCK_HZ / 115_200
SILENCE = round(1.7e-3 * CLOCK_HZ)


async def send(bench, data, *, bit=BIT, stop=1):
    bits = [each for byte in data for each in (0, *(byte >> n & 1 for n in range(8)), stop)]
    start = bench.now
    events = [(start + round(n * bit), "rx", level) for n, level in enumerate([*bits, 1])]
    await bench.play(events, events[-1][0] + 1)


def sent(bench, since):
    """The frames on ``tx``."""
    return list(frames(bench.logic("tx"), since * CLOCK, bench.now * CLOCK))


async def idle(bench, *watched):
    bench.set(rx=1)
    await bench.clocks(3)
    bench.watch(*watched)
    await bench.clocks(3)


def uart():
    names = {"outgoing_valid": "send", "outgoing_payload": "data", "outgoing_ready": "taken"}
    names |= {"incoming_valid": "received", "incoming_payload": "octet", "bit": "digit"}
    return renamed(Uart(bit_clocks=round(BIT)), **names)


@pytest.mark.parametrize("speed", [0.97, 1, 1.03])
@cocotb_bench(uart)
async def test_xt_01_every_byte_is_received_from_a_port_3_percent_off(bench, speed):
    await idle(bench, "received", "spoiled", "octet", "digit", "bit_valid")
    await send(bench, range(256), bit=BIT / speed)
    await bench.clocks(10)
    assert bench.level("octet").at(bench.logic("received").rises).tolist() == list(range(256))
    bits = bench.level("digit").at(bench.logic("bit_valid").rises).astype(np.uint8)
    assert np.packbits(bits, bitorder="little").tolist() == list(range(256))
    assert not bench.logic("spoiled")


@cocotb_bench(uart)
async def test_xt_02_a_short_start_bit_or_a_low_stop_bit_is_spoiled(bench):
    await idle(bench, "received", "spoiled")
    await send(bench, b"\xff", bit=0.4 * BIT)
    await bench.clocks(5000)
    assert (len(bench.rises("spoiled")), len(bench.rises("received"))) == (1, 0)
    await send(bench, b"\x55", stop=0)
    assert bench.rises("spoiled")[1] == bench.rises("received")[0]


@cocotb_bench(uart)
async def test_xt_01_every_byte_is_sent_and_nothing_is_heard_meanwhile(bench):
    await idle(bench, "tx", "received", "digit", "bit_valid")
    began = bench.now
    cocotb.start_soon(send(bench, bytes(200)))
    for byte in range(256):
        bench.set(send=1, data=byte)
        await bench.dut.taken.rising_edge
        await bench.clocks(2)
    bench.set(send=0)
    await bench.clocks(5000)
    assert [(each.data, each.sound) for each in sent(bench, began)] == [(bytes(range(256)), True)]
    bits = bench.level("digit").at(bench.logic("bit_valid").rises).astype(np.uint8)
    assert np.packbits(bits, bitorder="little").tolist() == list(range(256))
    assert not bench.logic("received")


def word_at(address):
    """Every bit of the address shows in it."""
    return (address * 0x9E37 ^ 0x5AA5) & 0xFFFF


class Station:
    """A client, and the memory behind the server."""

    def __init__(self, bench):
        self._bench = bench

    async def start(self):
        await idle(self._bench, "tx", "set_brightness", "command", "value")
        cocotb.start_soon(self._memory())
        await self._bench.clocks(SILENCE + 100)
        return self

    async def _memory(self):
        while True:
            await self._bench.dut.fetch.rising_edge
            await self._bench.until(self._bench.now)
            word = word_at(self._bench.get("address"))
            await self._bench.clocks(1)
            self._bench.set(word=word)

    async def ask(self, request, length=8):
        """The answer, of up to ``length`` bytes, and the clocks from the request's end to it."""
        await send(self._bench, request)
        ended = self._bench.now
        await self._bench.clocks(SILENCE + round(10 * BIT * (length + 1)))
        answers = sent(self._bench, ended)
        assert len(answers) <= 1 and all(each.sound for each in answers)
        return (answers[0].data, answers[0].start * CLOCK_HZ - ended) if answers else (b"", None)

    def written(self, port):
        return self._bench.level("value").at(self._bench.logic(port).rises).tolist()


def request(function, address, value, station=1):
    return sealed(struct.pack(">BBHH", station, function, address, value))


def server():
    return ModbusServer(clock_hz=CLOCK_HZ)


@cocotb_bench(server)
async def test_xt_01_a_read_gives_its_words_after_the_silence(bench):
    station = await Station(bench).start()
    reads = [(1 << bit, 1) for bit in range(11)] + [(255, 1 << bit) for bit in range(1, 7)]
    for address, count in [*reads, (0, 125), (2047, 1)]:
        words = [word_at(address + n) for n in range(count)]
        answer, wait = await station.ask(request(3, address, count), 5 + 2 * count)
        assert answer == sealed(struct.pack(f">BBB{count}H", 1, 3, 2 * count, *words))
        assert wait == pytest.approx(SILENCE - BIT / 2, abs=20)
    assert station.written("set_brightness") == station.written("command") == []


@cocotb_bench(server)
async def test_xt_03_a_write_reaches_its_own_register_with_every_bit(bench):
    station, values = await Station(bench).start(), [1 << bit for bit in range(16)]
    for address, value in [*((14, each) for each in values), (15, 0xFFFF)]:
        assert (await station.ask(request(6, address, value)))[0] == request(6, address, value)
    assert (station.written("set_brightness"), station.written("command")) == (values, [0xFFFF])


@cocotb_bench(server)
async def test_xt_01_xt_03_a_bad_address_or_count_is_refused(bench):
    station = await Station(bench).start()
    bad = [(6, 14 ^ 1 << bit, 1) for bit in range(1, 16)]
    bad += [(3, 1 << bit, 1) for bit in range(11, 16)]
    bad += [(3, 0, count) for count in (0, 126, 127, *(1 + (1 << bit) for bit in range(7, 16)))]
    for function, address, value in bad:
        answer, _ = await station.ask(request(function, address, value))
        assert answer == sealed(bytes([1, function | 0x80, 2])), (function, address, value)
    assert station.written("set_brightness") == station.written("command") == []


@pytest.mark.parametrize("function", [3, 6])
@cocotb_bench(server)
async def test_xt_02_no_wrong_bit_station_function_or_length_is_answered(bench, function):
    station, sound = await Station(bench).start(), request(function, 14, 1)
    wrong = [(int.from_bytes(sound) ^ 1 << bit).to_bytes(8) for bit in range(64)]
    wrong += [request(function, 14, 1, station=1 ^ 1 << bit) for bit in range(8)]
    wrong += [request(function ^ 1 << bit, 14, 1) for bit in range(8)]
    wrong += [sealed(sound[:5]), sealed(sound[:6] + b"\0"), sound + sound]
    for each in wrong:
        assert (await station.ask(each, 0))[0] == b"", each.hex()
    assert station.written("set_brightness") == station.written("command") == []
    assert (await station.ask(sound))[0][:2] == sound[:2]


CONSTANTS = [word_at(n) for n in range(16)]
SLOT_CLOCKS, SLOTS, LIVE, RING = 200, 252, 16, 32
CAUSE, WRITTEN, LAP = 6, 1 << 9, 1 << 10


def recorder():
    return Recorder(constants=CONSTANTS, slot_clocks=SLOT_CLOCKS)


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


@cocotb_bench(recorder)
async def test_xt_04_every_bit_of_every_channel_has_its_own_place(bench):
    bench.watch("sampled")
    await slots(bench, 1)
    assert await read(bench, 0, 16) == CONSTANTS
    for channel in range(8):
        # The status word's own fields are the recorder's to fill.
        for bit in (n for n in range(16) if channel or not CAUSE <= n <= 10):
            words = [(n == channel) << bit for n in range(8)]
            bench.set(**{f"channels__{n}": word for n, word in enumerate(words)})
            await slots(bench, 1)
            assert await read(bench, LIVE, 8) == [words[0] | WRITTEN, *words[1:]]
    assert set(np.diff(bench.rises("sampled"))) == {SLOT_CLOCKS}


@pytest.mark.parametrize("first", range(1, 8))
@cocotb_bench(recorder)
async def test_xt_04_the_ring_stops_on_the_first_fault_until_it_is_cleared(bench, first):
    count, later = SLOTS + 40, first ^ 7 or 1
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


@cocotb_bench(LampMeter)
async def test_xt_04_a_slot_keeps_the_highest_reading_and_each_event_however_brief(bench):
    rng = random.Random(4)
    for bit in range(12):
        readings = [rng.randrange(1 << bit) for _ in range(4)] + [1 << bit]
        for reading in [*rng.sample(readings, 5), 0]:
            bench.set(measured=reading)
            await bench.clocks(68)  # as often as the ADC gives one
        bench.set(events=1 << bit % 4)
        await bench.clocks(1)
        bench.set(events=0)
        await bench.clocks(3)
        assert (bench.get("peak"), bench.get("seen")) == (1 << bit, 1 << bit % 4)
        await bench.strobe("sampled")
        assert (bench.get("peak"), bench.get("seen")) == (0, 0)


@cocotb_bench(LampMeter)
async def test_xt_04_the_mean_has_a_time_constant_of_87_ms(bench):
    expected = 0
    for reading in (4095, 1000):
        bench.set(measured=reading)
        await bench.clocks(round(87.4e-3 * CLOCK_HZ))
        expected += (16 * reading - expected) * (1 - np.exp(-1))
        assert bench.get("mean") == pytest.approx(expected, rel=1e-3)
