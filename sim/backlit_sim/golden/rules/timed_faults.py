"""Faults: trips that keep recurring, and a lost burst clock."""

import math
from collections.abc import Iterator

import numpy as np

from backlit_chips.choices import TimedFaults
from backlit_chips.pins import Role

from ..exits import Exit
from ..observe.start import Start
from ..signals import NEVER, Logic
from ..trace import Stay
from ..verdict import Verdict
from .rule import MODE, TRIPS, rule


def intervals(start: Start, length: float) -> Iterator[tuple[float, float, float]]:
    """The start, the end and the timing tolerance of each interval, counted from entering run."""
    for index in range(math.ceil((start.end - start.lit) / length) + 1):
        end = length * (index + 1)
        yield start.lit + end - length, start.lit + end, start.lamp.pins.slack(end)


@rule("clock_lost", *MODE)
def clock_lost(start: Start, verdict: Verdict, stay: Stay, choice: TimedFaults) -> Exit:
    pins, external = start.lamp.pins, start.dimming.external
    interval = choice.interval_periods * start.expected.period
    changes = start.lamp.logic(Role.DIMMING_CLOCK).changes
    first, last = np.searchsorted(changes, [stay.start - 2 * interval, stay.end])
    events, slack = np.sort(np.append(changes[first:last], start.begin)), pins.slack(interval)

    def stopped(selected: Logic, seconds: float) -> Logic:
        selected = selected.between(start.begin, stay.end + interval)
        return Logic.quiet_for(events, seconds) & selected.held(seconds)

    allowed = stopped(external.maybe, interval - slack).extended(pins.latency)
    deadline = stopped(external.surely, interval + slack).next_high(stay.start) + pins.latency
    what = f"The burst clock stops for {choice.interval_periods} T"
    return Exit("clock_lost", what, "fault", "clock_lost", allowed, deadline)


@rule("overload", *TRIPS)
def overloads(start: Start, verdict: Verdict, choice: TimedFaults) -> list[Exit]:
    lamp, tripped, period = start.lamp, start.lamp.tripped, start.expected.period
    interval, timeout = choice.interval_periods * period, choice.timeout_periods * period
    allowed, deadline = NEVER, math.inf
    maybe_since = surely_since = math.inf
    for begin, end, slack in intervals(start, interval):
        maybe, surely = tripped.next_high([begin - slack, begin + slack])
        maybe_since = min(maybe_since, maybe) if maybe <= end + slack else math.inf
        surely_since = min(surely_since, surely) if surely <= end - slack else math.inf
        allowed |= Logic.from_spans(max(maybe_since + timeout - interval, maybe), end + slack)
        # Trips that stop before the end of the tolerance need not cause the fault.
        latest = surely_since + timeout + interval
        if latest <= end or (latest <= end + interval and tripped.touches(end, latest)):
            deadline = min(deadline, latest + slack)

    exits, what = [], f"Trips recur for {choice.timeout_periods} T"
    for role, fault in zip(TRIPS, ("over_voltage", "over_current"), strict=True):
        trips = lamp.logic(role).between(start.lit, start.end)
        recent = trips.extended(interval + lamp.pins.slack(start.end - start.lit))
        due = deadline if trips else math.inf
        exits.append(Exit("overload", what, "fault", fault, allowed & recent, due))
    return exits
