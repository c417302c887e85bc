"""Finds Modbus frames in what a client has sent.

On a wire, silence ends a frame. A pseudo-terminal or a socket carries no timing, and a simulation
that is busy reads several frames at once, so here a request is known by its length and its CRC.
"""

import re
from collections import deque

from backlit_sim.golden.extras.modbus import BROADCAST, STATION, WRITE_ONE, WRITE_SEVERAL, sealed

#: In bytes, by the standard.
LONGEST_FRAME = 256
MOST_WAITING = 32

#: A station and a function: 1 to 6 take 8 bytes, and 15 and 16 have a byte count.
_START = re.compile(rb"(?=[%c%c][\x01-\x06\x0f\x10])" % (BROADCAST, STATION))
_COUNTED, _COUNT_AT = (15, WRITE_SEVERAL), 6


def _request_at(data: bytes, start: int) -> bytes | None:
    if len(data) < start + 8:
        return None
    length = 9 + data[start + _COUNT_AT] if data[start + 1] in _COUNTED else 8
    frame = data[start : start + length]
    return frame if len(frame) == length and sealed(frame[:-2]) == frame else None


class Frames:
    """The frames that wait for the line.

    The simulated line is slower than any client, so a backlog would keep the next client waiting.
    A client that sends again has stopped waiting for an answer, so of the frames before its last,
    only the writes still matter.
    """

    def __init__(self) -> None:
        self._writes: deque[bytes] = deque(maxlen=MOST_WAITING)
        self._read = self._rest = b""
        self._is_silent = True

    def __bool__(self) -> bool:
        return bool(self._writes or self._read or self._rest)

    def receive(self, data: bytes) -> None:
        """Takes all that came since the last call. Nothing is silence."""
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
        """The next frame, if there is one. Silence makes one of bytes that hold no request."""
        if self._writes:
            return self._writes.popleft()
        frame = self._read
        if frame:
            self._read = b""
        elif self._is_silent:
            frame, self._rest = self._rest, b""
        return frame
