"""The OLP pin."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from ..blocks.timer import Timer
from .config import DARK_CYCLES


class Fault(enum.Enum, shape=1):  # type: ignore[call-arg]
    NONE = 0
    OPEN_LAMP = 1


class LampWatch(wiring.Component):
    """Judges each lamp cycle by whether OLP passed its threshold in it (SP-08, SP-09, SP-12).

    OLP may be a peak-detected level or the bare sine, so any moment above counts.

    Members:
        en: while low, all is forgotten.
        above: the comparator, synchronised.
        cycle_ends: strobe. ``driven`` and ``in_gap`` describe the cycle that it ends.
        present: the last cycle outside a gap had current.
        dark: 64 driven cycles have passed since any current; cleared by the next cycle with some.
    """

    en: In(1)
    above: In(1)
    cycle_ends: In(1)
    driven: In(1)
    in_gap: In(1)
    present: Out(1)
    dark: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        seen = Signal()
        m.d.sync += seen.eq(self.en & (self.above | (seen & ~self.cycle_ends)))
        with m.If(~self.en):
            m.d.sync += self.present.eq(0)
        with m.Elif(self.cycle_ends & ~self.in_gap):
            m.d.sync += self.present.eq(seen)

        m.submodules.dark_cycles = dark_cycles = Timer(ticks=DARK_CYCLES)
        m.d.comb += [
            dark_cycles.tick.eq(self.cycle_ends & self.driven),
            dark_cycles.clear.eq(~self.en | (self.cycle_ends & seen)),
            self.dark.eq(dark_cycles.expired),
        ]
        return m
