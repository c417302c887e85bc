"""The ways through off that the extras add (XT-06, XT-07, XT-10)."""

import math
from dataclasses import replace

from ..cycles import Cycles
from ..exits import Exit
from ..pins import ChipPins, Condition
from ..signals import NEVER, Logic
from ..trace import Stay
from .light import LATENCY
from .requirements import REST_TIME, Extras


class Restarts:
    """To be shown each stay in turn. ``over_current`` is that comparator."""

    def __init__(self, extras: Extras, pins: ChipPins, over_current: Logic = NEVER) -> None:
        self._extras, self._pins, self._over_current = extras, pins, over_current
        self._faults, self._tripped = 0, math.inf
        self._unpowered = ~pins.powered.surely

    def exits(self, stay: Stay, first_state: str, unlatches: str) -> list[Exit]:
        """Those that every state has: the start, or the stop and any retry."""
        pins = self._pins
        if stay.state == "off":
            if self._unpowered.touches(stay.start - pins.latency, stay.end - pins.latency):
                self._faults = 0
                self._tripped = float(self._over_current.next_high(stay.end - pins.latency))
            return [self._start(stay, first_state)]
        if stay.state != "fault":
            return [pins.shutdown(stay)]
        self._faults += 1
        if not self._extras.retries:
            return [pins.shutdown(stay, unlatches)]
        stop, window = (
            pins.shutdown(stay, unlatches),
            pins.around(stay.start, self._extras.cool_down),
        )
        may = (
            self._faults <= self._extras.retries and self._tripped > window.rises[0] - pins.latency
        )
        must = may and self._tripped > window.falls[0]
        what = "A retry follows the cool-down, if one is left and over-current never tripped"
        retry = Exit(
            "XT-06",
            what,
            "off",
            None,
            window if may else NEVER,
            window.falls[0] if must else math.inf,
        )
        return [retry, stop]

    def _start(self, stay: Stay, state: str) -> Exit:
        pins, start = self._pins, self._pins.start(stay, state)
        if not self._extras.has_brightness:
            return start
        light = pins.trace.levels["brightness"].above(0)
        if self._extras.source == "pins":
            light |= ~pins.trace.logic["dims"]
        return replace(
            start,
            ids=f"{start.ids} XT-10",
            what="Starts when enabled, unless the brightness is zero",
            allowed=start.allowed & light.extended(LATENCY),
            deadline=(pins.powered.surely & light.held(LATENCY)).next_high(stay.start)
            + pins.latency,
        )

    def lamp_exits(
        self, fault: Exit, cycles: Cycles, seen: Condition, excused: Logic = NEVER
    ) -> list[Exit]:
        """A lamp that fails its check after a rest gets a new start, and not the ``fault``.

        ``excused`` is high where a driven cycle may not count.
        """
        if not self._extras.checks_driven or not len(cycles.starts):
            return [fault]
        starts, margin = cycles.starts[cycles.driven], 3 * cycles.period
        idle = ~Logic.from_spans(starts, starts + 1.1 * cycles.period)
        running = self._pins.trace.during("run").between(cycles.starts[0] - margin, math.inf)
        maybe = Logic.latch(
            ((idle | excused) & ~seen.surely & running).held(REST_TIME - margin), seen.surely
        )
        surely = Logic.latch((idle & ~seen.maybe & running).held(REST_TIME + margin), seen.maybe)
        latency = self._pins.latency
        relight = replace(
            fault,
            ids="XT-07",
            what="A rested lamp that does not relight is struck anew",
            state="off",
            fault=None,
            allowed=fault.allowed & maybe.between(0, self._tripped + latency).extended(latency),
        )
        held = replace(fault, allowed=fault.allowed & ~surely.between(0, self._tripped))
        return [held, relight]
