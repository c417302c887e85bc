"""The ways out of each state, and when each is due."""

import math
from functools import cached_property

import numpy as np

from ..exits import Exit
from ..signals import NEVER, Logic, first_from
from ..trace import Stay
from . import datasheet as sheet
from .crests import may_be_lit_at, must_be_lit_at
from .pins import Pins
from .strike import Strike


class Exits:
    def __init__(self, pins: Pins) -> None:
        self._pins = pins
        self._period = pins.parts.period
        self._interval = sheet.INTERVAL_PERIODS * self._period
        self._timeout = sheet.TIMEOUT_PERIODS * self._period

    @cached_property
    def _maybe_not_external(self) -> Logic:
        return ~self._pins.external.surely

    @cached_property
    def _surely_not_external(self) -> Logic:
        return ~self._pins.external.maybe

    def delay(self, stay: Stay) -> Exit:
        window = self._pins.around(stay.start, sheet.DELAY_PERIODS * self._period)
        return Exit(
            "LX-04", "The strike begins after 8192 T", "strike", None, window, window.falls[0]
        )

    def ignition(self, stay: Stay, strike: Strike) -> Exit:
        above, clock = self._pins.trace.logic["i_strike"], self._pins.trace.clock
        latency, around = self._pins.latency, np.linspace(-2, 2, 13) * self._period

        def shortest(time: float) -> float:
            return float(strike.period.at(time + around).min())

        def longest(time: float) -> float:
            return float(strike.period.at(time + around).max())

        earliest = may_be_lit_at(above, stay.start - latency, shortest, clock)
        latest = must_be_lit_at(above, stay.start + latency, longest, clock)
        # The cycle in progress is finished first.
        deadline = latest + longest(latest) + latency
        allowed = Logic.from_spans(earliest, deadline)
        return Exit("LX-09", "Ignition after four current cycles", "run", None, allowed, deadline)

    def strike_timeout(self, stay: Stay, strike: Strike) -> Exit:
        parts = self._pins.parts
        if seconds := parts.extras.strike_timeout:
            window, what = (
                self._pins.around(stay.start, seconds),
                "A strike ends after strike_timeout",
            )
            return Exit("XT-05", what, "fault", "strike_timeout", window, window.falls[0])
        allowed = self._pins.around(stay.start, self._timeout)
        # The first cycle starts within a period of the state.
        last_sweep = self._pins.around(
            stay.start, parts.strike.sweeps * parts.sweep_time, self._period
        )
        if last_sweep.falls[0] < allowed.rises[0]:
            if strike.trip > last_sweep.falls[0]:
                allowed = last_sweep
            elif strike.trip > last_sweep.rises[0]:
                allowed |= last_sweep
        what = "A strike ends after 22750 T or its last sweep"
        return Exit("LX-08", what, "fault", "strike_timeout", allowed, allowed.falls[-1])

    def clock_lost(self, stay: Stay, driven_since: float) -> Exit:
        pins = self._pins
        changes = pins.trace.logic["dd_clk"].changes
        first, last = np.searchsorted(changes, [stay.start - 2 * self._interval, stay.end])
        events = np.sort(np.append(changes[first:last], driven_since))
        end = stay.end + self._interval

        def silent(external: Logic, seconds: float) -> Logic:
            selected = external.between(driven_since, end).held(seconds)
            return Logic.quiet_for(events, seconds) & selected

        slack = pins.slack(self._interval)
        allowed = silent(pins.external.maybe, self._interval - slack).extended(pins.latency)
        due = silent(pins.external.surely, self._interval + slack)
        deadline = due.next_high(stay.start) + pins.latency
        return Exit("LX-21", "DD_CLK stops for 2048 T", "fault", "clock_lost", allowed, deadline)

    def _intervals(self, stay: Stay) -> list[tuple[float, float, float]]:
        """The start and end of each 2048 T interval of a run, and how uncertain they are."""
        count = math.ceil((stay.end - stay.start) / self._interval) + 1
        ends = [self._interval * (index + 1) for index in range(count)]
        return [
            (stay.start + end - self._interval, stay.start + end, self._pins.slack(end))
            for end in ends
        ]

    def lamp_out(self, stay: Stay) -> Exit:
        pins = self._pins
        above, clock = pins.trace.logic["i_run"], pins.trace.clock
        edges = pins.trace.logic["dd_clk"].changes
        allowed, deadline = NEVER, math.inf

        def period(_: float) -> float:
            return self._period

        for start, end, slack in self._intervals(stay):
            if must_be_lit_at(above, start + slack, period, clock) < end - slack:
                continue
            # In external burst the fault waits for an edge of DD_CLK (LX-21).
            early, late = end - slack, end + slack
            earliest = min(first_from(edges, early), self._maybe_not_external.next_high(early))
            latest = min(first_from(edges, late), self._surely_not_external.next_high(late))
            allowed |= Logic.from_spans(earliest, latest + pins.latency)
            if may_be_lit_at(above, start - slack, period, clock) > late:
                deadline = latest + pins.latency
                break
        what = "An interval of 2048 T without four current cycles"
        return Exit("LX-11", what, "fault", "lamp_out", allowed, deadline)

    def overloads(self, stay: Stay) -> list[Exit]:
        tripped = self._pins.tripped
        allowed, deadline = NEVER, math.inf
        maybe_since = surely_since = math.inf
        for start, end, slack in self._intervals(stay):
            maybe = float(tripped.next_high(start - slack))
            surely = float(tripped.next_high(start + slack))
            maybe_since = min(maybe_since, maybe) if maybe <= end + slack else math.inf
            surely_since = min(surely_since, surely) if surely <= end - slack else math.inf
            earliest = max(maybe_since + self._timeout - self._interval, maybe)
            allowed |= Logic.from_spans(earliest, end + slack)
            # Trips that stop short of the far end of the tolerance may still be forgiven.
            latest = surely_since + self._timeout + self._interval
            if latest <= end or (latest <= end + self._interval and tripped.touches(end, latest)):
                deadline = min(deadline, latest + slack)

        def exit_for(fault: str, port: str) -> Exit:
            trips = self._pins.trace.logic[port].between(stay.start, stay.end)
            recent = trips.extended(self._interval + self._pins.slack(stay.end - stay.start))
            due = deadline if trips else math.inf
            return Exit("LX-15", "Trips recur for 22750 T", "fault", fault, allowed & recent, due)

        return [exit_for("over_voltage", "ov_trip"), exit_for("over_current", "oc_trip")]
