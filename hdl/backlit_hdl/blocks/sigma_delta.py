"""A one-pin DAC."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class SigmaDelta(wiring.Component):
    """A first-order sigma-delta modulator.

    Members:
        level (In): the duty, in units of ``2**-width``.
        o (Out): high for that fraction of the clocks, spread as evenly as possible.
    """

    def __init__(self, *, width: int) -> None:
        super().__init__({"level": In(width), "o": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        residue = Signal(len(self.level))
        m.d.sync += Cat(residue, self.o).eq(residue + self.level)
        return m
