"""The lamp check that counts driven cycles instead of time."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.compare import is_less
from ..blocks.timer import Timer
from ..units import at_least
from .config import CHECK_INTERVAL, FULL_SCALE_MV

#: Under this amplitude the current may not reach the 0.3 V comparator, so the ADC is heeded too.
FAINT_MV = 256

#: This amplitude cannot keep a lamp lit.
UNLIT_MV = 32

#: A current at the ADC must last this long, which is more than one reading does (RB-03).
FLOW_TIME = 10e-6


class DrivenCheck(wiring.Component):
    """Says whether the lamp shows current, and whether it has failed to for too long (XT-07).

    Members:
        i_run, i_sns: as on the core. amplitude: what the loop regulates ``i_sns`` to.
        width, limit: the regulator's.
        pre_cycle: the oscillator's strobe. driving: the cycle that is ending had pulses.
        seen: the lamp shows current. excused: too little is set for any to be expected.
        unlit: a check interval's worth of driven cycles has shown none.
    """

    def __init__(self, *, width_bits: int, clock_hz: int) -> None:
        self._flow_clocks = at_least(FLOW_TIME, clock_hz).count
        super().__init__(
            {
                **dict.fromkeys(("running", "pre_cycle", "driving", "i_run"), In(1)),
                "i_sns": In(12),
                "amplitude": In(range(FULL_SCALE_MV + 1)),
                "width": In(width_bits),
                "limit": In(width_bits),
                **dict.fromkeys(("seen", "excused", "unlit"), Out(1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        was_above = Signal()
        faint = Signal()
        over_half = Signal()
        m.submodules.flow = flow = Timer(ticks=self._flow_clocks)
        m.d.comb += [flow.tick.eq(1), flow.clear.eq(~over_half)]
        at_limit = Signal()
        m.d.sync += [
            was_above.eq(self.i_run),
            faint.eq(self.amplitude < FAINT_MV),
            over_half.eq(is_less(self.amplitude >> 1, self.i_sns)),
            at_limit.eq(~is_less(self.width + 1, self.limit)),
            # Only an edge counts, so that a comparator that is stuck high is not taken for a lamp.
            self.seen.eq((self.i_run & ~was_above) | (faint & flow.expired)),
            self.excused.eq((self.amplitude < UNLIT_MV) & ~at_limit),
        ]

        m.submodules.dark_cycles = dark_cycles = Timer(ticks=CHECK_INTERVAL)
        m.d.sync += [
            dark_cycles.tick.eq(self.pre_cycle & self.driving & ~self.excused),
            dark_cycles.clear.eq(self.seen | ~self.running),
        ]
        m.d.comb += self.unlit.eq(dark_cycles.expired)
        return m
