"""The request parser without a UART, which is quick enough for a thousand requests."""

import random

from backlit_hdl.host.request import Request
from backlit_sim.golden.extras.modbus import required_response, with_crc

from ..runner import cocotb_bench
from .test_modbus import REFUSED, request, write_multiple


def parser():
    return Request()


async def receive(bench, frame, error_at=None):
    """Returns whether the frame was complete at its end."""
    for index, byte in enumerate(frame):
        bench.set(in_frame=1, data=byte)
        await bench.clocks(3 + byte % 2)
        await bench.strobe("byte_valid")
        if index == error_at:
            await bench.strobe("framing_error")
    await bench.clocks(6)
    is_complete = bench.get("complete")
    bench.set(in_frame=0)
    await bench.strobe("frame_end")
    return is_complete


async def assert_parsed(bench, frame):
    due, body = required_response(b"\1" + frame[1:-2]), frame[:-2]
    assert await receive(bench, frame) == bool(due and body[0] < 2), frame.hex()
    if not due or body[0] > 1:
        return
    exception = due.header[2] if due.header[1] & 0x80 else 0
    ports = ("is_broadcast", "function_code", "exception")
    assert [bench.get(each) for each in ports] == [not body[0], body[1], exception], frame.hex()
    if exception:
        return
    ports = ("reads", "writes_multiple", "address")
    assert [bench.get(each) for each in ports] == [
        body[1] < 6,
        body[1] == 16,
        body[2] << 8 | body[3],
    ]
    if due.writes:
        ports = ("sets_brightness", "sets_command", "two_words")
        writes = due.writes
        assert [bench.get(each) for each in ports] == [14 in writes, 15 in writes, len(writes) == 2]
        assert (bench.get("value"), bench.get("last_byte")) == (
            next(iter(writes.values())),
            body[-1],
        )
    for left, address in zip(range(len(due.reads), 0, -1), due.reads[:20], strict=False):
        assert (bench.get("address"), bench.get("value")) == (address, left)
        await bench.strobe("advance")
        await bench.clocks(4)
        assert not bench.get("exception")


def near(rng, bits, *values):
    """One of ``values``, sometimes with one bit flipped."""
    return rng.choice(values) ^ 1 << rng.randrange(3 * bits) & 2**bits - 1


@cocotb_bench(parser)
async def test_xt_01_xt_03_each_request_is_parsed_as_the_golden_model_does(bench):
    rng = random.Random(3)
    for _ in range(700):
        function, station = near(rng, 8, 3, 4, 6, 16), near(rng, 8, 1, 1, 1, 1, 0)
        count = near(rng, 16, 1, 2, 125, rng.randrange(128))
        address = near(rng, 16, 14, 15)
        if function == 16:
            words = [
                rng.getrandbits(16) for _ in range(rng.choice([1, 2] * 9 + [0, 3, count % 126]))
            ]
            frame = write_multiple(address, words, count=near(rng, 16, len(words)), station=station)
        elif function == 6:
            frame = request(function, address, rng.getrandbits(16), station)
        else:
            address = near(
                rng, 16, 2048 - count & 0xFFFF, 2049 - count & 0xFFFF, rng.randrange(2048)
            )
            frame = request(function, address, count, station)
        await assert_parsed(bench, frame)


@cocotb_bench(parser)
async def test_xt_01_xt_03_the_bounds_of_each_count_and_address(bench):
    frames = [each for frames in REFUSED.values() for each in frames]
    frames += [request(function, 14, 1) for function in range(256)]
    frames += [request(3, 2048 - count + over, count) for count in range(128) for over in (0, 1)]
    frames += [request(3, 2048 - 125 + (1 << bit), 125) for bit in range(7)]
    frames += [with_crc(bytes([1, 16, 0, 14, 0, 1, odd, *[7] * odd])) for odd in (1, 3)]
    frames += [
        write_multiple(14, [7] * count) for count in (*range(10), 16, 17, 33, 34, 65, 66, 122)
    ]
    frames += [write_multiple(14, [7] * count) for count in (125, 126, 127)]
    frames += [write_multiple(14, [7] * (1 ^ 1 << bit), count=1) for bit in range(7)]
    for each in frames:
        await assert_parsed(bench, each)


@cocotb_bench(parser)
async def test_xt_02_a_frame_that_is_short_long_or_has_a_framing_error_is_not_complete(bench):
    for valid in (request(3, 14, 1), write_multiple(14, [1, 2]), request(5, 14, 1)):
        for length in range(1, len(valid) + 3):
            frame = (valid + bytes(2))[:length]
            assert await receive(bench, frame) == bool(required_response(frame[:-2])), frame.hex()
            await assert_parsed(bench, valid)
            assert not await receive(bench, valid, error_at=min(length, len(valid)) - 1)
            await assert_parsed(bench, valid)
