"""Faults: only an open lamp latches, and not before the strike time is over."""

from typing import NamedTuple

from ..expected import SoftStart
from ..observe.start import Start


class Arming(NamedTuple):
    """From when the lamp check may, and must, act; and what that adds to its ids and title."""

    early: float
    late: float
    ids: str = ""
    title: str = ""


def arming(start: Start, strike: SoftStart) -> Arming:
    early, late = start.lamp.pins.around(start.begin, strike.timeout).edges
    if start.lamp.extras.strike_timeout:
        return Arming(early, late, "strike_timeout XT-05", ", from strike_timeout on")
    return Arming(early, late, "strike_timeout", f", from {strike.choice.timeout} RC on")
