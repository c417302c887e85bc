"""The times within a burst that matter to the current loop."""

from fractions import Fraction
from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...blocks.timer import Timer
from ...units import at_least

#: A relit lamp needs this long to settle.
SETTLING_TIME = 150e-6

#: From this length on, the charge lost while relighting is under a tenth of the burst's (RB-06).
LONG_BURST_TIME = 1.5e-3

#: After a burst, the lamp, the sense filter and the ADC still show current for the longer of these.
TAIL_TIME, MIN_TAIL_CYCLES = 60e-6, 3


class LoopBlanking(wiring.Component):
    """Times the blanking of the loop in burst gaps and the first 150 µs of each burst (LX-12).

    That would leave too little of a short burst. So after a short burst, the loop integrates over
    the whole of the next one and its tail, and thereby regulates the mean current (RB-06).

    Members:
        running (In): the lamp is lit. While low, bursts count as long.
        cycle (In, strobe): the start of each lamp cycle.
        driving (In): this cycle is driven at the loop's full pulse width.
        square (In): bursts start and stop without a ramp. While low, bursts count as long, because
            ramped bursts have a charge loop of their own.
        long_burst (Out): the last burst, or the present one, has lasted ``LONG_BURST_TIME``.
        settled (Out): the present burst has lasted ``SETTLING_TIME``.
        in_tail (Out): the last burst may still show current.
    """

    running: In(1)
    cycle: In(1)
    driving: In(1)
    square: In(1)
    long_burst: Out(1, init=1)
    settled: Out(1)
    in_tail: Out(1)

    def __init__(self, *, lamp_hz: Fraction) -> None:
        self._settling, self._long, tail = (
            at_least(each, lamp_hz).count for each in (SETTLING_TIME, LONG_BURST_TIME, TAIL_TIME)
        )
        self._tail = max(tail, MIN_TAIL_CYCLES)
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        cycles_driven = Signal(range(self._long))
        settled = self.settled
        lasted_long = Signal()
        was_driving = Signal()
        with m.If(~self.driving):
            m.d.sync += [cycles_driven.eq(0), settled.eq(0), lasted_long.eq(0)]
        with m.Elif(self.cycle):
            m.d.sync += [
                cycles_driven.eq(cycles_driven + 1),
                settled.eq(settled | (cycles_driven == self._settling - 1)),
                lasted_long.eq(lasted_long | (cycles_driven == self._long - 1)),
            ]
        m.d.sync += was_driving.eq(self.driving)
        with m.If(lasted_long | ~self.running | ~self.square):
            m.d.sync += self.long_burst.eq(1)
        with m.Elif(was_driving & ~self.driving):
            m.d.sync += self.long_burst.eq(0)

        m.submodules.tail = tail = Timer(ticks=self._tail)
        m.d.comb += [
            tail.tick.eq(self.cycle),
            tail.clear.eq(self.driving),
            self.in_tail.eq(~tail.expired),
        ]
        return m
