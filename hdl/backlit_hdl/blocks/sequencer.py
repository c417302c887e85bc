"""The state machine of a CCFL controller."""

from typing import Any

from amaranth import Module, Value
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out


class State(enum.Enum, shape=3):  # type: ignore[call-arg]
    OFF = 0
    DELAY = 1
    STRIKE = 2
    RUN = 3
    FAULT = 4


class Sequencer(wiring.Component):
    """Steps through off, delay, strike, run and fault (LX-03, LX-10, LX-16, SP-05, SP-09).

    The only way back is for ``powered`` to fall, so each start has one strike and a fault stays
    latched. ``faults`` is the enumeration of causes, in which zero means none. Latency: one clock.

    Members:
        powered (In): the chip is enabled, and its supply is above the lockout.
        delay_over (In): ends the power-on delay. Unused unless ``with_delay``.
        ignited (In): ends the strike.
        alarm (In): the cause of a fault, or zero. It is ignored except in strike and run.
        state (Out): the present state.
        fault (Out): the latched cause, or zero.
        striking (Out): the state is strike.
        running (Out): the state is run.
        active (Out): the state is strike or run.
        entered (Out): high for the first clock of each state, and throughout off.
    """

    def __init__(self, *, faults: type[enum.Enum], with_delay: bool) -> None:
        self._first = State.DELAY if with_delay else State.STRIKE
        super().__init__(
            {
                "powered": In(1),
                "delay_over": In(1),
                "ignited": In(1),
                "alarm": In(faults),
                "state": Out(State),
                "fault": Out(faults),
                "striking": Out(1),
                "running": Out(1),
                "active": Out(1),
                "entered": Out(1, init=1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        alarm = Value.cast(self.alarm)

        def enter(state: int, fault: Value | int = 0) -> None:
            m.d.sync += [
                self.state.eq(state),
                Value.cast(self.fault).eq(fault),
                self.entered.eq(1),
                self.striking.eq(state == State.STRIKE),
                self.running.eq(state == State.RUN),
                self.active.eq(state in (State.STRIKE, State.RUN)),
            ]

        m.d.sync += self.entered.eq(0)
        with m.If(~self.powered):
            enter(State.OFF)
        with m.Elif(self.active & alarm.any()):
            enter(State.FAULT, alarm)
        with m.Elif(self.striking & self.ignited):
            enter(State.RUN)
        with m.Elif(self.state == State.OFF):
            enter(self._first)
        with m.Elif((self.state == State.DELAY) & self.delay_over):
            enter(State.STRIKE)
        return m
