"""Signals in continuous time, stored by their changes."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

#: The floating-point error of an edge's time, which is a whole number of clocks.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Logic:
    """A two-level signal: high from each even entry of ``edges`` up to the next entry."""

    edges: Floats

    @staticmethod
    def from_edges(edges: ArrayLike) -> "Logic":
        """Low at first, and toggling at each of ``edges``."""
        times = np.asarray(edges, dtype=np.float64)
        return Logic(np.append(times, math.inf) if len(times) % 2 else times)

    @staticmethod
    def from_spans(starts: ArrayLike, ends: ArrayLike) -> "Logic":
        """High in any of the spans, which may overlap. ``starts`` must be in order."""
        rises, falls = (np.array(each, np.float64, ndmin=1, copy=None) for each in (starts, ends))
        # A long run has millions of spans, so they are copied only where some must go.
        if not (real := falls > rises).all():
            rises, falls = rises[real], falls[real]
        if not len(rises):
            return NEVER
        edges = np.empty((len(rises), 2))
        edges[:, 0] = rises
        np.maximum.accumulate(falls, out=edges[:, 1])
        apart = rises[1:] > edges[:-1, 1]
        kept = np.concatenate([[True], np.repeat(apart, 2), [True]])
        return Logic(edges.ravel() if apart.all() else edges.ravel()[kept])

    @staticmethod
    def quiet_for(events: Floats, seconds: float) -> "Logic":
        """High while none of ``events`` lies in the last ``seconds``."""
        starts, ends = np.append(-math.inf, events + seconds), np.append(events, math.inf)
        real = ends > starts
        return Logic.from_spans(starts[real], ends[real])

    @staticmethod
    def latch(set_by: "Logic", cleared_by: "Logic") -> "Logic":
        clears = np.append(cleared_by.rises, math.inf)
        return Logic.from_spans(set_by.rises, clears[np.searchsorted(clears, set_by.rises)])

    @property
    def rises(self) -> Floats:
        return self.edges[0::2]

    @property
    def falls(self) -> Floats:
        return self.edges[1::2]

    @property
    def changes(self) -> Floats:
        """The edges at finite times."""
        first, last = np.searchsorted(self.edges, [-np.finfo(float).max, math.inf])
        return self.edges[first:last]

    def __bool__(self) -> bool:
        return len(self.edges) > 0

    def __iter__(self) -> Iterator[tuple[float, float]]:
        return zip(self.rises.tolist(), self.falls.tolist(), strict=True)

    def __invert__(self) -> "Logic":
        return Logic.from_spans(np.append(-math.inf, self.falls), np.append(self.rises, math.inf))

    def __or__(self, other: "Logic") -> "Logic":
        # Sorted separately, rises and falls pair up differently but cover the same time.
        rises = np.concatenate([self.rises, other.rises])
        falls = np.concatenate([self.falls, other.falls])
        rises.sort(kind="stable")
        falls.sort(kind="stable")
        return Logic.from_spans(rises, falls)

    def __and__(self, other: "Logic") -> "Logic":
        # Its edges are those of either that fall inside the other; a shared one is taken once.
        mine = self.edges[np.searchsorted(other.edges, self.edges, side="right") % 2 == 1]
        theirs = other.edges[np.searchsorted(self.edges, other.edges, side="left") % 2 == 1]
        edges = np.concatenate([mine, theirs])
        edges.sort(kind="stable")
        return Logic.from_spans(edges[0::2], edges[1::2])

    def at(self, times: ArrayLike) -> Any:
        return np.searchsorted(self.edges, np.asarray(times), side="right") % 2 == 1

    def next_high(self, times: ArrayLike) -> Any:
        """The first moment from each of ``times`` on at which it is high; infinite if none."""
        moments = np.asarray(times, dtype=np.float64)
        if not self:
            return np.full_like(moments, math.inf)[()]
        index = np.searchsorted(self.edges, moments, side="right")
        following = self.edges[np.minimum(index, len(self.edges) - 1)]
        following = np.where(index < len(self.edges), following, math.inf)
        return np.where(index % 2 == 1, moments, following)[()]

    def touches(self, starts: ArrayLike, ends: ArrayLike) -> Any:
        """Whether it is high at some moment of each span."""
        return self.next_high(starts) <= ends

    def time_high(self, edges: Floats) -> Floats:
        """For how long it is high between each two of the ordered ``edges``."""
        inside = self.between(edges[0], edges[-1])
        if not inside:
            return np.zeros(len(edges) - 1)
        totals = np.repeat(np.append(0, np.cumsum(inside.falls - inside.rises)), 2)[1:-1]
        return np.diff(np.interp(edges, inside.edges, totals))

    def between(self, start: float, end: float) -> "Logic":
        """Low outside ``start`` to ``end``. The cost depends only on what lies inside."""
        first, last = np.searchsorted(self.edges, [start, end], side="right")
        edges = np.clip(self.edges[first - first % 2 : last + last % 2], start, end)
        return Logic.from_spans(edges[0::2], edges[1::2])

    def held(self, seconds: float) -> "Logic":
        """High once it has been high for ``seconds`` without a break."""
        return Logic.from_spans(self.rises + seconds, self.falls)

    def extended(self, seconds: float) -> "Logic":
        """High until it has been low for ``seconds``."""
        return Logic.from_spans(self.rises, self.falls + seconds)


NEVER = Logic(np.empty(0))
ALWAYS = Logic(np.array([-math.inf, math.inf]))


@dataclass(frozen=True)
class Level:
    """A stepped analog signal: ``values[k]`` from ``times[k]`` on. NaN is an open pin."""

    times: Floats
    values: Floats

    @staticmethod
    def from_steps(steps: Iterable[tuple[float, float]]) -> "Level":
        times, values = np.array(list(steps), dtype=np.float64).T
        return Level(times, values)

    @property
    def changes(self) -> Floats:
        before, after = self.values[:-1], self.values[1:]
        same = (before == after) | (np.isnan(before) & np.isnan(after))
        changes: Floats = self.times[1:][~same]
        return changes

    def at(self, times: ArrayLike) -> Any:
        index = np.searchsorted(self.times, np.asarray(times), side="right") - 1
        return self.values[np.maximum(index, 0)]

    def above(self, threshold: float) -> Logic:
        return self._where(self.values > threshold)

    def below(self, threshold: float) -> Logic:
        return self._where(self.values < threshold)

    def equals(self, value: float) -> Logic:
        return self._where(self.values == value)

    def values_between(self, start: float, end: float) -> Floats:
        """The values that it takes from ``start`` to ``end``, without repeats in a row."""
        first, last = np.searchsorted(self.times, [start, end], side="right")
        values = self.values[max(first - 1, 0) : max(last, first, 1)]
        return values[np.append(True, values[1:] != values[:-1])]

    def reduced(self, extreme: np.ufunc, edges: Floats) -> Floats:
        """``np.minimum`` or ``np.maximum`` of it, between each two of the ordered ``edges``."""
        index = np.maximum(np.searchsorted(self.times, edges, side="right") - 1, 0)
        values = self.values[: index[-1] + 1]
        return extreme(extreme.reduceat(values, index[:-1]), values[index[1:]]).astype(np.float64)

    def mean(self, starts: Floats, ends: Floats) -> Floats:
        """The mean over each span. The spans must be in order."""
        first, last = np.searchsorted(self.times, [starts[0], ends[-1]], side="right")
        first = max(first - 1, 0)
        times = np.append(self.times[first:last], ends[-1])
        area = np.append(0, np.cumsum(self.values[first:last] * np.diff(times)))
        return (np.interp(ends, times, area) - np.interp(starts, times, area)) / (ends - starts)

    def _where(self, flags: Flags) -> Logic:
        return Logic.from_spans(self.times[flags], np.append(self.times[1:], math.inf)[flags])


def first_from(events: Floats, time: float) -> float:
    """The first of the ordered ``events`` at or after ``time``; infinite if none."""
    index = int(np.searchsorted(events, time))
    return float(events[index]) if index < len(events) else math.inf


def stretches(flags: Flags) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first index of each run of consecutive true flags, and the index just past it."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return edges[0::2], edges[1::2]


def run_lengths(flags: Flags) -> NDArray[np.intp]:
    """For each entry, how many consecutive true flags end there."""
    index = np.arange(1, len(flags) + 1)
    last_false = np.where(flags, 0, index)
    index -= np.maximum.accumulate(last_false, out=last_false)
    return index
