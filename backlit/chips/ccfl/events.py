"""Finds the events of a lamp inverter's run that the report shows cycle by cycle."""

from collections.abc import Iterator

import numpy as np

from backlit_sim.engine.scenario import Scenario
from backlit_sim.engine.stepping import Chunk
from backlit_sim.golden.inputs import debounce_clocks
from backlit_sim.stage.front_end import lamp_front_end

from ...design.model import Design
from .choices import faults, strike
from .model import STATE_NAMES, fault_names
from .sheet import CcflSheet

CYCLES_BEFORE, CYCLES_AFTER = 10, 20


class CcflEvents:
    """Changes of state, steps, and the first trip and the first burst edges after either."""

    def __init__(self, design: Design[CcflSheet], scenario: Scenario) -> None:
        chip = design.sheet.description
        self._period = round(scenario.clock_hz / scenario.frequency)
        self.before, self.after = CYCLES_BEFORE * self._period, CYCLES_AFTER * self._period
        self._faults, self._trips = fault_names(chip), faults.trips(chip)
        self._min_trip_clocks = debounce_clocks(scenario.clock_hz)
        self._halves, self._strike_title = lamp_front_end(chip).halves, strike.title(chip)
        self._steps = {round(each.at * scenario.clock_hz) for each in design.timeline[1:]}
        self._state, self._entered = STATE_NAMES[0], 0
        self._last_pulse: int | None = None
        self._shown: set[str] = set()

    def find(self, chunk: Chunk) -> Iterator[tuple[int, str]]:
        if chunk.start in self._steps:  # a step always begins a chunk
            self._shown.clear()
            yield chunk.start, "Step"
        yield from self._changes_of_state(chunk)
        for tick, title in [*self._first_trips(chunk), *self._burst_edges(chunk)]:
            if title not in self._shown:
                self._shown.add(title)
                yield tick, title

    def _changes_of_state(self, chunk: Chunk) -> Iterator[tuple[int, str]]:
        codes = dict(zip(*(each.tolist() for each in chunk.changes["fault"]), strict=True))
        for tick, code in zip(*(each.tolist() for each in chunk.changes["state"]), strict=True):
            was_driving = self._state in ("strike", "run")
            self._state, self._entered = STATE_NAMES[code], tick
            self._shown.clear()
            if self._state == "fault":
                yield tick, f"Fault: {self._faults[codes.get(tick, 0)]}"
            elif self._state in ("strike", "run"):
                yield tick, self._strike_title if self._state == "strike" else "Ignition"
            elif was_driving:
                yield tick, "Switched off"

    def _first_trips(self, chunk: Chunk) -> Iterator[tuple[int, str]]:
        for name, port in self._trips.items():
            ticks, values = chunk.changes[port]
            is_trip = (values > 0) & (np.diff(ticks, append=chunk.end) >= self._min_trip_clocks)
            if is_trip.any():
                yield int(ticks[is_trip.argmax()]), f"First {name.replace('_', '-')} trip"

    def _burst_edges(self, chunk: Chunk) -> Iterator[tuple[int, str]]:
        edges = [chunk.changes[port][0] for port in self._halves]
        earlier = [] if self._last_pulse is None else [self._last_pulse]
        ticks = np.sort(np.concatenate([np.array(earlier, np.int64), *edges]))
        if not len(ticks):
            return
        self._last_pulse = int(ticks[-1])
        if self._state != "run":
            return
        ticks = ticks[ticks >= self._entered]
        gaps = np.flatnonzero(np.diff(ticks, append=chunk.end) > 3 * self._period)
        for gap in gaps[:2]:
            if ticks[gap] + self.after >= chunk.start:
                yield int(ticks[gap]), "A burst ends"
            if gap + 1 < len(ticks):
                yield int(ticks[gap + 1]), "A burst starts"
