"""The LX1691's operating modes."""

from typing import Any

from amaranth import Module
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out


class State(enum.Enum, shape=3):  # type: ignore[call-arg]
    OFF = 0
    DELAY = 1
    STRIKE = 2
    RUN = 3
    FAULT = 4


class Fault(enum.Enum, shape=3):  # type: ignore[call-arg]
    NONE = 0
    STRIKE_TIMEOUT = 1
    LAMP_OUT = 2
    OVER_VOLTAGE = 3
    OVER_CURRENT = 4
    CLOCK_LOST = 5


class Sequencer(wiring.Component):
    """Off, delay, strike, run, fault: forwards only (LX-03, LX-04, LX-08, LX-10, LX-16).

    The only way back is through ``powered`` falling, so there is one strike for each start and
    a fault stays latched. Latency: one clock.

    Members:
        powered: ENABLE is high and the supply is above its lockout.
        delay_over, ignited, strike_over: end the delay, and the strike one way or the other.
        alarm: a fault seen by the supervisor; heeded in strike and run.
        striking, running, active: ``state`` decoded into flip-flops; ``active`` is either.
        entered: high for the first clock of each state, and all through ``OFF``.
    """

    powered: In(1)
    delay_over: In(1)
    ignited: In(1)
    strike_over: In(1)
    alarm: In(Fault)
    state: Out(State)
    fault: Out(Fault)
    striking: Out(1)
    running: Out(1)
    active: Out(1)
    entered: Out(1, init=1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()

        def enter(state: Any, fault: Any = Fault.NONE) -> None:
            m.d.sync += [self.state.eq(state), self.fault.eq(fault), self.entered.eq(1)]
            m.d.sync += [
                self.striking.eq(state == State.STRIKE),
                self.running.eq(state == State.RUN),
                self.active.eq(state in (State.STRIKE, State.RUN)),
            ]

        m.d.sync += self.entered.eq(0)
        with m.Switch(self.state):
            with m.Case(State.OFF):
                enter(State.DELAY)
            with m.Case(State.DELAY), m.If(self.delay_over):
                enter(State.STRIKE)
            with m.Case(State.STRIKE):
                with m.If(self.alarm != Fault.NONE):
                    enter(State.FAULT, self.alarm)
                with m.Elif(self.ignited):
                    enter(State.RUN)
                with m.Elif(self.strike_over):
                    enter(State.FAULT, Fault.STRIKE_TIMEOUT)
            with m.Case(State.RUN), m.If(self.alarm != Fault.NONE):
                enter(State.FAULT, self.alarm)
        with m.If(~self.powered):
            enter(State.OFF)
        return m
