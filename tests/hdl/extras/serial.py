"""The far end of the host link's wire."""

import struct

from backlit_sim.golden.extras.host import frames
from backlit_sim.golden.extras.modbus import with_crc

from ..bench import CLOCK, CLOCK_HZ

BIT = CLOCK_HZ / 115_200
SILENCE = round(1.7e-3 * CLOCK_HZ)


async def send(bench, data, *, bit=BIT, stop=1, port="rx"):
    bits = [each for byte in data for each in (0, *(byte >> n & 1 for n in range(8)), stop)]
    start = bench.now
    events = [(start + round(n * bit), port, level) for n, level in enumerate([*bits, 1])]
    await bench.play(events, events[-1][0] + 1)


def sent(bench, since, port="tx"):
    """The frames on it."""
    return list(frames(bench.logic(port), since * CLOCK, bench.now * CLOCK))


async def idle(bench, *watched):
    bench.set(rx=1)
    await bench.clocks(3)
    bench.watch(*watched)
    await bench.clocks(3)


class Host:
    """A client on ``uart_rx`` and ``uart_tx``."""

    def __init__(self, bench):
        self._bench = bench

    async def start(self):
        self._bench.set(uart_rx=1)
        self._bench.watch("uart_tx")
        await self._bench.clocks(5)
        return self

    async def _ask(self, body, length):
        await send(self._bench, with_crc(body), port="uart_rx")
        ended = self._bench.now
        await self._bench.clocks(SILENCE + round(10 * BIT * length))
        (answer,) = sent(self._bench, ended, "uart_tx")
        assert answer.is_valid and answer.data[:2] == body[:2]
        return answer.data

    async def read(self, address, count):
        answer = await self._ask(struct.pack(">BBHH", 1, 3, address, count), 6 + 2 * count)
        return list(struct.unpack(f">{count}H", answer[3:-2]))

    async def write(self, address, *words):
        count = len(words)
        await self._ask(struct.pack(f">BBHHB{count}H", 1, 16, address, count, 2 * count, *words), 9)


def word_at(address):
    """Every bit of the address shows in it."""
    return (address * 0x9E37 ^ 0x5AA5) & 0xFFFF
