"""Starts that the enable pin does not cause."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.sequencer import State
from ..blocks.timer import Timer
from ..extras.config import CcflExtras
from ..units import at_least
from .signatures import LampAlarms, LampStatus, Mode, Switching, Trips

#: A lamp that has been left undriven for this long may need a new strike.
LAMP_COOLING_TIME = 15e-3


class Restarts(wiring.Component):
    """Retries after a fault, restrikes a cold lamp, and holds back a start at zero brightness.

    Each works by taking the sequencer through off. None follows an over-current. Meets XT-06,
    XT-07 and XT-10.

    Members:
        mode, trips, lamp, alarms, switching (In): the state of the controller and of the lamp.
        powered (In): the chip is enabled and supplied. While it is low, all state is cleared.
        dark (In): the brightness is zero.
        fault_pending (In): the sequencer is about to latch a fault.
        allowed (Out): the sequencer must be off while this is low.
        lamp_cold (Out): ``alarms.dark_cycles`` leads to a new strike, and is no fault.
    """

    def __init__(self, extras: CcflExtras, clock_hz: int, width_bits: int) -> None:
        self._extras, self._clock_hz = extras, clock_hz
        super().__init__(
            {
                "mode": In(Mode()),
                "trips": In(Trips()),
                "lamp": In(LampStatus()),
                "alarms": In(LampAlarms()),
                "switching": In(Switching(width_bits)),
                **dict.fromkeys(("powered", "dark", "fault_pending"), In(1)),
                **dict.fromkeys(("allowed", "lamp_cold"), Out(1)),
            }
        )

    def _lasted(self, m: Module, name: str, seconds: float, condition: Value) -> Value:
        m.submodules[name] = timer = Timer(ticks=at_least(seconds, self._clock_hz).count)
        m.d.comb += timer.tick.eq(1)
        m.d.sync += timer.clear.eq(~condition)
        return timer.expired & ~timer.clear

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        extras, running, lamp = self._extras, self.mode.running, self.lamp
        tripped = Signal()
        m.d.sync += tripped.eq(self.powered & (tripped | self.trips.over_current))

        retry = Signal()
        if extras.retries:
            retries_left = Signal(range(extras.retries + 1), init=extras.retries)
            waiting = (self.mode.state == State.FAULT) & self.allowed & ~retry
            cooled = self._lasted(m, "cool_down", extras.cool_down, waiting)
            m.d.sync += retry.eq(waiting & cooled & retries_left.any() & ~tripped & self.powered)
            with m.If(~self.powered):
                m.d.sync += retries_left.eq(extras.retries)
            with m.Elif(retry):
                m.d.sync += retries_left.eq(retries_left - 1)

        if extras.checks_driven:
            without_current = running & ~lamp.current_seen
            idle = without_current & (~self.switching.driving | lamp.too_dim)
            has_cooled = self._lasted(m, "lamp_cooling", LAMP_COOLING_TIME, idle)
            m.d.sync += self.lamp_cold.eq(
                without_current & ~tripped & (self.lamp_cold | has_cooled)
            )

        held_back = self.dark & ~(self.powered & self.allowed)
        # If another fault came in the same clock, going through off would unlatch it.
        restrike = self.alarms.dark_cycles & self.lamp_cold & running & ~self.fault_pending
        m.d.sync += self.allowed.eq(~retry & ~restrike & ~held_back)
        return m
