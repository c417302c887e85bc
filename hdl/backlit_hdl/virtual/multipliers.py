"""Multipliers in the form that synthesis maps to one DSP block with all its registers.

Timing analysis cannot see into a DSP block, so its inputs and outputs must all be registered.
Those registers have no reset.
"""

from typing import Any

from amaranth import Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..units import require_range
from .formats import WORD

WIDE = signed(2 * WORD.width)


def _registered(m: Module, value: Value, name: str) -> Signal:
    register = Signal(value.shape(), reset_less=True, name=name)
    m.d.sync += register.eq(value)
    return register


def _product(m: Module, a: Value, b: Value) -> Signal:
    return _registered(m, _registered(m, a, "held_a") * _registered(m, b, "held_b"), "partial")


class Product(wiring.Component):
    """A multiplier with a constant offset and a latency of three clocks.

    The offset must not be zero: yosys 0.71 drops a block that has three registers and no sum.

    Members:
        a (In): a factor.
        b (In): the other factor.
        product (Out): ``a × b + offset``.
    """

    a: In(WORD)
    b: In(WORD)
    product: Out(WIDE)

    def __init__(self, *, offset: int) -> None:
        require_range("offset", offset, 1, 2 ** (WIDE.width - 2))
        self._offset = Const(offset, WIDE)
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        whole = (_product(m, self.a, self.b) + self._offset)[: WIDE.width]
        m.d.comb += self.product.eq(_registered(m, whole, "whole"))
        return m


class SumOfProducts(wiring.Component):
    """A multiply-accumulator with a latency of three clocks.

    Members:
        a (In): a factor.
        b (In): the other factor.
        clear (In): zeroes ``total`` on the next clock.
        total (Out): the sum of ``a × b`` over all clocks since then.
    """

    a: In(WORD)
    b: In(WORD)
    clear: In(1)
    total: Out(WIDE)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        total = Signal(WIDE, reset_less=True)
        m.d.sync += total.eq(
            Mux(self.clear, 0, (total + _product(m, self.a, self.b))[: WIDE.width])
        )
        m.d.comb += self.total.eq(total)
        return m


def word_of(wide: Value, fraction_bits: int) -> Value:
    return wide[fraction_bits : fraction_bits + WORD.width].as_signed()


def overflows(wide: Value, fraction_bits: int) -> Value:
    """Whether ``word_of`` would lose a bit."""
    top = wide[fraction_bits + WORD.width - 1 :]
    return top.any() & ~top.all()


def magnitude_of(value: Value) -> Value:
    """The one's-complement magnitude, which rounds a floored number towards zero."""
    return value[:-1] ^ value[-1].replicate(len(value) - 1)
