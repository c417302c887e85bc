"""The serial lines to and from a host."""

from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray

BAUD_RATE = 115_200
BITS_A_BYTE = 10


class SerialLine:
    """A pin's drive that idles high. Bytes may be queued during a run."""

    def __init__(self, clock_hz: int) -> None:
        self._bit_clocks = clock_hz / BAUD_RATE
        self._ticks = [0]  # it toggles at each, so the first is a rise
        #: The first clock at which everything queued has been sent.
        self.free_at = 1

    def send(self, data: bytes, at: int) -> None:
        """Starts on clock ``at``, or when the line is free."""
        start, high = max(at, self.free_at), True
        bits = [bit for byte in data for bit in (0, *(byte >> n & 1 for n in range(8)), 1)]
        for index, bit in enumerate(bits):
            if bit != high:
                self._ticks.append(start + round(index * self._bit_clocks))
                high = not high
        self.free_at = start + round(len(bits) * self._bit_clocks)

    def hold_low(self, at: int, clocks: int) -> None:
        """A glitch, or a break."""
        start = max(at, self.free_at)
        self._ticks += [start, start + clocks]
        self.free_at = start + clocks + 1

    def edges(
        self, origin: int, start: int, end: int, clock_hz: float
    ) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """As ``Square.edges``."""
        first, last = bisect_left(self._ticks, start), bisect_left(self._ticks, end)
        return np.array(self._ticks[first:last], np.int64), np.arange(first, last) % 2 == 0


class SerialReceiver:
    """Decodes a pin's edges into bytes, one chunk at a time."""

    def __init__(self, clock_hz: int) -> None:
        self._middles = (np.arange(BITS_A_BYTE) + 0.5) * clock_hz / BAUD_RATE
        self._ticks: NDArray[np.int64] = np.empty(0, np.int64)  # the first is a fall

    def receive(self, ticks: NDArray[np.int64], levels: NDArray[np.int64], now: int) -> bytes:
        """The bytes that are complete by clock ``now``."""
        if not len(self._ticks) and len(levels) and levels[0]:
            ticks = ticks[1:]
        self._ticks, data = np.append(self._ticks, ticks), bytearray()
        while len(self._ticks) and self._ticks[0] + self._middles[-1] < now:
            passed = np.searchsorted(self._ticks, self._ticks[0] + self._middles)
            data += np.packbits(passed[1:9] % 2 == 0, bitorder="little").tobytes()
            self._ticks = self._ticks[passed[-1] + passed[-1] % 2 :]
        return bytes(data)
