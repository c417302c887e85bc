"""Speeds up a sweep: while the gateware's inputs match an earlier run's, so do its outputs."""

import zlib
from collections.abc import Generator, Mapping, Set
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .scenario import Scenario, Span
from .stepping import CHUNK_CLOCKS, Changes, Chunk, ChunkInput, Engine, GatewareState

#: Bounds the memory. It is 2.8 s at 48 MHz, which is longer than a typical strike.
MAX_RECORDED_CHUNKS = 512


@dataclass(frozen=True)
class _Rest:
    """The settings that matter while the stage is at rest, and the gate patterns that keep that."""

    gates: Set[int]
    settings: bytes


@dataclass(frozen=True)
class _Idle:
    """A chunk that ended before the stage was first driven, and the environment at its end."""

    rest: _Rest
    events: bytes
    chunk: Chunk
    after: NDArray[np.uint8]


@dataclass(frozen=True)
class _Recorded:
    """One chunk of the gateware: its compressed pin log, and its state at the end."""

    end: int
    pins: bytes
    changes: Mapping[str, Changes]
    after: GatewareState


class ForkingEngine:
    """Records the gateware's pins in the first run, and replays them in later ones.

    A later run copies the chunks before the stage is first driven. Then it simulates only the
    stage, under the recorded gate waveform. Once an input differs from the recording, the gateware
    resumes from its saved state.

    The chunks are exactly those of ``engine``, for one run at a time. ``played`` counts the chunks
    of the last run that were replayed, and ``skipped`` those among them that were only copied.
    """

    def __init__(self, engine: Engine) -> None:
        self.layout, self._stepper = engine.layout, engine.stepper()
        self._at_power_up = self._stepper.save()
        self._recorded: list[_Recorded] = []
        self._idle: list[_Idle] = []
        self._no_samples = np.zeros((CHUNK_CLOCKS, len(self.layout.plant.waveforms)), np.float32)
        self._last_rest: tuple[Span, _Rest] | None = None
        self.played = self.skipped = 0

    def run(self, scenario: Scenario) -> Generator[Chunk, None, None]:
        self._stepper.load(self._at_power_up)
        self.played = self.skipped = 0
        matches, is_first = bool(self.layout.plant.logged_outputs), not self._recorded
        for index, inputs in enumerate(self._stepper.chunk_inputs(scenario)):
            chunk = None
            if matches and index < len(self._recorded):
                chunk = self._skip(inputs, index) or self._replay(inputs, self._recorded[index])
                self.played += chunk is not None
            elif matches and index < MAX_RECORDED_CHUNKS:
                chunk = self._record(inputs)
                if is_first and index == len(self._idle):
                    self._keep_if_idle(inputs, chunk)
            matches = chunk is not None
            yield chunk or self._stepper.run(inputs)

    def _record(self, inputs: ChunkInput) -> Chunk:
        pin_log = np.empty(inputs.end - inputs.start, np.uint32)
        chunk = self._stepper.run(inputs, pin_log)
        pins = zlib.compress(pin_log.data, level=1)
        self._recorded.append(_Recorded(inputs.end, pins, chunk.changes, self._stepper.save()))
        return chunk

    def _replay(self, inputs: ChunkInput, recorded: _Recorded) -> Chunk | None:
        if inputs.end != recorded.end:
            return None
        before, pin_log = (
            self._stepper.save(),
            np.frombuffer(zlib.decompress(recorded.pins), np.uint32),
        )
        chunk = self._stepper.replay(inputs, pin_log, recorded.changes)
        self._stepper.load(recorded.after if chunk else before)
        return chunk

    def _rest(self, inputs: ChunkInput) -> _Rest:
        if not self._last_rest or self._last_rest[0] is not inputs.span:
            settings = inputs.settings.copy()
            settings["pins"]["gain"] = 0
            gates = self.layout.plant.rest(settings["plant"])
            self._last_rest = inputs.span, _Rest(gates, settings.tobytes())
        return self._last_rest[1]

    def _keep_if_idle(self, inputs: ChunkInput, chunk: Chunk) -> None:
        rest = self._rest(inputs)
        # The gates start at zero, and a chunk may inherit any pattern of those before it.
        earlier = self._idle[-1].rest.gates if self._idle else {0}
        if rest.gates >= {*earlier, *chunk.switchings["gates"].tolist()}:
            samples = self._no_samples[: len(chunk.samples)]
            kept = replace(
                chunk, bins=chunk.bins.copy(), switchings=chunk.switchings.copy(), samples=samples
            )
            after = self._stepper.save_environment()
            self._idle.append(_Idle(rest, inputs.events.tobytes(), kept, after))

    def _skip(self, inputs: ChunkInput, index: int) -> Chunk | None:
        if index != self.skipped or index >= len(self._idle):
            return None
        idle = self._idle[index]
        ours = inputs.end, self._rest(inputs), inputs.events.tobytes()
        if ours != (idle.chunk.end, idle.rest, idle.events):
            return None
        self._stepper.load(self._recorded[index].after)
        self._stepper.load_environment(idle.after, inputs)
        self.skipped += 1
        return idle.chunk
