"""The Modbus server, against the standard's own figures."""

import random
import struct

import cocotb
import pytest

from backlit_hdl.host.modbus import ModbusServer
from backlit_sim.golden.extras.modbus import required_response, with_crc

from ...verdicts import assert_equal, assert_within
from ..bench import CLOCK_HZ
from ..runner import cocotb_bench
from .serial import BIT, SILENCE, idle, send, sent, word_at


class Station:
    """A client, and the memory behind the server."""

    def __init__(self, bench):
        self._bench = bench

    async def start(self):
        await idle(self._bench, "tx", "set_brightness", "command", "value", "command_bits")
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
        assert len(answers) <= 1 and all(each.well_framed for each in answers)
        return (answers[0].data, answers[0].start * CLOCK_HZ - ended) if answers else (b"", None)

    def written(self, port):
        word = self._bench.level("value" if port == "set_brightness" else "command_bits")
        return word.at(self._bench.logic(port).rises).tolist()


def request(function, address, value, station=1):
    return with_crc(struct.pack(">BBHH", station, function, address, value))


def write_multiple(address, values, *, count=None, station=1):
    fields = (station, 16, address, len(values) if count is None else count, 2 * len(values))
    return with_crc(struct.pack(f">BBHHB{len(values)}H", *fields, *values))


def server():
    return ModbusServer(clock_hz=CLOCK_HZ)


@cocotb_bench(server)
async def test_xt_01_a_read_gives_its_words_after_the_silence(bench):
    station = await Station(bench).start()
    reads = [(1 << bit, 1) for bit in range(11)] + [(255, 1 << bit) for bit in range(1, 7)]
    for index, (address, count) in enumerate([*reads, (1923, 125), (2047, 1), (2047, 1)]):
        function = 3 + index % 2
        words = [word_at(address + n) for n in range(count)]
        answer, wait = await station.ask(request(function, address, count), 5 + 2 * count)
        assert answer == with_crc(struct.pack(f">BBB{count}H", 1, function, 2 * count, *words))
        expected = SILENCE - BIT / 2
        assert_within("XT-01", "clocks to the answer", wait, expected - 20, expected + 20)
    assert station.written("set_brightness") == station.written("command") == []


@cocotb_bench(server)
async def test_xt_03_a_write_reaches_its_own_register_with_every_bit(bench):
    station, values = await Station(bench).start(), [1 << bit for bit in range(16)]
    for address, value in [*((14, each) for each in values), (15, 0xFFFF)]:
        assert (await station.ask(request(6, address, value)))[0] == request(6, address, value)
    assert (station.written("set_brightness"), station.written("command")) == (values, [0xFF])


@cocotb_bench(server)
async def test_xt_01_function_16_writes_either_register_or_both(bench):
    station = await Station(bench).start()
    for address, values in [(14, [0x1234]), (15, [0x5602]), (14, [0xEDCB, 0xA901])]:
        answer, _ = await station.ask(write_multiple(address, values))
        assert answer == request(16, address, len(values))
    assert station.written("set_brightness") == [0x1234, 0xEDCB]
    assert station.written("command") == [2, 1]


@cocotb_bench(server)
async def test_xt_01_a_broadcast_is_obeyed_and_never_answered(bench):
    station = await Station(bench).start()
    frames = [request(function, 14, 7, station=0) for function in (3, 4, 5, 6)]
    frames += [write_multiple(14, [8, 2], station=0), write_multiple(14, [9, 9, 9], station=0)]
    for each in frames:
        assert (await station.ask(each, 0))[0] == b""
    assert (station.written("set_brightness"), station.written("command")) == ([7, 8], [2])


REFUSED = {
    1: [
        *(request(function, 14, 1) for function in (0, 1, 2, 5, 7, 8, 15, 17, 19, 35, 67, 127)),
        *(with_crc(bytes([1, 43, *[14] * length])) for length in (0, 1, 3, 40)),
    ],
    2: [
        *(request(6, 14 ^ 1 << bit, 1) for bit in range(1, 16)),
        *(request(3, 1 << bit, 1) for bit in range(11, 16)),
        *(request(4, *each) for each in [(2047, 2), (1924, 125), (2000, 49), (65535, 2)]),
        *(
            write_multiple(address, [1] * count)
            for address, count in [(13, 2), (15, 2), (14, 3), (14, 6)]
        ),
        write_multiple(14 + 2048, [1]),
        write_multiple(0, [1] * 123),
    ],
    3: [
        *(request(3, 0, each) for each in (0, 126, 127, *(1 + (1 << n) for n in range(7, 16)))),
        request(4, 2048, 0),  # the count is judged before the address
        write_multiple(14, []),
        write_multiple(14, [1], count=2),
        write_multiple(14, [1, 1], count=1),
        write_multiple(14, [1], count=257),
        write_multiple(14, [1] * 124),
    ],
}


@pytest.mark.parametrize("code", REFUSED)
@cocotb_bench(server)
async def test_xt_01_xt_03_a_bad_function_address_or_count_gets_its_exception(bench, code):
    station = await Station(bench).start()
    for each in REFUSED[code]:
        exception = bytes([1, each[1] | 0x80, code])
        assert (await station.ask(each, 5))[0] == with_crc(exception), each.hex()
        assert required_response(each[:-2]).header == exception
    assert station.written("set_brightness") == station.written("command") == []


VALID = {3: request(3, 14, 1), 6: request(6, 14, 1), 16: write_multiple(14, [1])}


@pytest.mark.parametrize("function", VALID)
@cocotb_bench(server)
async def test_xt_02_no_wrong_bit_station_or_length_is_answered(bench, function):
    station, valid = await Station(bench).start(), VALID[function]
    body, size = valid[:-2], len(valid)
    wrong = [(int.from_bytes(valid) ^ 1 << bit).to_bytes(size) for bit in range(8 * size)]
    wrong += [with_crc(bytes([1 ^ 1 << bit]) + body[1:]) for bit in range(1, 8)]
    wrong += [with_crc(bytes([1, function | 0x80, 2])), with_crc(body[:-1]), with_crc(body + b"\0")]
    for each in [*wrong, valid + b"\0", valid + valid]:
        answer, _ = await station.ask(each, 0)
        assert_equal("XT-02", "answer to a corrupt frame", answer, b"")
    assert station.written("set_brightness") == station.written("command") == []
    assert (await station.ask(valid))[0][:2] == valid[:2]


def ending_in_remainder(body, remainder):
    """A frame whose CRC check leaves just ``remainder``, which no single wrong bit would."""
    error = remainder
    for _ in range(16):  # the CRC's shifts, backwards
        error = (error ^ 0xA001) << 1 | 1 if error >> 15 else error << 1
    frame = body + (int.from_bytes(with_crc(body)[-2:], "little") ^ error).to_bytes(2, "little")
    assert with_crc(frame)[-2:] == remainder.to_bytes(2, "little")
    return frame


@cocotb_bench(server)
async def test_xt_02_each_bit_of_the_crcs_remainder_counts(bench):
    station, body = await Station(bench).start(), VALID[6][:-2]
    for bit in range(16):
        assert (await station.ask(ending_in_remainder(body, 1 << bit), 0))[0] == b"", bit
    assert station.written("set_brightness") == []
    assert (await station.ask(ending_in_remainder(body, 0)))[0] == VALID[6]


@cocotb_bench(server)
async def test_xt_02_a_request_that_follows_a_false_start_bit_is_not_answered(bench):
    station = await Station(bench).start()
    await send(bench, b"\xff", bit=0.4 * BIT)
    assert (await station.ask(VALID[6]))[0] == b""
    assert (await station.ask(VALID[6]))[0] == VALID[6]


@cocotb_bench(server)
async def test_xt_01_xt_02_random_requests_get_what_the_golden_model_calls_for(bench):
    station, rng, writes = await Station(bench).start(), random.Random(14), []
    for _ in range(120):
        address, count = rng.choice([13, 14, 14, 15, 2046, 4110]), rng.randrange(4)
        function, number = rng.choice([3, 4, 6, 16, 16, 23]), rng.choice([0, 1, 1, 1, 2])
        frame = request(function, address, count, number)
        if function == 16:
            frame = write_multiple(
                address, [rng.getrandbits(16) for _ in range(count)], station=number
            )
        due, (answer, _) = required_response(frame[:-2]), await station.ask(frame, 11)
        assert due.matches(answer) if due and due.header else not answer, frame.hex()
        writes += due.writes.items() if due else []
    assert station.written("set_brightness") == [word for at, word in writes if at == 14] != []
    assert station.written("command") == [word % 256 for at, word in writes if at == 15] != []
