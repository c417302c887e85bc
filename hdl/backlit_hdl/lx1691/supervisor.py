"""Watches a lit lamp for faults."""

import math
from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from ..blocks.timer import Timer
from .config import CHECK_INTERVAL, FAULT_TIMEOUT, LX1691Config


class Fault(enum.Enum, shape=3):  # type: ignore[call-arg]
    NONE = 0
    STRIKE_TIMEOUT = 1
    LAMP_OUT = 2
    OVER_VOLTAGE = 3
    OVER_CURRENT = 4
    CLOCK_LOST = 5


class Supervisor(wiring.Component):
    """Raises ``lamp_out``, ``over_voltage``, ``over_current`` and ``clock_lost``.

    Meets LX-11, LX-15 and LX-21.

    Members:
        running: the state is run; the lamp and the trips are judged only then.
        interval: from the divider chain.
        lit: this interval has had its current cycles. Read at ``interval``.
        over_voltage, over_current: the comparators, synchronised.
        needs_clock: external burst is selected and the lamp is being driven.
        clock_edge: strobe, on either edge of DD_CLK.
        alarm: follows its cause by at most three clocks.
    """

    running: In(1)
    interval: In(1)
    lit: In(1)
    over_voltage: In(1)
    over_current: In(1)
    needs_clock: In(1)
    clock_edge: In(1)
    alarm: Out(Fault)

    def __init__(self, config: LX1691Config) -> None:
        self._config = config
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # In clocks: this wait starts at any edge, out of step with the divider chain.
        m.submodules.silence = silence = Timer(ticks=self._config.clock_timeout.count)
        m.d.comb += [
            silence.tick.eq(1),
            silence.clear.eq(self.clock_edge | ~self.needs_clock),
        ]

        voltage_tripped = Signal()
        current_tripped = Signal()
        current_was_last = Signal()
        dark = Signal()
        m.d.sync += [
            voltage_tripped.eq(self.over_voltage | (voltage_tripped & ~self.interval)),
            current_tripped.eq(self.over_current | (current_tripped & ~self.interval)),
        ]
        with m.If(self.interval):
            m.d.sync += [current_was_last.eq(current_tripped), dark.eq(dark | ~self.lit)]
        with m.If(~self.running):
            m.d.sync += [voltage_tripped.eq(0), current_tripped.eq(0), dark.eq(0)]

        tripped = voltage_tripped | current_tripped
        m.submodules.overload = overload = Timer(ticks=math.ceil(FAULT_TIMEOUT / CHECK_INTERVAL))
        m.d.comb += [
            overload.tick.eq(self.interval),
            overload.clear.eq(~self.running | (self.interval & ~tripped)),
        ]

        with m.If(silence.expired):
            m.d.sync += self.alarm.eq(Fault.CLOCK_LOST)
        # A stopped clock also leaves the lamp dark; wait for an edge to tell the two apart.
        with m.Elif(dark & (self.clock_edge | ~self.needs_clock)):
            m.d.sync += self.alarm.eq(Fault.LAMP_OUT)
        with m.Elif(overload.expired):
            m.d.sync += self.alarm.eq(Mux(current_was_last, Fault.OVER_CURRENT, Fault.OVER_VOLTAGE))
        with m.Else():
            m.d.sync += self.alarm.eq(Fault.NONE)
        return m
