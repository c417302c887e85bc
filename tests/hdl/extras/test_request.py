"""The reader of requests alone, which is quick enough for a thousand of them."""

import random

from backlit_sim.golden.extras.modbus import duty, sealed

from ..as_built import Rack
from .test_modbus import REFUSED, request, several

READER = Rack("innomux.core.link.server.request")


async def hear(bench, frame, spoiled_at=None):
    """Gives whether it was complete at its end."""
    for index, byte in enumerate(frame):
        bench.set(heard=1, byte=byte)
        await bench.clocks(3 + byte % 2)
        await bench.strobe("arrived")
        if index == spoiled_at:
            await bench.strobe("spoiled")
    await bench.clocks(6)
    is_complete = bench.get("complete")
    bench.set(heard=0)
    await bench.strobe("ends")
    return is_complete


async def assert_understood(bench, frame):
    due, body = duty(b"\1" + frame[1:-2]), frame[:-2]
    assert await hear(bench, frame) == bool(due and body[0] < 2), frame.hex()
    if not due or body[0] > 1:
        return
    refusal = due.begins[2] if due.begins[1] & 0x80 else 0
    ports = ("is_broadcast", "function", "refusal")
    assert [bench.get(each) for each in ports] == [not body[0], body[1], refusal], frame.hex()
    if refusal:
        return
    ports = ("reads", "writes_several", "address")
    assert [bench.get(each) for each in ports] == [
        body[1] < 6,
        body[1] == 16,
        body[2] << 8 | body[3],
    ]
    if due.writes:
        ports = ("sets_brightness", "commands", "two")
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
        assert not bench.get("refusal")


def near(rng, bits, *values):
    """One of them, or that with one bit turned."""
    return rng.choice(values) ^ 1 << rng.randrange(3 * bits) & 2**bits - 1


@READER.bench()
async def test_xt_01_xt_03_each_request_is_understood_as_the_golden_model_does(bench):
    rng = random.Random(3)
    for _ in range(700):
        function, station = near(rng, 8, 3, 4, 6, 16), near(rng, 8, 1, 1, 1, 1, 0)
        count = near(rng, 16, 1, 2, 125, rng.randrange(128))
        address = near(rng, 16, 14, 15)
        if function == 16:
            words = [
                rng.getrandbits(16) for _ in range(rng.choice([1, 2] * 9 + [0, 3, count % 126]))
            ]
            frame = several(address, words, count=near(rng, 16, len(words)), station=station)
        elif function == 6:
            frame = request(function, address, rng.getrandbits(16), station)
        else:
            address = near(
                rng, 16, 2048 - count & 0xFFFF, 2049 - count & 0xFFFF, rng.randrange(2048)
            )
            frame = request(function, address, count, station)
        await assert_understood(bench, frame)


@READER.bench()
async def test_xt_01_xt_03_the_bounds_of_each_count_and_address(bench):
    frames = [each for frames in REFUSED.values() for each in frames]
    frames += [request(function, 14, 1) for function in range(256)]
    frames += [request(3, 2048 - count + over, count) for count in range(128) for over in (0, 1)]
    frames += [request(3, 2048 - 125 + (1 << bit), 125) for bit in range(7)]
    frames += [sealed(bytes([1, 16, 0, 14, 0, 1, odd, *[7] * odd])) for odd in (1, 3)]
    frames += [several(14, [7] * count) for count in (*range(10), 16, 17, 33, 34, 65, 66, 122)]
    frames += [several(14, [7] * count) for count in (125, 126, 127)]
    frames += [several(14, [7] * (1 ^ 1 << bit), count=1) for bit in range(7)]
    for each in frames:
        await assert_understood(bench, each)


@READER.bench()
async def test_xt_02_a_frame_that_is_short_long_or_spoiled_anywhere_is_not_complete(bench):
    for sound in (request(3, 14, 1), several(14, [1, 2]), request(5, 14, 1)):
        for length in range(1, len(sound) + 3):
            frame = (sound + bytes(2))[:length]
            assert await hear(bench, frame) == bool(duty(frame[:-2])), frame.hex()
            await assert_understood(bench, sound)
            assert not await hear(bench, sound, spoiled_at=min(length, len(sound)) - 1)
            await assert_understood(bench, sound)
