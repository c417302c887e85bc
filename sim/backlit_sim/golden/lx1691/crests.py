"""Counts cycles of lamp current, with no knowledge of the drive's phase (LX-09, LX-11)."""

import math
from collections.abc import Callable

from ..signals import Logic, first_from
from .datasheet import LIT_CYCLES

PeriodAt = Callable[[float], float]


def may_be_lit_at(above: Logic, start: float, period: PeriodAt, clock: float) -> float:
    """When more than three cycles have passed, on the most generous count."""
    first = float(above.next_high(start))
    return _last_crest(above, first, 2 * (LIT_CYCLES - 1) + 1, lambda t: period(t) / 2 - clock)


def must_be_lit_at(above: Logic, start: float, period: PeriodAt, clock: float) -> float:
    """When four whole cycles have passed, on the strictest count."""
    first = _next_rise(above, start)
    if above.touches(first - period(start) / 2 - 2 * clock, first - clock / 2):
        # This may be chatter on a crest that belongs to the time before the count began.
        first = _next_rise(above, max(first, start + period(start) / 2 + 2 * clock))
    return _last_crest(above, first, 2 * LIT_CYCLES, lambda t: period(t) / 2 + 2 * clock)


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
