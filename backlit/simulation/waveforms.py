"""Streams the pins and the waveforms to VCD and CSV during a run, so that they use no memory."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import IO, ClassVar

import numpy as np
from numpy.typing import NDArray
from vcd import VCDWriter

from backlit_sim.engine.scenario import Scenario
from backlit_sim.engine.stepping import Chunk

from ..design.fields import parse_word
from ..design.model import MAX_SECONDS
from ..design.values import SECOND, parse_value
from ..errors import InputError

MAX_ROWS = 10_000_000
DEFAULT_EVERY = 1e-6

#: Receives the column names and the next rows.
Sink = Callable[[Sequence[str], NDArray[np.float64]], None]


@dataclass(frozen=True)
class VcdFile:
    """libsigrok cannot read vectors, so by default a bus is written as a number and its bits."""

    stream: IO[str]
    vectors: bool = False


class VcdWriter:
    def __init__(
        self, file: VcdFile, scope: str, fields: Mapping[str, tuple[int, int]], clock_hz: int
    ) -> None:
        # A clock is not a whole number of nanoseconds, and pulses are judged to the clock.
        self._writer = VCDWriter(file.stream, timescale="1 ps", date="", check_values=False)
        self._clock_hz = clock_hz
        split = {} if file.vectors else {port: n for port, (_, n) in fields.items() if n > 1}
        register = partial(self._writer.register_var, scope, init=0)
        self._variables = {
            port: register(port, "real") if port in split else register(port, "wire", size=width)
            for port, (_, width) in fields.items()
        }
        self._bits = {
            port: [register(f"{port}[{bit}]", "wire", size=1) for bit in reversed(range(width))]
            for port, width in split.items()
        }

    def _picoseconds(self, tick: int) -> int:
        return (tick * 10**12 + self._clock_hz // 2) // self._clock_hz

    def add(self, chunk: Chunk, *, last: bool) -> None:
        changes = sorted(
            (tick, port, value)
            for port, (ticks, values) in chunk.changes.items()
            for tick, value in zip(ticks.tolist(), values.tolist(), strict=True)
        )
        for tick, port, value in changes:
            at = self._picoseconds(tick)
            self._writer.change(self._variables[port], at, value)
            for bit, variable in enumerate(reversed(self._bits.get(port, ()))):
                self._writer.change(variable, at, value >> bit & 1)
        if last:
            self._writer.close(self._picoseconds(chunk.end))


@dataclass(frozen=True)
class CsvRows:
    """An automatic duration is at minimum ``min_duration``, but may end before ``count`` rows."""

    start: float
    every: float
    count: int
    min_duration: float = 0
    all_columns: bool = False


@dataclass(frozen=True)
class Window:
    """Which waveforms to keep: a row ``every`` so often, from ``start`` to ``end``.

    Each is in seconds, or text like ``"230 ms"``. Left out, they are 0, the run's end and 1 µs.
    With ``columns="all"``, the primary's, the FETs' and the supply's follow the load's.
    """

    start: float | str | None = None
    end: float | str | None = None
    every: float | str | None = None
    columns: str | None = None

    #: The names of those four in error messages.
    _names: ClassVar = ("start", "end", "every", "columns")

    def rows(self, duration: float | None) -> CsvRows:
        def seconds(name: str, given: object, default: float, minimum: float = 0) -> float:
            try:
                return (
                    default if given is None else parse_value(given, SECOND, minimum, MAX_SECONDS)
                )
            except ValueError as error:
                raise InputError(f"{name}: {error}") from None

        (start, end, every, columns), longest = self._names, duration or MAX_SECONDS
        try:
            has_all = parse_word(self.columns or "load", ("load", "all")) == "all"
        except ValueError as error:
            raise InputError(f"{columns}: {error}") from None
        first, last = seconds(start, self.start, 0), min(seconds(end, self.end, longest), longest)
        step = seconds(every, self.every, DEFAULT_EVERY, minimum=1e-9)
        if first >= last:
            limit = "the end of the run" if last == longest else end
            raise InputError(
                f"{start}: {SECOND.show(first)} is not before {limit}, {SECOND.show(last)}"
            )
        count = math.floor((last - first) / step + 1e-6) + 1
        if duration is None and self.end is None:
            return CsvRows(first, step, min(count, MAX_ROWS), first + step, has_all)
        if count > MAX_ROWS:
            raise InputError(
                f"{count:,} rows are over the limit of {MAX_ROWS:,}; "
                f"narrow {start} and {end}, or raise {every}"
            )
        return CsvRows(first, step, count, last, has_all)


class CsvWriter:
    def __init__(self, stream: IO[str]) -> None:
        self._stream, self._has_header = stream, False

    def __call__(self, columns: Sequence[str], table: NDArray[np.float64]) -> None:
        if not self._has_header:
            self._stream.write(",".join(columns) + "\n")
            self._has_header = True
        line = "%.12g" + ",%.6g" * (len(columns) - 1) + "\n"
        self._stream.write(line * len(table) % tuple(table.ravel().tolist()))


class Sampler:
    """Rows fall on the asked times exactly; values between two clocks are interpolated."""

    def __init__(self, sink: Sink, rows: CsvRows, scenario: Scenario) -> None:
        self._sink, self._rows, self._columns = sink, rows, ("t", *scenario.waveforms)
        self._clock_hz = scenario.clock_hz
        self._written = 0
        self._last = np.zeros((1, len(scenario.waveforms)), np.float32)
        sink(self._columns, np.empty((0, len(self._columns))))

    def add(self, chunk: Chunk, *, last: bool) -> None:
        rows = self._rows
        # The run's last moment, a clock after its last sample, gets a row too.
        until = (chunk.end - 1 + 1.5 * last) / self._clock_hz
        due = min(math.floor((until - rows.start) / rows.every) + 1, rows.count)
        if due > self._written:
            times = rows.start + np.arange(self._written, due) * rows.every
            samples = np.concatenate([self._last, chunk.samples])
            known = np.arange(chunk.start - 1, chunk.end) / self._clock_hz
            table = np.column_stack([times, *(np.interp(times, known, each) for each in samples.T)])
            self._sink(self._columns, table)
            self._written = due
        self._last = chunk.samples[-1:].copy()
