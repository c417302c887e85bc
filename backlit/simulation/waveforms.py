"""``--vcd`` and ``--csv``: written as the run goes, so their size costs no memory."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import IO

import numpy as np
from vcd import VCDWriter

from backlit_sim.engine.scenario import Scenario
from backlit_sim.engine.stepping import Chunk

from ..design.model import MOST_SECONDS
from ..design.values import SECOND, parse_value
from ..errors import InputError

MOST_ROWS = 10_000_000
DEFAULT_EVERY = 1e-6


class VcdWriter:
    def __init__(
        self, stream: IO[str], scope: str, fields: Mapping[str, tuple[int, int]], clock_hz: int
    ) -> None:
        # A clock is no whole number of nanoseconds, and pulses are judged to the clock.
        self._writer = VCDWriter(stream, timescale="1 ps", date="", check_values=False)
        self._clock_hz = clock_hz
        self._variables = {
            port: self._writer.register_var(scope, port, "wire", size=width, init=0)
            for port, (_, width) in fields.items()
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
            self._writer.change(self._variables[port], self._picoseconds(tick), value)
        if last:
            self._writer.close(self._picoseconds(chunk.end))


@dataclass(frozen=True)
class CsvRows:
    """A run whose duration is automatic lasts until ``least_run``, and may end before ``count``."""

    start: float
    every: float
    count: int
    least_run: float = 0

    @staticmethod
    def parse(
        start: str | None, end: str | None, every: str | None, duration: float | None
    ) -> "CsvRows":
        def seconds(flag: str, given: str | None, default: float, least: float = 0) -> float:
            try:
                return default if given is None else parse_value(given, SECOND, least, MOST_SECONDS)
            except ValueError as error:
                raise InputError(f"{flag}: {error}") from None

        longest = duration or MOST_SECONDS
        first, last = seconds("--from", start, 0), min(seconds("--to", end, longest), longest)
        step = seconds("--every", every, DEFAULT_EVERY, least=1e-9)
        if first >= last:
            limit = "the end of the run" if last == longest else "--to"
            raise InputError(
                f"--from: {SECOND.show(first)} is not before {limit}, {SECOND.show(last)}"
            )
        count = math.floor((last - first) / step + 1e-6) + 1
        if duration is None and end is None:
            return CsvRows(first, step, min(count, MOST_ROWS), first + step)
        if count > MOST_ROWS:
            raise InputError(
                f"--csv: {count:,} rows are over the limit of {MOST_ROWS:,}; "
                f"narrow --from and --to, or raise --every"
            )
        return CsvRows(first, step, count, last)


class CsvWriter:
    """Rows fall on the asked times exactly; values between two clocks are interpolated."""

    def __init__(self, stream: IO[str], rows: CsvRows, scenario: Scenario) -> None:
        self._stream, self._rows, columns = stream, rows, scenario.plant.waveforms
        self._clock_hz = scenario.clock_hz
        self._written = 0
        self._last = np.zeros((1, len(columns)), np.float32)
        stream.write(",".join(["t", *columns]) + "\n")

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
            line = "%.12g" + ",%.6g" * samples.shape[1] + "\n"
            self._stream.write(line * len(table) % tuple(table.ravel().tolist()))
            self._written = due
        self._last = chunk.samples[-1:].copy()
