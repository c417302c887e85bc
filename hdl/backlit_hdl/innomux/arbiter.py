"""Shares the pulses between the outputs."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .codes import Output


class Arbiter(wiring.Component):
    """Serves the outputs that need a pulse in turn, so that none starves another (IM-05).

    Members:
        needs: one bit for each ``Output``.
        take: strobe; ``choice`` becomes the next output in need, or LED if there is none.
    """

    needs: In(3)
    take: In(1)
    choice: Out(2)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        with m.If(self.take), m.Switch(self.choice):
            for last in (Output.LED, Output.CV1, Output.CV2):
                with m.Case(last):
                    m.d.sync += self.choice.eq(Output.LED)
                    for turn in (3, 2, 1):  # the last assignment wins
                        with m.If(self.needs[(last + turn) % 3]):
                            m.d.sync += self.choice.eq((last + turn) % 3)
        return m
