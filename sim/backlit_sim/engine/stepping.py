"""The stepping loop, in chunks short enough for a progress bar and for Ctrl-C."""

import ctypes
import hashlib
import weakref
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import library
from .layout import SWITCHING, WORD_BITS, Layout
from .scenario import Scenario, Span
from .settings import pack_events, pack_settings

CHUNK_CLOCKS = 2**18

Changes = tuple[NDArray[np.int64], NDArray[np.int64]]

#: The gateware's pins at each clock of a chunk.
PinLog = NDArray[np.uint32]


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


@dataclass(frozen=True)
class ChunkInput:
    """The clocks of one chunk, with the packed ``settings``, ``tables`` and ``events`` that hold in
    it. ``columns`` is the number of waveforms to keep."""

    span: Span
    start: int
    end: int
    settings: NDArray[np.void]
    tables: NDArray[Any]
    events: NDArray[np.void]
    columns: int


@dataclass(frozen=True)
class GatewareState:
    """A checkpoint of the gateware, valid only for the stepper that saved it."""

    memory: NDArray[np.uint8]
    words: NDArray[np.int64]


class Stepper:
    """One instance of a compiled engine: the gateware and its environment of plant and noise."""

    def __init__(self, compiled: ctypes.CDLL, layout: Layout) -> None:
        self._library, self._layout = compiled, layout
        self._handle = ctypes.c_void_p(compiled.engine_new())
        self.close = weakref.finalize(self, compiled.engine_free, self._handle)
        self._words, self._counts = np.zeros((1, layout.words), np.int64), np.zeros(3, np.int64)
        self._edges = np.empty(CHUNK_CLOCKS, layout.edge)
        self._bins = np.empty(CHUNK_CLOCKS // 64, layout.bin)
        self._switchings = np.empty(CHUNK_CLOCKS, SWITCHING)
        columns = len(layout.plant.waveforms + layout.plant.more_waveforms)
        self._samples = np.empty(CHUNK_CLOCKS * columns, np.float32)

    def save(self) -> GatewareState:
        memory = np.empty(self._library.engine_gateware_size(self._handle), np.uint8)
        self._library.engine_save_gateware(self._handle, memory.ctypes.data)
        return GatewareState(memory, self._words[-1:].copy())

    def load(self, state: GatewareState) -> None:
        self._library.engine_load_gateware(
            self._handle, state.memory.ctypes.data, len(state.memory)
        )
        self._words = state.words

    def save_environment(self) -> NDArray[np.uint8]:
        memory = np.empty(self._library.engine_environment_size(), np.uint8)
        self._library.engine_save_environment(self._handle, memory.ctypes.data)
        return memory

    def load_environment(self, memory: NDArray[np.uint8], inputs: ChunkInput) -> None:
        """Restores the environment's state, with the settings of ``inputs``."""
        self._library.engine_load_environment(self._handle, memory.ctypes.data)
        self._configure(inputs.settings, inputs.tables)

    def _configure(self, settings: NDArray[np.void], tables: NDArray[Any]) -> None:
        self._library.engine_configure(self._handle, settings.ctypes.data, tables.ctypes.data)

    def chunk_inputs(self, scenario: Scenario) -> Iterator[ChunkInput]:
        """Resets the environment. Each chunk must be run before the next is requested."""
        self._library.engine_reset_environment(self._handle)
        for span in scenario.spans():
            settings = pack_settings(self._layout, scenario, span)
            tables = scenario.plant.tables(span.setting.stage, scenario)
            self._configure(settings, tables)
            for start in range(span.start, span.end, CHUNK_CLOCKS):
                end = min(start + CHUNK_CLOCKS, span.end)
                events, columns = pack_events(scenario, span, start, end), len(scenario.waveforms)
                yield ChunkInput(span, start, end, settings, tables, events, columns)

    def run(self, inputs: ChunkInput, pin_log: PinLog | None = None) -> Chunk:
        """Fills ``pin_log``, if one is given."""
        self._step(inputs, pin_log, replays=False)
        new = self._edges[: self._counts[0]]
        self._words = np.concatenate([self._words[-1:], new["words"]])
        return self._chunk(inputs, self._changes(new["tick"]))

    def replay(
        self, inputs: ChunkInput, pin_log: PinLog, changes: Mapping[str, Changes]
    ) -> Chunk | None:
        """Runs the environment alone, under the recorded pins that gave ``changes``.

        If an input of the gateware would differ, it returns ``None`` and changes nothing.
        The gateware must be loaded before it runs again.
        """
        return self._chunk(inputs, changes) if self._step(inputs, pin_log, replays=True) else None

    def _step(self, inputs: ChunkInput, pin_log: PinLog | None, *, replays: bool) -> bool:
        logs = (self._edges, self._bins, self._switchings, self._samples, self._counts)
        return self._library.engine_run(
            self._handle,
            inputs.end,
            inputs.events.ctypes.data,
            len(inputs.events),
            None if pin_log is None else pin_log.ctypes.data,
            replays,
            *(each.ctypes.data for each in logs),
        )

    def _chunk(self, inputs: ChunkInput, changes: Mapping[str, Changes]) -> Chunk:
        start, end, (_, bins, switchings) = inputs.start, inputs.end, self._counts
        samples = self._samples[: (end - start) * inputs.columns].reshape(end - start, -1)
        return Chunk(start, end, changes, self._bins[:bins], self._switchings[:switchings], samples)

    def _changes(self, ticks: NDArray[np.int64]) -> dict[str, Changes]:
        changes = {}
        for port, (low, width) in self._layout.fields.items():
            values = (self._words[:, low // WORD_BITS] >> low % WORD_BITS) & (2**width - 1)
            moved = values[1:] != values[:-1]
            changes[port] = (ticks[moved], values[1:][moved])
        return changes


class Engine:
    """A top, compiled with its environment. Values and steps never cause a new compile."""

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

    def stepper(self) -> Stepper:
        return Stepper(self._library, self.layout)

    def fingerprint(self, scenario: Scenario) -> str:
        """A hash of the compiled code and its inputs, which determine every edge of a run."""
        digest = hashlib.sha256(Path(self._library._name).read_bytes())
        with closing(self.stepper()) as stepper:
            for each in stepper.chunk_inputs(scenario):
                packed = (each.settings, each.tables, each.events)
                digest.update(b"%d " % each.end + b"".join(array.tobytes() for array in packed))
        return digest.hexdigest()

    def run(self, scenario: Scenario) -> Generator[Chunk, None, None]:
        with closing(self.stepper()) as stepper:
            yield from map(stepper.run, stepper.chunk_inputs(scenario))
