"""A bench's stimulus and its monitors."""

import cocotb
import numpy as np
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer

from backlit_sim.golden.signals import Level, Logic

CLOCK_HZ = 48_000_000
CLOCK = 1 / CLOCK_HZ
CLOCK_STEPS = 20_834  # picoseconds; the bench itself counts in clocks


class Bench:
    """Clock ``n`` is the time from rising edge ``n`` to the next.

    Inputs change just after an edge, as if from a flip-flop. A port's value in a clock is the
    last that it takes.
    """

    def __init__(self, dut):
        self.dut = dut
        self._seen = {}

    @property
    def now(self):
        return int(get_sim_time("ps")) // CLOCK_STEPS

    async def until(self, clock):
        if (steps := clock * CLOCK_STEPS + 1 - int(get_sim_time("ps"))) > 0:
            await Timer(steps, "ps")

    async def clocks(self, count):
        await self.until(self.now + count)

    def set(self, **values):
        for port, value in values.items():
            self.dut[port].value = int(value)

    def get(self, port):
        return int(self.dut[port].value)

    async def strobe(self, port):
        self.set(**{port: 1})
        await self.clocks(1)
        self.set(**{port: 0})

    async def play(self, events, until):
        """``events`` holds a clock, a port and a value each."""
        for clock, port, value in sorted(events, key=lambda event: event[0]):
            if clock < until:
                await self.until(clock)
                self.dut[port].value = int(value)
        await self.until(until)

    def watch(self, *ports):
        for port in ports:
            self._seen[port] = {}
            cocotb.start_soon(self._monitor(self.dut[port], self._seen[port]))

    async def _monitor(self, handle, seen):
        await self.until(self.now)
        while True:
            seen[self.now] = int(handle.value)
            await handle.value_change

    def changes(self, port):
        """The clocks at which a watched port changed from zero on, and its new values."""
        clocks, values = np.array(list(self._seen[port].items())).T
        moved = np.diff(values, prepend=0) != 0
        return clocks[moved], values[moved]

    def rises(self, port):
        return self.changes(port)[0][0::2]

    def logic(self, port):
        return Logic.from_edges(self.changes(port)[0] / CLOCK_HZ)

    def level(self, port):
        clocks, values = self.changes(port)
        return Level(np.append(0, clocks) / CLOCK_HZ, np.append(0.0, values))


def pulse(port, start, length=1):
    return [(start, port, 1), (start + length, port, 0)]


def events_of(port, signal):
    """A golden ``Logic``, whose edges lie on whole clocks, as events."""
    clocks = np.rint(signal.changes * CLOCK_HZ).astype(int).tolist()
    return [(clock, port, 1 - index % 2) for index, clock in enumerate(clocks)]


def on_clocks(starts, ends):
    """Spans in seconds, moved to the nearest clocks."""
    order = np.argsort(starts, kind="stable")
    starts, ends = (np.rint(np.asarray(each, float)[order] * CLOCK_HZ) for each in (starts, ends))
    return Logic.from_spans(starts / CLOCK_HZ, ends / CLOCK_HZ)
