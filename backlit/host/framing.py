"""Finds Modbus frames in what a client has sent.

On a wire, silence ends a frame. A pseudo-terminal or a socket carries no timing, and a simulation
that is busy reads several frames at once, so requests are found by their length and CRC.
"""

import re
from collections import deque

from backlit_sim.golden.extras.modbus import BROADCAST, STATION, WRITE_ONE, WRITE_SEVERAL, with_crc

#: The Modbus maximum, in bytes.
LONGEST_FRAME = 256
MAX_WAITING = 32

#: A station address and a function code. Functions 1 to 6 take 8 bytes; 15 and 16 have a byte
#: count.
_START = re.compile(rb"(?=[%c%c][\x01-\x06\x0f\x10])" % (BROADCAST, STATION))
_COUNTED, _COUNT_AT = (15, WRITE_SEVERAL), 6


def _request_at(data: bytes, start: int) -> bytes | None:
    if len(data) < start + 8:
        return None
    length = 9 + data[start + _COUNT_AT] if data[start + 1] in _COUNTED else 8
    frame = data[start : start + length]
    return frame if len(frame) == length and with_crc(frame[:-2]) == frame else None


class Frames:
    """The queue of frames for the simulated serial line.

    That line is slower than any client, so a backlog would delay the next client. A client that
    sends again has stopped waiting for a reply, so only the writes among its earlier frames are
    kept.
    """

    def __init__(self) -> None:
        self._writes: deque[bytes] = deque(maxlen=MAX_WAITING)
        self._read = self._rest = b""
        self._is_silent = True

    def __bool__(self) -> bool:
        return bool(self._writes or self._read or self._rest)

    def receive(self, data: bytes) -> None:
        """Takes the bytes received since the last call. Empty ``data`` counts as silence."""
        if data and self._is_silent:
            self._rest = b""
        self._is_silent = not data
        data, end = self._rest + data, 0
        for found in _START.finditer(data):
            if found.start() >= end and (request := _request_at(data, found.start())):
                end, self._read = found.start() + len(request), b""
                if request[1] in (WRITE_ONE, WRITE_SEVERAL):
                    self._writes.append(request)
                else:
                    self._read = request
        self._rest = data[end:][-LONGEST_FRAME:]

    def take(self) -> bytes:
        """The next frame, if any. After a silence, bytes that hold no request are sent as one."""
        if self._writes:
            return self._writes.popleft()
        frame = self._read
        if frame:
            self._read = b""
        elif self._is_silent:
            frame, self._rest = self._rest, b""
        return frame
