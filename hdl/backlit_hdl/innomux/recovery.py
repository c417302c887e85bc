"""Keeps a grounded string from overloading every restart."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .codes import Fault


class Recovery(wiring.Component):
    """Makes VLED start from 15 V, instead of its set point, if a string may be grounded (RB-10).

    A string whose return is grounded has no sink to limit its current, so it overloads the supply
    when a normal start-up ramps VLED to its set point. Its pin looks like an unused one. So after
    an overload, a start-up that finds such a pin holds VLED low, and the headroom loop raises it.

    Members:
        powered (In): low clears the record of an overload.
        fault (In, ``Fault``): ``OVERLOAD`` and ``POWER_LIMIT`` are recorded.
        starting (In): the core is in start-up.
        grounded (In): detection has found a grounded pin.
        hold_floor (Out): VLED's target is 15 V. It lasts through the first clock of run.
    """

    powered: In(1)
    fault: In(Fault)
    starting: In(1)
    grounded: In(1)
    hold_floor: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        overloaded = (self.fault == Fault.OVERLOAD) | (self.fault == Fault.POWER_LIMIT)
        had_overload = Signal()
        m.d.sync += [
            had_overload.eq(self.powered & (had_overload | overloaded)),
            self.hold_floor.eq(had_overload & self.grounded & self.starting),
        ]
        return m
