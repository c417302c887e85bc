"""A fault code for each cause, with timers for overloads and for a lost burst clock."""

import math
from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import enum

from backlit_chips.choices import TimedFaults

from ...blocks.timer import Timer
from ...units import Quantised, at_least
from ..timing import LampTiming
from .base import Supervisor


class Fault(enum.Enum, shape=3):  # type: ignore[call-arg]
    NONE = 0
    STRIKE_TIMEOUT = 1
    LAMP_OUT = 2
    OVER_VOLTAGE = 3
    OVER_CURRENT = 4
    CLOCK_LOST = 5


def clock_timeout(choice: TimedFaults, timing: LampTiming) -> Quantised:
    """How long the external burst clock may go without an edge (LX-21)."""
    return at_least(choice.interval_periods / timing.lamp_hz, timing.clock_hz)


class TimedSupervisor(Supervisor):
    """Meets LX-08, LX-11, LX-15 and LX-21. ``fault`` follows its cause by at most four clocks.

    The members are those of ``Supervisor``.
    """

    def __init__(self, choice: TimedFaults, timing: LampTiming) -> None:
        self._choice, self._timing = choice, timing
        super().__init__(Fault)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        alarms, clock = self.alarms, self.burst_clock
        needs_clock = self.mode.active & clock.selected
        # In clocks, because this wait starts at any edge, out of step with the divider chain.
        m.submodules.watchdog = watchdog = Timer(
            ticks=clock_timeout(self._choice, self._timing).count
        )
        m.d.comb += [watchdog.tick.eq(1), watchdog.clear.eq(clock.edge | ~needs_clock)]

        overloaded, by_current = self._overload(m)
        timed_fault = Signal(Fault)
        with m.If(watchdog.expired):
            m.d.sync += timed_fault.eq(Fault.CLOCK_LOST)
        # A stopped clock also leaves the lamp dark, so wait for an edge to tell the two apart.
        with m.Elif(alarms.dark_interval & (clock.edge | ~needs_clock)):
            m.d.sync += timed_fault.eq(Fault.LAMP_OUT)
        with m.Elif(overloaded):
            m.d.sync += timed_fault.eq(Mux(by_current, Fault.OVER_CURRENT, Fault.OVER_VOLTAGE))
        with m.Else():
            m.d.sync += timed_fault.eq(Fault.NONE)

        # Only in run: a relight without a delay is in its strike before the count has cleared.
        went_out = alarms.dark_cycles & ~self.lamp_cold & self.mode.running
        in_run = Mux(went_out, Fault.LAMP_OUT, timed_fault)
        m.d.sync += self.fault.eq(Mux(alarms.no_ignition, Fault.STRIKE_TIMEOUT, in_run))
        return m

    def _overload(self, m: Module) -> tuple[Value, Value]:
        """Whether trips have recurred for the timeout, and whether the last were of the current."""
        choice, trips = self._choice, self.trips
        running, interval = self.mode.running, self.timebase.interval
        voltage_tripped = Signal()
        current_tripped = Signal()
        current_was_last = Signal()
        m.d.sync += [
            voltage_tripped.eq(trips.over_voltage | (voltage_tripped & ~interval)),
            current_tripped.eq(trips.over_current | (current_tripped & ~interval)),
        ]
        with m.If(interval):
            m.d.sync += current_was_last.eq(current_tripped)
        with m.If(~running):
            m.d.sync += [voltage_tripped.eq(0), current_tripped.eq(0)]

        intervals = math.ceil(choice.timeout_periods / choice.interval_periods)
        m.submodules.overload = overload = Timer(ticks=intervals)
        m.d.comb += [
            overload.tick.eq(interval),
            overload.clear.eq(~running | (interval & ~(voltage_tripped | current_tripped))),
        ]
        return overload.expired, current_was_last
