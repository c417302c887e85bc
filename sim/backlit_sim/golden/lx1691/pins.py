"""What the chip may, and must, have made of its pins.

A real controller takes time to see a change, and reads a voltage with a small error. So each
condition comes twice: ``maybe`` covers every moment at which the gateware is entitled to think
that it holds, and ``surely`` only those at which it has to.
"""

from dataclasses import dataclass
from functools import cached_property

from ..signals import Logic
from ..trace import Trace
from . import datasheet as sheet

#: From a logic pin to its effect: a synchroniser, a short pipeline and an output register.
LOGIC_CLOCKS = 16

#: Every analog pin is read at least this often.
SCAN_TIME = 25e-6

#: One count of the coarsest ADC channel.
READING_ERROR = 0.002

#: Timers are held far tighter than LX-01 asks, so that a count that is wrong by one shows, and
#: the 2048 T intervals keep sharp edges through a long run.
TIMER_TOLERANCE = 20e-6


@dataclass(frozen=True)
class Condition:
    maybe: Logic
    surely: Logic


@dataclass(frozen=True)
class Pins:
    parts: sheet.Parts
    trace: Trace

    @property
    def latency(self) -> float:
        return LOGIC_CLOCKS * self.trace.clock

    def slack(self, seconds: float) -> float:
        """How far a timer of this length may be off."""
        return seconds * TIMER_TOLERANCE + self.latency

    def _above(self, pin: str, volts: float) -> Condition:
        level = self.trace.levels[pin]
        return Condition(
            level.above(volts - READING_ERROR).extended(SCAN_TIME),
            level.above(volts + READING_ERROR).held(SCAN_TIME),
        )

    @cached_property
    def supplied(self) -> Condition:
        """LX-03."""
        starts = self._above("vddp", sheet.SUPPLY_STARTS)
        vddp, low = self.trace.levels["vddp"], sheet.SUPPLY_STOPS
        # A start that is sure stays sure only until the supply first dips at all.
        dips = vddp.below(low + READING_ERROR)
        return Condition(
            Logic.latch(
                vddp.above(sheet.SUPPLY_STARTS - READING_ERROR),
                vddp.below(low - READING_ERROR).held(SCAN_TIME),
            ),
            Logic.latch(starts.surely, dips),
        )

    @cached_property
    def powered(self) -> Condition:
        enable = self.trace.logic["enable"]
        return Condition(
            enable.extended(self.latency) & self.supplied.maybe,
            enable.held(self.latency) & self.supplied.surely,
        )

    @cached_property
    def unpowered(self) -> Logic:
        """ENABLE or the supply has gone, in a way that the gateware cannot have missed."""
        return ~(self.trace.logic["enable"] & self.supplied.maybe)

    @cached_property
    def internal(self) -> Condition:
        """LX-17."""
        above = self._above("dim_mode", sheet.INTERNAL_BELOW)
        return Condition(~above.surely, ~above.maybe)

    @cached_property
    def external(self) -> Condition:
        return self._above("dim_mode", sheet.EXTERNAL_ABOVE)

    @cached_property
    def surely_analog(self) -> Logic:
        return ~(self.internal.maybe | self.external.maybe)

    @cached_property
    def tripped(self) -> Logic:
        return self.trace.logic["ov_trip"] | self.trace.logic["oc_trip"]

    def direct_pwm_from(self, started: float) -> tuple[float, float]:
        """The first moments at which LX-23 may, and must, have been selected."""
        changes = self.trace.logic["dd_clk"].changes

        def second_edge_after(time: float) -> float:
            edges = changes[changes.searchsorted(time) :]
            return float(edges[1]) if len(edges) > 1 else float("inf")

        return (
            second_edge_after(started - self.latency),
            second_edge_after(started + self.latency) + self.latency,
        )
