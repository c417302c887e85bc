"""When each slot of the flight record was written, and which fault froze it (XT-04)."""

from collections.abc import Sequence

import numpy as np

from ..signals import Floats, Level, Logic, first_from
from ..trace import Trace

SLOT_TIME = 0.5e-3
FIRST_WORD, SLOT_WORDS, SLOTS = 32, 8, 252

#: Writing a slot takes less than this. A fault or a command this close to one may fall on
#: either side of it.
WRITE_TIME = 12e-6


class Record:
    """``clears`` are the times at which the host cleared it."""

    def __init__(self, trace: Trace, faults: Sequence[str | None], clears: Floats) -> None:
        steps, free = [(0.0, 0.0)], 0.0
        for stay, before in zip(trace.stays[1:], trace.stays, strict=False):
            if stay.fault and not before.fault and stay.start >= free:
                free = first_from(clears, stay.start)
                steps += [(stay.start, faults.index(stay.fault)), (free, 0)]
        #: The code of the fault that froze the record.
        self.cause = Level.from_steps(steps)

        ticks = np.arange(SLOT_TIME, trace.duration + SLOT_TIME, SLOT_TIME)
        stopped = (self.cause.at(ticks) > 0) & (self.cause.at(ticks - SLOT_TIME) > 0)
        self._writes = ticks[~stopped]
        near = Logic.from_spans(ticks - WRITE_TIME, ticks + WRITE_TIME)
        close = self.cause.changes[near.at(self.cause.changes)]
        #: From here on, the ring may be a slot ahead or behind.
        self._ambiguous_from = first_from(close, 0)

    def contents(self, slot: int, start: float, end: float) -> list[tuple[float, int] | None]:
        """What ``slot`` may hold from ``start`` to ``end``: when it was written, and in which lap.

        ``None`` stands for a slot that has not been written.
        """
        found: list[tuple[float, int] | None] = []
        for shift in (-1, 0, 1) if end > self._ambiguous_from else (0,):
            numbers = np.arange(slot, len(self._writes) - shift, SLOTS)
            times = self._writes[np.maximum(numbers + shift, 0)]
            first, past = np.searchsorted(times, [start - WRITE_TIME, end + WRITE_TIME])
            held = [None, *((float(at), lap % 2) for lap, at in enumerate(times))]
            found += held[first : past + 1]
        return found
