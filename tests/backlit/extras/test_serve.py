"""``--serve`` in this process, with each client's bytes placed between two steps of the run."""

import random
import struct
from contextlib import closing
from functools import partial

import pytest
import serial

from backlit.chips.registry import read_design
from backlit.host.endpoints import open_endpoint
from backlit.host.framing import Frames
from backlit.host.serve import serve
from backlit.simulation import silent
from backlit_sim.golden.extras.modbus import with_crc, write_request

from ...designs import MONITOR
from .serving import HOST, PATIENT

SET_BRIGHTNESS, BRIGHTNESS = 14, 17
READ_MAGIC, MAGIC = with_crc(struct.pack(">BBHH", 1, 3, 0, 1)), with_crc(b"\x01\x03\x02\xb1\xc7")
LONG_READ = with_crc(struct.pack(">BBHH", 1, 3, 0, 125))
BROADCAST = with_crc(struct.pack(">BBHHBH", 0, 16, SET_BRIGHTNESS, 1, 2, 999))

endpoints = pytest.mark.parametrize("listen", [None, 0], ids=["pseudo-terminal", "socket"])


class Finished(Exception):
    pass


def play(script, listen, *sets):
    """Each ``yield`` of ``script`` lets the simulation take one step, of about 5 ms."""
    endpoint = open_endpoint(listen)
    connect = partial(serial.serial_for_url, endpoint.port, timeout=0, write_timeout=PATIENT)
    read, steps = endpoint.read, script(connect)

    def step_and_read():
        if next(steps, Finished) is Finished:
            raise Finished
        return read()

    endpoint.read = step_and_read
    design = read_design(MONITOR, [HOST, "step=[]", *sets])
    with closing(endpoint), pytest.raises(Finished):
        serve(design, endpoint, report=silent, on_ready=lambda: None, on_state=lambda *_: None)


def ask(wire, request):
    """The answer to a read of one word, as far as it comes in 12 steps."""
    wire.write(request)
    answer = b""
    for _ in range(12):
        yield
        if len(answer := answer + wire.read(1000)) >= len(MAGIC):
            break
    return answer


@pytest.mark.slow
@endpoints
def test_a_broadcast_is_not_lost_when_the_next_request_is_read_with_it(listen):
    def script(connect):
        with connect() as first:
            first.write(BROADCAST)
        with connect() as second:
            assert (yield from ask(second, READ_MAGIC)) == MAGIC
            answer = yield from ask(second, with_crc(struct.pack(">BBHH", 1, 3, BRIGHTNESS, 1)))
            assert answer == with_crc(struct.pack(">BBBH", 1, 3, 2, 999))

    play(script, listen)


@pytest.mark.slow
@endpoints
@pytest.mark.parametrize(
    "garbage",
    [random.Random(1).randbytes(4000), READ_MAGIC[:5], LONG_READ * 500],
    ids=["noise", "cut frame", "unread answers"],
)
def test_the_client_after_garbage_gets_its_own_answer_at_once(listen, garbage):
    def script(connect):
        with connect() as first:
            for _ in range(3):
                yield
                first.write(garbage)
        with connect() as second:
            assert (yield from ask(second, READ_MAGIC)) == MAGIC

    play(script, listen)


@pytest.mark.slow
def test_the_designs_own_message_goes_first_and_its_answer_to_no_client():
    def script(connect):
        with connect() as wire:
            assert (yield from ask(wire, READ_MAGIC)) == MAGIC

    play(script, None, "host.brightness=40%")


def frames_of(*pieces):
    frames, found = Frames(), []
    for piece in (*pieces, b""):
        frames.receive(piece)
        found += iter(frames.take, b"")
    return found


def test_silence_ends_a_frame_and_nothing_else_cuts_one():
    write, unknown = write_request(SET_BRIGHTNESS, 5), with_crc(b"\x01\x11")
    assert frames_of(write[:3], write[3:]) == [write]
    assert frames_of(write[:3], b"", write[3:]) == [write[:3], write[3:]]
    assert frames_of(b"junk" + BROADCAST + write + unknown) == [BROADCAST, write, unknown]


def test_the_last_writes_of_a_flood_are_kept_in_order():
    writes = [write_request(SET_BRIGHTNESS, code) for code in range(1000)]
    kept = frames_of(b"".join(writes))
    assert 1 < len(kept) < 100 and kept == writes[-len(kept) :]
