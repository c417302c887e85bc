"""Shares the flyback's pulses between the outputs."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .codes import Output


class Arbiter(wiring.Component):
    """A round-robin arbiter, so that no output starves another (IM-05).

    Members:
        demand (In): one bit for each ``Output``, high while it needs a pulse.
        advance (In, strobe): moves ``grant`` to the next output with a demand, or to LED if none.
        grant (Out, ``Output``): gets the next pulse. Valid a clock after ``advance``.
    """

    demand: In(3)
    advance: In(1)
    grant: Out(2)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        with m.If(self.advance), m.Switch(self.grant):
            for last in (Output.LED, Output.CV1, Output.CV2):
                with m.Case(last):
                    m.d.sync += self.grant.eq(Output.LED)
                    for offset in (3, 2, 1):  # the last assignment wins
                        with m.If(self.demand[(last + offset) % 3]):
                            m.d.sync += self.grant.eq((last + offset) % 3)
        return m
