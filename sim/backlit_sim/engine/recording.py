"""Keeps the edges and envelopes of a run, and turns them into the golden model's signals."""

import copy
from array import array
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..golden.signals import Floats, Level, Logic
from ..golden.trace import Stay, stays_from
from .layout import Layout
from .stepping import Chunk

#: Under half the size of the engine's own record.
_KEPT_SWITCHING = np.dtype([("tick", np.int64), ("gates", np.uint8), ("diodes", np.uint8)])


class Recording:
    def __init__(self, layout: Layout, clock_hz: int) -> None:
        self.clock_hz, fields = clock_hz, layout.fields
        self.duration, self.ports = 0.0, tuple(fields)
        # These grow in place, so that a long run is never in memory twice. Only ``add`` may resize
        # them: that fails while a view of one lives, and a profiler keeps views past their use.
        self._values = {port: array("d", [0]) for port, (_, width) in fields.items() if width > 1}
        self._times = {port: array("d", [0] * (port in self._values)) for port in fields}
        self._bins, self._switchings = bytearray(), bytearray()
        self._keeps_switchings = layout.plant.records_switching
        self._bin = layout.bin

    def add(self, chunk: Chunk) -> None:
        self.duration = chunk.end / self.clock_hz
        self._bins += chunk.bins.tobytes()
        if self._keeps_switchings:
            self._switchings += chunk.switchings.astype(_KEPT_SWITCHING).tobytes()
        for port, (ticks, values) in chunk.changes.items():
            seconds = (ticks / self.clock_hz).tobytes()
            if port in self._values:
                self._times[port].frombytes(seconds)
                self._values[port].frombytes(values.astype(np.float64).tobytes())
            else:
                self._add_edges(port, seconds)

    def _add_edges(self, port: str, seconds: bytes) -> None:
        """Stores them in ``Logic``'s form, in which a port that is still high falls at infinity."""
        edges = self._times[port]
        if edges and edges[-1] == np.inf:
            edges.pop()
        edges.frombytes(seconds)
        if len(edges) % 2:
            edges.append(np.inf)

    def so_far(self) -> "Recording":
        """A copy that can be read while this one goes on growing."""
        return copy.deepcopy(self)

    def logic(self) -> dict[str, Logic]:
        """Every one-bit port."""
        ports = (port for port in self._times if port not in self._values)
        return {port: Logic(np.frombuffer(self._times[port])) for port in ports}

    def level(self, port: str) -> Level:
        """Any port, as numbers."""
        if port in self._values:
            return Level(np.frombuffer(self._times[port]), np.frombuffer(self._values[port]))
        times = np.append(0, self._times[port])
        times = times[times < np.inf]
        return Level(times, np.arange(len(times), dtype=np.float64) % 2)

    def binned(self, field: str, column: int | None = None) -> Level:
        """One field of the bins, as a signal."""
        values = self.bins[field] if column is None else self.bins[field][:, column]
        if not len(values):
            return Level.from_steps([(0, 0)])
        return Level(self.bin_starts, values)

    def stays(self, states: Sequence[str], faults: Sequence[str | None]) -> list[Stay]:
        """``states`` and ``faults`` name the values of the ports ``state`` and ``fault``."""
        state, fault = self.level("state"), self.level("fault")
        times = np.union1d(state.times, fault.times)
        codes = zip(times.tolist(), state.at(times), fault.at(times), strict=True)
        changes = [(time, states[int(s)], faults[int(f)]) for time, s, f in codes]
        return stays_from(changes, self.duration)

    @property
    def bins(self) -> NDArray[np.void]:
        return np.frombuffer(self._bins, self._bin)

    @property
    def switchings(self) -> NDArray[np.void]:
        return np.frombuffer(self._switchings, _KEPT_SWITCHING)

    @cached_property
    def bin_starts(self) -> Floats:
        """In seconds. It is cached, so read it only after the run has ended."""
        return np.append(0, self.bins["end"])[:-1] / self.clock_hz
