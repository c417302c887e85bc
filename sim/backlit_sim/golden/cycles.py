"""Lamp cycles, recovered from the pulses that start their two halves."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .signals import Flags, Floats, Logic


@dataclass(frozen=True)
class Cycles:
    """Every cycle of a stretch at one frequency, the idle ones included.

    ``widths`` is each cycle's longer pulse, and zero where it has none.
    """

    period: float
    starts: Floats
    widths: Floats

    @property
    def driven(self) -> Flags:
        return self.widths > 0

    def between(self, start: float, end: float) -> "Cycles":
        first, last = np.searchsorted(self.starts, [start, end])
        return Cycles(self.period, self.starts[first:last], self.widths[first:last])


def cycles_between(first: Logic, second: Logic, start: float, end: float, period: float) -> Cycles:
    """``first`` and ``second`` hold the pulses of each half; only whole cycles are kept."""
    (rises_1, widths_1), (rises_2, widths_2) = (
        pulses(each, start, end) for each in (first, second)
    )
    marks = np.concatenate([rises_1, rises_2 - period / 2])
    if not len(marks):
        starts = np.arange(start + period, end - period, period)
        return Cycles(period, starts, np.zeros(len(starts)))

    order = np.argsort(marks, kind="stable")
    marks, widths = marks[order], np.concatenate([widths_1, widths_2])[order]
    numbers = np.append(0, np.cumsum(np.rint(np.diff(marks) / period))).astype(np.int64)
    before = max(math.floor((marks[0] - start) / period), 0)
    after = math.floor((end - marks[-1]) / period)

    # Idle cycles are spread evenly between the driven ones, and run on at both ends.
    every = np.arange(-before, numbers[-1] + after + 1)
    unique = np.append(True, np.diff(numbers) > 0)
    starts = np.interp(every, numbers[unique], marks[unique])
    starts += (np.minimum(every, 0) + np.maximum(every - numbers[-1], 0)) * period
    longer = np.zeros(len(every))
    np.maximum.at(longer, numbers + before, widths)
    return Cycles(period, starts, longer).between(start, end - period)


def cycles_from(
    starts: Floats, ends: Floats, halves: Iterable[tuple[Floats, Floats]], period: float
) -> Cycles:
    """Where the cycles are known apart from their pulses. ``halves`` has those, as ``pulses``."""
    widths = np.zeros(len(starts))
    for rises, lengths in halves:
        index = np.searchsorted(starts, rises, side="right") - 1
        inside = index >= 0
        inside[inside] = rises[inside] < ends[index[inside]]
        np.maximum.at(widths, index[inside], lengths[inside])
    return Cycles(period, starts, widths)


def pulses(gate: Logic, start: float, end: float) -> tuple[Floats, Floats]:
    """The rise and the width of each pulse that begins from ``start`` up to ``end``."""
    first, last = (np.searchsorted(gate.edges, [start, end]) + 1) // 2
    rises = gate.rises[first:last]
    return rises, np.minimum(gate.falls[first:last], end) - rises


def stretches(flags: Flags) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first index of each unbroken run of true flags, and the index just past it."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[0::2], edges[1::2]


def ages(flags: Flags) -> NDArray[np.intp]:
    """For each entry, how many true flags in a row end there."""
    index = np.arange(1, len(flags) + 1)
    last_false = np.where(flags, 0, index)
    index -= np.maximum.accumulate(last_false, out=last_false)
    return index


@dataclass(frozen=True)
class Rhythm:
    """How pulses keep to a frequency. ``resolution`` is the relative error of the measurement."""

    frequency: float
    resolution: float
    worst_slip: float


def rhythm(
    first: Logic, second: Logic, start: float, end: float, period: float, clock: float
) -> Rhythm | None:
    """Measures the mean frequency, and how far any pulse is from its turn after the one before."""
    rises_1, rises_2 = pulses(first, start, end)[0], pulses(second, start, end)[0]
    marks = np.sort(np.concatenate([rises_1, rises_2 - period / 2]), kind="stable")
    steps = np.diff(marks)
    counts = np.rint(steps / period)
    near = counts <= 2  # across a long gap, a wrong frequency could miscount the cycles
    if not counts[near].any():
        return None
    seconds = steps[near].sum()
    return Rhythm(
        frequency=float(counts[near].sum() / seconds),
        resolution=float(len(stretches(near)[0]) * clock / seconds),
        worst_slip=float(np.abs(steps - counts * period)[near].max()),
    )
