"""What holds for a whole lamp cycle."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..signatures import Cycle, Demand, Mode, Pulses


class CycleFlags(wiring.Component):
    """Samples the state of the bursts at the start of each lamp cycle.

    Members:
        mode, cycle, demand, pulses (In): what is sampled, and when.
        toggle (Out): changes with each cycle, so that a recording shows the undriven ones too.
        sampled_gate (Out): the chip's own dimming asked for this cycle.
        in_gap (Out): the state is run, and this cycle has no pulses (SP-12).
    """

    def __init__(self, width_bits: int) -> None:
        super().__init__(
            {
                "mode": In(Mode()),
                "cycle": In(Cycle()),
                "demand": In(Demand()),
                "pulses": In(Pulses(width_bits)),
                **dict.fromkeys(("toggle", "sampled_gate", "in_gap"), Out(1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        with m.If(self.cycle.first_half):
            m.d.sync += [self.toggle.eq(~self.toggle), self.sampled_gate.eq(self.demand.gate)]
        with m.If(self.cycle.first_half | ~self.mode.active):
            m.d.sync += self.in_gap.eq(self.mode.running & ~self.pulses.drive)
        return m
