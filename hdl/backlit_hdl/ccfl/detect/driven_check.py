"""The lamp check that counts driven cycles instead of time."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...blocks.compare import is_less
from ...blocks.timer import Timer
from ...units import at_least
from ..signatures import Cycle, Demand, Mode, Sense, Switching
from ..timing import LampTiming

#: Under this reference the current may not reach the comparator, so the ADC is used too.
LOW_REFERENCE_MV = 256

#: A reference under this cannot keep a lamp lit.
TOO_DIM_MV = 32

#: A current at the ADC must last this long, which is more than one reading does (RB-03).
CURRENT_TIME = 10e-6


class DrivenCheck(wiring.Component):
    """Fails a lamp that shows no current in ``cycles`` driven cycles of run (XT-07).

    Members:
        mode, cycle, sense, demand, switching (In): as for a ``Detector``.
        loop_width (In, clocks): the current loop's pulse width.
        current_seen (Out): the lamp shows current.
        too_dim (Out): no current is expected, so cycles are not counted. A saturated loop is
            never too dim.
        failed (Out): the count has run out.
    """

    def __init__(self, timing: LampTiming, cycles: int) -> None:
        self._current_clocks, self._cycles = at_least(CURRENT_TIME, timing.clock_hz).count, cycles
        super().__init__(
            {
                "mode": In(Mode()),
                "cycle": In(Cycle()),
                "sense": In(Sense()),
                "demand": In(Demand()),
                "switching": In(Switching(timing.width_bits)),
                "loop_width": In(timing.width_bits),
                **dict.fromkeys(("current_seen", "too_dim", "failed"), Out(1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        sense, reference = self.sense, self.demand.reference
        was_above = Signal()
        low_reference = Signal()
        over_half = Signal()
        saturated = Signal()
        m.submodules.current = current = Timer(ticks=self._current_clocks)
        m.d.comb += [current.tick.eq(1), current.clear.eq(~over_half)]
        m.d.sync += [
            was_above.eq(sense.above_run),
            low_reference.eq(reference < LOW_REFERENCE_MV),
            over_half.eq(is_less(reference >> 1, sense.mean)),
            saturated.eq(~is_less(self.loop_width + 1, self.switching.max_width)),
            # Only an edge counts, so that a comparator that is stuck high is not taken for a lamp.
            self.current_seen.eq(
                (sense.above_run & ~was_above) | (low_reference & current.expired)
            ),
            self.too_dim.eq((reference < TOO_DIM_MV) & ~saturated),
        ]

        m.submodules.dark_cycles = dark_cycles = Timer(ticks=self._cycles)
        m.d.sync += [
            dark_cycles.tick.eq(self.cycle.pre_cycle & self.switching.driving & ~self.too_dim),
            dark_cycles.clear.eq(self.current_seen | ~self.mode.running),
        ]
        m.d.comb += self.failed.eq(dark_cycles.expired)
        return m
