"""The state machine that selects the regulator's mode."""

from fractions import Fraction
from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...blocks.timer import Timer
from ...units import at_least
from ..signatures import MV_BITS
from .gains import LoopMode
from .loop_blanking import LoopBlanking

#: A flash is looked for during this time after ignition (RB-05).
IGNITION_TIME = 230e-6

#: A reading under ``2**DARK_BITS`` mV is the ADC's offset, and means no current. One under
#: ``2**FLASH_BITS`` is no flash: a dim lamp shows that much whenever it relights.
DARK_BITS, FLASH_BITS = 4, 8


class LoopModes(wiring.Component):
    """Gives each lamp cycle a mode. A cycle with a trip ends in ``CUT_BACK``.

    Members:
        en (In): while low, the mode is ``OFF``.
        running (In): the lamp has lit.
        measured (In, mV): its current. With none well into a long burst, it will ignite again.
        driving, square (In): as for ``LoopBlanking``.
        last (In): this cycle ends a burst.
        trip (In): a protection asks for narrower pulses.
        pre_cycle, cycle (In, strobes): the end of a cycle, and the start of the next.
        mode (Out): changes two clocks after ``cycle``, and one after ``pre_cycle``.
        tripped (Out): the cycle had a trip. Valid from ``pre_cycle`` to ``cycle``.
        measures (Out): the error counts at present.
        updates (Out): the width is to be updated at the end of this cycle. While it is low in
            ``SHORT_BURST``, the error is kept for a later update.
    """

    def __init__(self, *, lamp_hz: Fraction) -> None:
        self._lamp_hz = lamp_hz
        inputs = (
            "en",
            "running",
            "driving",
            "square",
            "last",
            "trip",
            "pre_cycle",
            "cycle",
        )
        super().__init__(
            {
                **dict.fromkeys(inputs, In(1)),
                "measured": In(MV_BITS),
                "mode": Out(LoopMode),
                **dict.fromkeys(("tripped", "measures", "updates"), Out(1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        mode = self.mode
        m.submodules.blanking = blanking = LoopBlanking(lamp_hz=self._lamp_hz)
        m.submodules.ignition = ignition = Timer(ticks=at_least(IGNITION_TIME, self._lamp_hz).count)
        m.d.comb += [
            blanking.running.eq(self.running),
            blanking.cycle.eq(self.cycle),
            blanking.driving.eq(self.driving),
            blanking.square.eq(self.square),
            ignition.tick.eq(self.cycle),
        ]
        has_gone_out = blanking.long_burst & blanking.settled & ~self.measured[DARK_BITS:].any()
        may_flash = Signal()
        m.d.sync += [
            ignition.clear.eq(~self.running | has_gone_out),
            may_flash.eq(~ignition.expired & self.measured[FLASH_BITS:].any()),
        ]

        # A trip comparator is high only at the crests, so it is remembered to the cycle's end.
        seen = Signal()
        m.d.sync += seen.eq(self.en & (self.trip | (seen & ~self.pre_cycle)))
        with m.If(self.pre_cycle):
            m.d.sync += self.tripped.eq(seen)

        # By then, ``driving`` and the blanking describe the new cycle.
        begun = Signal(2)
        m.d.sync += begun.eq(begun << 1 | self.cycle)
        with m.If(~self.en):
            m.d.sync += mode.eq(LoopMode.OFF)
        # A flash may trip too, and ``IGNITION`` cuts that faster.
        with m.Elif(self.pre_cycle & seen & (mode != LoopMode.IGNITION)):
            m.d.sync += mode.eq(LoopMode.CUT_BACK)
        with m.Elif(begun[-1]):
            with m.If(~self.running & self.driving):
                m.d.sync += mode.eq(LoopMode.STRIKE)
            with m.Elif(self.driving & may_flash):
                m.d.sync += mode.eq(LoopMode.IGNITION)
            with m.Elif(~blanking.long_burst):
                m.d.sync += mode.eq(LoopMode.SHORT_BURST)
            with m.Elif(blanking.settled):
                m.d.sync += mode.eq(LoopMode.RUN)
            with m.Else():
                m.d.sync += mode.eq(LoopMode.HOLD)

        is_short = mode == LoopMode.SHORT_BURST
        m.d.sync += [
            self.measures.eq(self.driving | (is_short & blanking.in_tail)),
            self.updates.eq(~is_short | blanking.settled | (self.driving & self.last)),
        ]
        return m
