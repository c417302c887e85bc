"""The stepping loop, in chunks short enough for a progress bar and for Ctrl-C."""

import ctypes
from collections.abc import Callable, Generator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import library
from .layout import SWITCHING, WORD_BITS, Layout
from .scenario import Scenario
from .settings import pack_events, pack_settings

CHUNK_CLOCKS = 2**18

Changes = tuple[NDArray[np.int64], NDArray[np.int64]]


@dataclass(frozen=True)
class Chunk:
    """What happened from clock ``start`` up to ``end``.

    ``changes`` has the clocks and new values of each recorded port; ports start at zero.
    ``samples`` has a row for each clock. It, ``bins`` and ``switchings`` are overwritten
    by the next chunk.
    """

    start: int
    end: int
    changes: Mapping[str, Changes]
    bins: NDArray[np.void]
    switchings: NDArray[np.void]
    samples: NDArray[np.float32]


class Engine:
    """A top, compiled with its surroundings. Values and steps never cause a new compile."""

    def __init__(
        self,
        top: Any,
        scenario: Scenario,
        *,
        identity: str | None = None,
        on_compile: Callable[[], None] = lambda: None,
    ) -> None:
        self.layout = Layout(top, scenario.front_end, scenario.plant)
        self._library = library.load(top, self.layout, identity, on_compile)

    def run(self, scenario: Scenario) -> Generator[Chunk, None, None]:
        edges = np.empty(CHUNK_CLOCKS, self.layout.edge)
        bins = np.empty(CHUNK_CLOCKS // 64, self.layout.bin)
        samples = np.empty((CHUNK_CLOCKS, len(scenario.plant.waveforms)), np.float32)
        switchings = np.empty(CHUNK_CLOCKS, SWITCHING)
        counts, words = np.zeros(3, np.int64), np.zeros((1, self.layout.words), np.int64)

        handle = ctypes.c_void_p(self._library.engine_new())
        try:
            for span in scenario.spans():
                settings = pack_settings(self.layout, scenario, span)
                self._library.engine_configure(handle, settings.ctypes.data)
                for start in range(span.start, span.end, CHUNK_CLOCKS):
                    end = min(start + CHUNK_CLOCKS, span.end)
                    events = pack_events(scenario, span, start, end)
                    outputs = (
                        each.ctypes.data for each in (edges, bins, switchings, samples, counts)
                    )
                    self._library.engine_run(handle, end, events.ctypes.data, len(events), *outputs)
                    new = edges[: counts[0]]
                    words = np.concatenate([words[-1:], new["words"]])
                    changes = self._split(new["tick"], words)
                    logs = bins[: counts[1]], switchings[: counts[2]]
                    yield Chunk(start, end, changes, *logs, samples[: end - start])
        finally:
            self._library.engine_free(handle)

    def _split(self, ticks: NDArray[np.int64], words: NDArray[np.int64]) -> dict[str, Changes]:
        changes = {}
        for port, (low, width) in self.layout.fields.items():
            values = (words[:, low // WORD_BITS] >> low % WORD_BITS) & (2**width - 1)
            moved = values[1:] != values[:-1]
            changes[port] = (ticks[moved], values[1:][moved])
        return changes
