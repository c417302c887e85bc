"""Sets and records a design's ports, counting in clocks."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import Timer
from numpy.typing import ArrayLike, NDArray

from ..golden.signals import Level, Logic

CLOCK_HZ = 48_000_000
RESET_CLOCKS = 1

#: A clock, a port and its new value.
Event = tuple[int, str, int]


def period_in_ps(clock_hz: int) -> int:
    """Rounded up to an even number, for equal halves. Times are judged in clocks, not in ps."""
    return 2 * math.ceil(1e12 / clock_hz / 2)


class Bench:
    """Clock ``n`` is the time from rising edge ``n`` to the next.

    Inputs change just after an edge, as if from a flip-flop. A port's value in a clock is the
    last that it takes. ``ports`` maps a name to a handle, where ``dut`` uses another name.
    """

    def __init__(
        self, dut: Any, clock_hz: int = CLOCK_HZ, ports: Mapping[str, Any] | None = None
    ) -> None:
        self.dut, self.clock_hz, self.ports = dut, clock_hz, dict(ports or {})
        self._period = period_in_ps(clock_hz)
        self._origin = 0
        self._given: dict[str, dict[int, int]] = {}
        self._seen: dict[str, dict[int, int]] = {}

    def start(self) -> None:
        """Runs ``clk``, and holds ``rst`` for its first clock. Clock 0 is now."""
        self._origin = int(get_sim_time("ps"))
        Clock(self.port("clk"), self._period, "ps").start()
        self.set(rst=1)
        cocotb.start_soon(self.play([(RESET_CLOCKS, "rst", 0)], RESET_CLOCKS + 1))

    def port(self, name: str) -> Any:
        if name not in self.ports:
            self.ports[name] = self.dut[name]
        return self.ports[name]

    def has(self, name: str) -> bool:
        return name in self.ports or hasattr(self.dut, name)

    @property
    def now(self) -> int:
        return (int(get_sim_time("ps")) - self._origin) // self._period

    @property
    def seconds(self) -> float:
        return self.now / self.clock_hz

    async def until(self, clock: int) -> None:
        if (steps := self._origin + clock * self._period + 1 - int(get_sim_time("ps"))) > 0:
            await Timer(steps, "ps")

    async def clocks(self, count: int) -> None:
        await self.until(self.now + count)

    async def wait(self, seconds: float) -> None:
        await self.clocks(round(seconds * self.clock_hz))

    def set(self, **values: float) -> None:
        now = self.now
        for port, value in values.items():
            self.port(port).value = self._given.setdefault(port, {})[now] = int(value)

    def get(self, port: str) -> int:
        return int(self.port(port).value)

    async def strobe(self, port: str) -> None:
        self.set(**{port: 1})
        await self.clocks(1)
        self.set(**{port: 0})

    async def play(self, events: Iterable[Event], until: int) -> None:
        for clock, port, value in sorted(events, key=lambda event: event[0]):
            if clock < until:
                await self.until(clock)
                self.set(**{port: value})
        await self.until(until)

    def watch(self, *ports: str) -> None:
        """Records ports from now on. Values given to ``set`` and ``play`` are always recorded."""
        for port in ports:
            self._seen[port] = {}
            cocotb.start_soon(self._monitor(self.port(port), self._seen[port]))

    async def _monitor(self, handle: Any, seen: dict[int, int]) -> None:
        await self.until(self.now)
        while True:
            seen[self.now] = int(handle.value)
            await handle.value_change

    def changes(self, port: str) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The clocks at which a port changed, and its new values. It is taken to start at zero."""
        record = self._seen[port] if port in self._seen else self._given.get(port, {0: 0})
        clocks, values = np.array(list(record.items())).T
        moved = np.diff(values, prepend=0) != 0
        return clocks[moved], values[moved]

    def rises(self, port: str) -> NDArray[np.int64]:
        return self.changes(port)[0][0::2]

    def logic(self, port: str) -> Logic:
        return Logic.from_edges(self.changes(port)[0] / self.clock_hz)

    def level(self, port: str) -> Level:
        clocks, values = self.changes(port)
        return Level(np.append(0, clocks) / self.clock_hz, np.append(0.0, values))


def events_of(port: str, signal: Logic, clock_hz: int = CLOCK_HZ) -> list[Event]:
    """The events that play ``signal`` on ``port``. Its edges must lie on whole clocks."""
    clocks = np.rint(signal.changes * clock_hz).astype(int).tolist()
    return [(clock, port, 1 - index % 2) for index, clock in enumerate(clocks)]


def on_clocks(starts: ArrayLike, ends: ArrayLike, clock_hz: int = CLOCK_HZ) -> Logic:
    """Spans in seconds, moved to the nearest clocks."""
    order = np.argsort(starts, kind="stable")
    first, last = (np.rint(np.asarray(each, float)[order] * clock_hz) for each in (starts, ends))
    return Logic.from_spans(first / clock_hz, last / clock_hz)
