"""Counts cycles of lamp current, with no knowledge of the drive's phase."""

import math
from collections.abc import Callable

from ..signals import Logic, first_from

PeriodAt = Callable[[float], float]


def may_be_lit_at(above: Logic, start: float, period: PeriodAt, clock: float, cycles: int) -> float:
    """The earliest time at which the last of ``cycles`` may have been counted."""
    first = float(above.next_high(start))
    return _last_crest(above, first, 2 * (cycles - 1) + 1, lambda t: period(t) / 2 - clock)


def must_be_lit_at(
    above: Logic, start: float, period: PeriodAt, clock: float, cycles: int
) -> float:
    """The time by which that many whole ``cycles`` must have been counted."""
    first = _next_rise(above, start)
    if above.touches(first - period(start) / 2 - 2 * clock, first - clock / 2):
        # This may be chatter on a crest that belongs to the time before the count began.
        first = _next_rise(above, max(first, start + period(start) / 2 + 2 * clock))
    return _last_crest(above, first, 2 * cycles, lambda t: period(t) / 2 + 2 * clock)


def _last_crest(above: Logic, first: float, crests: int, spacing: PeriodAt) -> float:
    """A rectified cycle has two crests, half a period apart; what comes sooner is chatter."""
    crest = first
    for _ in range(crests - 1):
        if crest == math.inf:
            break
        fresh = _next_rise(above, math.nextafter(crest, math.inf))
        crest = float(above.next_high(max(fresh, crest + spacing(crest))))
    return crest


def _next_rise(above: Logic, time: float) -> float:
    edge = first_from(above.edges, time)
    if edge < math.inf and not above.at(edge):
        return float(above.next_high(edge))
    return edge
