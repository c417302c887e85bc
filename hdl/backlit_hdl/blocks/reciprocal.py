"""Serial division of a constant."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..units import require_range
from .compare import difference


class Reciprocal(wiring.Component):
    """A restoring divider for a constant ``numerator``, one quotient bit per clock.

    Members:
        start (In, strobe): begins a division, abandoning any in progress.
        divisor (In): within ``divisors``, and stable during the division.
        quotient (Out): ``numerator // divisor``, from ``len(quotient) + 1`` clocks after ``start``
            until the next ``start``.
    """

    def __init__(self, *, numerator: int, divisors: range) -> None:
        require_range("the smallest divisor", divisors[0], 1, numerator)
        self._numerator = numerator
        super().__init__(
            {
                "start": In(1),
                "divisor": In(divisors[-1].bit_length()),
                "quotient": Out((numerator // divisors[0]).bit_length()),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        bits = len(self.quotient)
        # Stored inverted, which saves the inverters of the subtraction.
        remainder_inverted = Signal(len(self.divisor))
        bits_left = Signal(range(bits + 1))
        busy = Signal()

        # The numerator's low bits leave `quotient` at the top as result bits enter below.
        shifted = Cat(self.quotient[-1], ~remainder_inverted)
        trial = Signal(len(shifted) + 1)
        m.d.comb += trial.eq(difference(shifted, self.divisor))
        borrow = trial[-1]

        with m.If(self.start):
            m.d.sync += [
                remainder_inverted.eq(~(self._numerator >> bits)),
                self.quotient.eq(self._numerator % 2**bits),
                bits_left.eq(bits),
                busy.eq(1),
            ]
        with m.Elif(busy):
            m.d.sync += [
                remainder_inverted.eq(~Mux(borrow, shifted, trial)),
                self.quotient.eq(Cat(~borrow, self.quotient)),
                bits_left.eq(bits_left - 1),
                busy.eq(bits_left != 1),
            ]
        return m
