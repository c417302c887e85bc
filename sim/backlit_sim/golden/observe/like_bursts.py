"""Series of like bursts under the chip's own dimming, over which a mean current can be taken."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..extras.requirements import LOOP_SETTLING
from ..signals import Flags, Floats, stretches
from .cycles import Cycles
from .lamp import Extra
from .loop import MIN_MEASUREMENT, Loop

#: After a change the loop gets this driven time, and this many square, or soft, bursts (RB-06).
SETTLING_TIME, SETTLING_BURSTS, RAMPED_SETTLING_BURSTS = 1.5e-3, 4, 12

MIN_BURSTS = 3

#: Bursts are alike while their lengths and periods differ by less than a cycle and this share.
ALIKE = 0.1


@dataclass(frozen=True)
class LikeBursts:
    """``marks`` bound their periods, and ``lengths`` are the seconds asked for in each."""

    loop: Loop
    reference: float
    marks: Floats
    lengths: Floats

    def without_first(self, count: int) -> "LikeBursts | None":
        """``None`` if too few are left for a measurement."""
        rest = replace(self, marks=self.marks[count:], lengths=self.lengths[count:])
        is_enough = len(rest.lengths) >= MIN_BURSTS and rest.lengths.sum() >= MIN_MEASUREMENT
        return rest if is_enough else None

    def settled(self) -> "LikeBursts | None":
        loop = self.loop
        count = int(np.cumsum(self.lengths).searchsorted(loop.scaled(SETTLING_TIME))) + 1
        least = RAMPED_SETTLING_BURSTS if loop.lamp.extras.soft_burst else SETTLING_BURSTS
        return self.without_first(max(count, least))

    @property
    def cycles(self) -> Cycles:
        return self.loop.start.bursts.cycles.between(self.marks[0], self.marks[-1])

    @property
    def share(self) -> float:
        """The mean current, of duty × the set value."""
        charge = self.loop.sense.mean(self.marks[:1], self.marks[-1:])[0] * np.ptp(self.marks)
        return float(charge / self.lengths.sum() / self.reference)

    def highest(self, values: Floats | Flags) -> Floats:
        """In each burst period, of a value for each of ``cycles``."""
        return np.maximum.reduceat(values, self.cycles.starts.searchsorted(self.marks[:-1]))


def like_bursts(loop: Loop) -> Iterator[LikeBursts]:
    """On a steady load, and once the soft start no longer limits the pulses."""
    start, extras = loop.start, loop.lamp.extras
    followed = start.bursts.requested if extras.soft_burst else start.bursts.cycles
    since = start.lit + LOOP_SETTLING * extras.stretches_bursts
    for first, last, reference in loop.regulated_spans(loop.trace.steady_load):
        for span in (~loop.lamp.logic(Extra.DIMS)).between(max(first, since), last):
            requested = followed.between(*span)
            begins, ends = stretches(requested.driven)
            is_free = begins > loop.soft_start_cycles(start.bursts.cycles.between(*span))
            begins, lengths = begins[is_free], (ends - begins)[is_free][:-1]
            alike = np.ones(len(lengths), bool)
            for each in (lengths, np.diff(begins)):
                alike[1:] &= np.abs(np.diff(each)) <= 1 + ALIKE * each[1:]
            for begin, end in zip(*stretches(alike), strict=True):
                if end - begin > MIN_BURSTS:
                    marks = requested.starts[begins[begin : end + 1]]
                    yield LikeBursts(loop, reference, marks, lengths[begin:end] * requested.period)
