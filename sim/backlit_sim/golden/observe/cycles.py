"""Lamp cycles, recovered from the pulses that start their two halves."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..signals import Flags, Floats, Logic, stretches

#: The rise and the width of each pulse of one gate.
Pulses = tuple[Floats, Floats]

#: A burst's first pulse may start late, by up to this share of the period (RB-13).
MAX_FIRST_DELAY = 0.25


@dataclass(frozen=True)
class Cycles:
    """Consecutive cycles at one nominal period, the idle ones included.

    ``widths`` is each cycle's longer pulse, and zero where it has none.
    """

    period: float
    starts: Floats
    widths: Floats

    def with_whole_widths(self, clock: float) -> "Cycles":
        """A burst of one cycle is two half pulses (RB-13). This gives the width that was halved."""
        driven = np.pad(self.driven, 1, constant_values=True)
        alone = self.driven & ~driven[:-2] & ~driven[2:]
        return replace(self, widths=np.where(alone, 2 * self.widths - clock, self.widths))

    @property
    def driven(self) -> Flags:
        return self.widths > 0

    def between(self, start: float, end: float) -> "Cycles":
        first, last = np.searchsorted(self.starts, [start, end])
        return Cycles(self.period, self.starts[first:last], self.widths[first:last])


def on_time(firsts: Floats, seconds: Floats, period: float) -> Flags:
    """Which rises of the first half mark their cycle's start: all that do not follow a pause."""
    return np.searchsorted(seconds, firsts) > np.searchsorted(seconds, firsts - period)


def cycles_between(first: Logic, second: Logic, start: float, end: float, period: float) -> Cycles:
    """``first`` and ``second`` hold the pulses of each half; only whole cycles are kept."""
    (rises_1, widths_1), (rises_2, widths_2) = (
        pulses(each, start, end) for each in (first, second)
    )
    partners = np.append(rises_2, math.inf)[np.searchsorted(rises_2, rises_1)] - period / 2
    is_late = ~on_time(rises_1, rises_2, period) & (partners < rises_1)
    marks = np.concatenate([np.where(is_late, partners, rises_1), rises_2 - period / 2])
    if not len(marks):
        starts = np.arange(start + period, end - period, period)
        return Cycles(period, starts, np.zeros(len(starts)))

    order = np.argsort(marks, kind="stable")
    marks, widths = marks[order], np.concatenate([widths_1, widths_2])[order]
    numbers = np.append(0, np.cumsum(np.rint(np.diff(marks) / period))).astype(np.int64)
    before = max(math.floor((marks[0] - start) / period), 0)
    after = math.floor((end - marks[-1]) / period)

    # Idle cycles are spread evenly between the driven ones, and extrapolated at both ends.
    every = np.arange(-before, numbers[-1] + after + 1)
    unique = np.append(True, np.diff(numbers) > 0)
    starts = np.interp(every, numbers[unique], marks[unique])
    starts += (np.minimum(every, 0) + np.maximum(every - numbers[-1], 0)) * period
    longer = np.zeros(len(every))
    np.maximum.at(longer, numbers + before, widths)
    return Cycles(period, starts, longer).between(start, end - period)


def cycles_from(starts: Floats, ends: Floats, halves: Iterable[Pulses], period: float) -> Cycles:
    """For cycles whose times are known from another signal than their pulses."""
    widths = np.zeros(len(starts))
    for rises, lengths in halves:
        index = np.searchsorted(starts, rises, side="right") - 1
        inside = index >= 0
        inside[inside] = rises[inside] < ends[index[inside]]
        np.maximum.at(widths, index[inside], lengths[inside])
    return Cycles(period, starts, widths)


def pulses(gate: Logic, start: float, end: float) -> Pulses:
    """The rise and the width of each pulse that begins from ``start`` up to ``end``."""
    first, last = (np.searchsorted(gate.edges, [start, end]) + 1) // 2
    rises = gate.rises[first:last]
    return rises, np.minimum(gate.falls[first:last], end) - rises


@dataclass(frozen=True)
class Rate:
    """A measured frequency with its relative error, and the worst timing error of one pulse."""

    frequency: float
    resolution: float
    jitter: float = 0


def measure_rate(
    first: Logic, second: Logic, start: float, end: float, period: float, clock: float
) -> Rate | None:
    """Each pulse is due a whole number of half periods after the one before."""
    rises_1, rises_2 = pulses(first, start, end)[0], pulses(second, start, end)[0]
    rises_1 = rises_1[on_time(rises_1, rises_2, period)]
    marks = np.sort(np.concatenate([rises_1, rises_2 - period / 2]), kind="stable")
    steps = np.diff(marks)
    counts = np.rint(steps / period)
    near = counts <= 2  # across a long gap, a wrong frequency could miscount the cycles
    if not counts[near].any():
        return None
    seconds = steps[near].sum()
    return Rate(
        frequency=float(counts[near].sum() / seconds),
        resolution=float(len(stretches(near)[0]) * clock / seconds),
        jitter=float(np.abs(steps - counts * period)[near].max()),
    )


def count_since(counted: Flags, clears: Flags) -> NDArray[np.intp]:
    """A running count of the ``counted`` cycles, which each of ``clears`` resets to zero."""
    total = np.cumsum(counted)
    return total - np.maximum.accumulate(np.where(clears, total, 0))


def min_dead_time(p_on: Logic, n_on: Logic) -> tuple[float, float]:
    """The shortest time from one FET of a leg turning off to the other turning on, and when.

    Where both are on together, it is that time, negated.
    """
    shortest, at = math.inf, 0.0
    for earlier, later in [(p_on, n_on), (n_on, p_on)]:
        index = np.searchsorted(earlier.rises, later.rises, side="right") - 1
        rises, falls = later.rises[index >= 0], later.falls[index >= 0]
        gaps = rises - np.minimum(earlier.falls[index[index >= 0]], falls)
        if len(gaps) and gaps.min() < shortest:
            shortest, at = float(gaps.min()), float(rises[gaps.argmin()])
    return shortest, at
