"""Says when a lamp's current tells the loop something."""

from fractions import Fraction
from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..units import at_least
from .timer import Timer

#: A relit lamp needs this long to settle.
SETTLING_TIME = 150e-6

#: In a burst of ten times that, what the relighting lacks is under a tenth of the whole (RB-06).
LONG_TIME = 1.5e-3

#: The lamp, the sense filter and the ADC show a burst for this long after it, or these cycles.
TAIL_TIME, LEAST_TAIL_CYCLES = 60e-6, 3


class LoopBlanking(wiring.Component):
    """After a long burst the loop learns from the settled part of the next alone (LX-12). After a
    short one it learns from all of the next and from its tail, and so holds the mean (RB-06).

    Members:
        running: while low, bursts count as long.
        cycle: strobe at the start of each lamp cycle. driving: that cycle has the loop's width.
        square: bursts start and stop at once. One that ramps has its own way to the right mean.
    """

    running: In(1)
    cycle: In(1)
    driving: In(1)
    square: In(1)
    is_long: Out(1, init=1)
    learns: Out(1)

    def __init__(self, *, lamp_hz: Fraction) -> None:
        self._settling, self._long, tail = (
            at_least(each, lamp_hz).count for each in (SETTLING_TIME, LONG_TIME, TAIL_TIME)
        )
        self._tail = max(tail, LEAST_TAIL_CYCLES)
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        age = Signal(range(self._long))
        settled = Signal()
        lasted = Signal()
        was_driving = Signal()
        with m.If(~self.driving):
            m.d.sync += [age.eq(0), settled.eq(0), lasted.eq(0)]
        with m.Elif(self.cycle):
            m.d.sync += [
                age.eq(age + 1),
                settled.eq(settled | (age == self._settling - 1)),
                lasted.eq(lasted | (age == self._long - 1)),
            ]
        m.d.sync += was_driving.eq(self.driving)
        with m.If(lasted | ~self.running | ~self.square):
            m.d.sync += self.is_long.eq(1)
        with m.Elif(was_driving & ~self.driving):
            m.d.sync += self.is_long.eq(0)

        m.submodules.tail = tail = Timer(ticks=self._tail)
        m.d.comb += [
            tail.tick.eq(self.cycle),
            tail.clear.eq(self.driving),
            self.learns.eq((settled & self.driving) | (~self.is_long & ~tail.expired)),
        ]
        return m
