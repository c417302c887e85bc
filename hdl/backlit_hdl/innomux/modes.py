"""The InnoMux's operating modes, its thermal protection and its response to faults."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.compare import is_over, is_under
from ..blocks.timer import Timer
from .codes import Fault, State
from .config import InnoMuxConfig

HOT_CELSIUS, COOL_CELSIUS, LATCH_CELSIUS = 142, 75, 150  # IM-18

#: A restart ignores FWC for this long, since a pulse requested before the fault may still come.
RESTART_HOLD_OFF = 1e-3


def sensor_mv(celsius: int) -> int:
    """The output of the front end's temperature sensor."""
    return 500 + 10 * celsius


class Modes(wiring.Component):
    """The main state machine: off, startup, run, cooling, restart and latched (IM-10, IM-17 to 19).

    Members:
        powered (In): BP is above the under-voltage lockout.
        temperature (In, mV): the sensor.
        regulated (In): the ramp is over and the CV outputs are in regulation.
        alarm (In, ``Fault``): a fault condition. Ignored unless ``live``.
        fwc_rise (In, strobe): a primary on-time begins. It ends a restart.
        state (Out, ``State``): the present state.
        fault (Out, ``Fault``): the cause of a restart or latch-off.
        starting, running, cooling, latched (Out): ``state`` as one-hot registers.
        live (Out): starting, running or cooling.
        resume (Out, strobe): a start-up begins after a thermal shutdown.
    """

    powered: In(1)
    temperature: In(12)
    regulated: In(1)
    alarm: In(Fault)
    fwc_rise: In(1)
    state: Out(State)
    fault: Out(Fault)
    starting: Out(1)
    running: Out(1)
    cooling: Out(1)
    latched: Out(1)
    live: Out(1)
    resume: Out(1)

    def __init__(self, config: InnoMuxConfig) -> None:
        self._config = config
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        hot = Signal()
        cool = Signal()
        too_hot = Signal()
        m.d.sync += [
            hot.eq(is_over(self.temperature, sensor_mv(HOT_CELSIUS))),
            cool.eq(is_under(self.temperature, sensor_mv(COOL_CELSIUS))),
            too_hot.eq(is_over(self.temperature, sensor_mv(LATCH_CELSIUS))),
        ]

        off = Signal(init=1)
        restarting = Signal()
        may_start = Signal()
        m.submodules.hold_off = hold_off = Timer(ticks=self._config.clocks(RESTART_HOLD_OFF))
        m.d.comb += [hold_off.tick.eq(1), hold_off.clear.eq(~restarting)]
        m.d.sync += may_start.eq(restarting & hold_off.expired & self.fwc_rise)

        last_alarm = Signal(Fault)
        alarmed = Signal()
        m.d.sync += [last_alarm.eq(self.alarm), alarmed.eq(self.alarm != Fault.NONE)]

        flags = {
            State.OFF: off,
            State.STARTUP: self.starting,
            State.RUN: self.running,
            State.COOLING: self.cooling,
            State.RESTART: restarting,
            State.LATCHED: self.latched,
        }

        def enter(state: int, fault: Value | int = Fault.NONE) -> None:
            m.d.sync += [self.state.eq(state), self.fault.eq(fault)]
            m.d.sync += [flag.eq(each == state) for each, flag in flags.items()]
            m.d.sync += self.live.eq(state in (State.STARTUP, State.RUN, State.COOLING))

        m.d.sync += self.resume.eq(self.cooling & cool)
        with m.If(~self.powered):
            enter(State.OFF)
        with m.Elif(too_hot & ~self.latched & ~off):
            enter(State.LATCHED, Fault.OVER_TEMPERATURE)
        with m.Elif(self.live & alarmed):
            # A shorted string always restarts (IM-21).
            with m.If((last_alarm != Fault.STRING_SHORT) & self._config.latches):
                enter(State.LATCHED, last_alarm)
            with m.Else():
                enter(State.RESTART, last_alarm)
        with m.Elif((self.starting | self.running) & hot):
            enter(State.COOLING)
        with m.Elif(off | (restarting & may_start) | (self.cooling & cool)):
            enter(State.STARTUP)
        with m.Elif(self.starting & self.regulated):
            enter(State.RUN)
        return m
