"""Serial multiplication by a constant."""

from fractions import Fraction
from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..units import require_range


class Scaler(wiring.Component):
    """A free-running shift-and-add multiplier by a constant ``gain``.

    Members:
        i (In): the value to scale.
        o (Out): ``i × gain``, saturated, within one count plus 1/4096 of the result. It follows
            ``i`` within ``2 × (width + 1)`` clocks, and never shows an intermediate value.
    """

    MANTISSA_BITS = 12

    def __init__(self, *, width: int, gain: Fraction) -> None:
        require_range("gain", gain, Fraction(1, 2**width), 2**width)
        self._shift = 0
        while gain * 2**self._shift < 2 ** (self.MANTISSA_BITS - 1):
            self._shift += 1
        self._mantissa = round(gain * 2**self._shift)
        super().__init__({"i": In(width), "o": Out(width)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        if self._mantissa == 2**self._shift:
            m.d.comb += self.o.eq(self.i)
            return m
        width = len(self.i)
        low = Signal(width)  # the input leaves at the bottom as the product enters at the top
        high = Signal(self._mantissa.bit_length())
        bits_left = Signal(range(width + 1))

        result = Cat(low, high)[self._shift :]
        with m.If(bits_left == 0):
            m.d.sync += [
                self.o.eq(Mux(result[width:].any(), 2**width - 1, result)),
                low.eq(self.i),
                high.eq(0),
                bits_left.eq(width),
            ]
        with m.Else():
            m.d.sync += [
                Cat(low, high).eq(Cat(low[1:], high + Mux(low[0], self._mantissa, 0))),
                bits_left.eq(bits_left - 1),
            ]
        return m
