"""The response that the Modbus standard requires to a frame (XT-01, XT-02)."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass, field

from .registers import COMMAND, SET_BRIGHTNESS

STATION, BROADCAST = 1, 0
READS, WRITE_ONE, WRITE_SEVERAL = (3, 4), 6, 16
BAD_FUNCTION, BAD_ADDRESS, BAD_COUNT = 1, 2, 3
WORDS, MAX_READ, MAX_WRITTEN = 2048, 125, 123


def with_crc(body: bytes) -> bytes:
    """``body``, followed by its CRC."""
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ 0xA001 * (crc & 1)
    return body + crc.to_bytes(2, "little")


def write_request(address: int, value: int) -> bytes:
    return with_crc(struct.pack(">BBHH", STATION, WRITE_ONE, address, value))


@dataclass(frozen=True)
class Response:
    """An answer is ``header``, then the words at ``reads``, then the CRC. A broadcast has none."""

    header: bytes
    reads: range = range(0)
    writes: Mapping[int, int] = field(default_factory=dict)

    def matches(self, answer: bytes) -> bool:
        length = len(self.header) + 2 * len(self.reads) + 2
        return answer.startswith(self.header) and len(answer) == length


def required_response(body: bytes) -> Response | None:
    """For a frame without its CRC. ``None`` unless it is a request to this station."""
    if len(body) < 2 or body[0] not in (STATION, BROADCAST) or body[1] & 0x80:
        return None
    found = _response(body)
    return Response(b"", writes=found.writes) if found and body[0] == BROADCAST else found


def _response(body: bytes) -> Response | None:
    function = body[1]

    def exception(code: int) -> Response:
        return Response(bytes([STATION, function | 0x80, code]))

    if function not in (*READS, WRITE_ONE, WRITE_SEVERAL):
        return exception(BAD_FUNCTION)
    if len(body) != (7 + sum(body[6:7]) if function == WRITE_SEVERAL else 6):
        return None
    address, count = struct.unpack(">HH", body[2:6])
    if function in READS:
        if not 1 <= count <= MAX_READ:
            return exception(BAD_COUNT)
        if address + count > WORDS:
            return exception(BAD_ADDRESS)
        return Response(bytes([STATION, function, 2 * count]), range(address, address + count))
    values = [count]
    if function == WRITE_SEVERAL:
        if not 1 <= count <= MAX_WRITTEN or body[6] != 2 * count:
            return exception(BAD_COUNT)
        values = list(struct.unpack(f">{count}H", body[7:]))
    writes = dict(enumerate(values, address))
    if not writes.keys() <= {SET_BRIGHTNESS, COMMAND}:
        return exception(BAD_ADDRESS)
    return Response(body[:6], writes=writes)
