"""Conditions on a chip's pins, allowing for its latency and its reading errors."""

from dataclasses import dataclass
from functools import cached_property

from .exits import Exit
from .signals import ALWAYS, Logic
from .trace import Stay, Trace

#: From a logic pin to its effect: a synchroniser, a short pipeline and an output register.
LOGIC_CLOCKS = 16

#: Every analog pin of a CCFL controller is read three times in this long, since one may be wrong.
SCAN_TIME = 90e-6

#: Half a count of the coarsest ADC channel.
READING_ERROR = 0.002

#: Far tighter than the frequency's tolerance, so that a count that is wrong by one is caught, and
#: the boundaries between intervals stay sharp in a long run.
TIMER_TOLERANCE = 20e-6

Margins = tuple[float, float]


@dataclass(frozen=True)
class Condition:
    """High while a chip may take a condition as true, and while it must."""

    maybe: Logic
    surely: Logic


@dataclass(frozen=True)
class Supply:
    """A chip's under-voltage lockout and enable pin, and their requirement."""

    id: str
    pin: str
    starts: float
    stops: float
    enable: str | None
    #: The pin's voltage divided by the ADC's.
    divider: float = 1
    scan_time: float = SCAN_TIME
    #: By how many volts each threshold may be lower, and higher.
    start_margins: Margins = (0, 0)
    stop_margins: Margins = (0, 0)


class ChipPins:
    def __init__(self, trace: Trace, supply: Supply, timers: float = TIMER_TOLERANCE) -> None:
        self.trace, self._supply, self._timers = trace, supply, timers

    @property
    def _enable(self) -> Logic:
        return self.trace.logic[self._supply.enable] if self._supply.enable else ALWAYS

    @property
    def latency(self) -> float:
        return LOGIC_CLOCKS * self.trace.clock

    def slack(self, seconds: float) -> float:
        """How far a timer of this length may be off."""
        return seconds * self._timers + self.latency

    def around(self, start: float, seconds: float, late: float = 0) -> Logic:
        """When a timer of this length may expire."""
        slack = self.slack(seconds)
        return Logic.from_spans(start + seconds - slack, start + seconds + slack + late)

    def error(self, divider: float = 1) -> float:
        """The error of one reading, in volts at a pin that has this divider."""
        return READING_ERROR + divider * self.trace.board.error

    def above(
        self, pin: str, volts: float, divider: float = 1, margins: Margins = (0, 0)
    ) -> Condition:
        level, error = self.trace.levels[pin], self.error(divider)
        return Condition(
            level.above(volts - margins[0] - error - 1e-9).extended(self._supply.scan_time),
            level.above(volts + margins[1] + error).held(self._supply.scan_time),
        )

    @cached_property
    def _supplied(self) -> Condition:
        supply = self._supply
        starts = self.above(supply.pin, supply.starts, supply.divider, supply.start_margins)
        level, error = self.trace.levels[supply.pin], self.error(supply.divider)
        lower, higher = supply.stop_margins
        gone = level.below(supply.stops - lower - error - 1e-9).held(supply.scan_time)
        return Condition(
            Logic.latch(level.above(supply.starts - supply.start_margins[0] - error - 1e-9), gone),
            # The chip may react to any dip, however short.
            Logic.latch(starts.surely, level.below(supply.stops + higher + error)),
        )

    @cached_property
    def powered(self) -> Condition:
        return Condition(
            self._enable.extended(self.latency) & self._supplied.maybe,
            self._enable.held(self.latency) & self._supplied.surely,
        )

    @cached_property
    def _unpowered(self) -> Condition:
        return Condition(~self.powered.surely, ~(self._enable & self._supplied.maybe))

    def start(self, stay: Stay, state: str) -> Exit:
        deadline = self.powered.surely.next_high(stay.start) + self.latency
        return Exit(
            self._supply.id, "Starts when enabled", state, None, self.powered.maybe, deadline
        )

    def shutdown(self, stay: Stay, more_ids: str = "") -> Exit:
        deadline = self._unpowered.surely.next_high(stay.start) + self.latency
        ids = f"{self._supply.id} {more_ids}"
        return Exit(ids, "Stops when disabled", "off", None, self._unpowered.maybe, deadline)
