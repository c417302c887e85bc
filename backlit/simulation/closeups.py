"""Keeps the waveforms around a run's events, and discards the rest."""

import numpy as np
from numpy.typing import NDArray

from backlit_sim.engine.scenario import Scenario
from backlit_sim.engine.stepping import Chunk

from ..chips.family import EventFinder
from ..results.run import Closeup

MAX_CLOSEUPS = 24
MAX_POINTS = 1500


class Closeups:
    def __init__(self, finder: EventFinder, scenario: Scenario) -> None:
        self._finder, self._clock_hz = finder, scenario.clock_hz
        self._columns = len(scenario.plant.waveforms)
        self._pending: list[tuple[int, str]] = []
        self._history: NDArray[np.float32] | None = None
        self.taken: list[Closeup] = []

    def add(self, chunk: Chunk, *, last: bool) -> None:
        before, after = self._finder.before, self._finder.after
        for tick, title in sorted(self._finder.find(chunk)):
            # However busy the run, there is room for the fault that explains it.
            room = MAX_CLOSEUPS + 5 * title.startswith("Fault")
            if len(self.taken) + len(self._pending) < room:
                self._pending.append((tick, title))
        if last:
            self._pending.append((max(chunk.end - after, 0), "End of the run"))

        history = chunk.samples[:0] if self._history is None else self._history
        due = [event for event in self._pending if last or event[0] + after <= chunk.end]
        if due:
            samples, origin = np.concatenate([history, chunk.samples]), chunk.start - len(history)
            stride = -(-(before + after) // MAX_POINTS)
            for tick, title in due:
                self._pending.remove((tick, title))
                ticks = np.arange(max(tick - before, origin), min(tick + after, chunk.end), stride)
                times = ticks / self._clock_hz
                self.taken.append(
                    Closeup(
                        title,
                        tick / self._clock_hz,
                        times,
                        samples[ticks - origin, : self._columns],
                    )
                )
            self.taken.sort(key=lambda each: each.at)
        kept = before + after
        self._history = np.concatenate([history, chunk.samples[-kept:]])[-kept:]
