"""Serial multiplication."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class Multiplier(wiring.Component):
    """A shift-and-add multiplier: ``product = a × b + c``, one bit of ``b`` per clock.

    Members:
        a (In): the multiplicand. It must be stable from ``start`` until ``done``.
        b (In): the multiplier. Sampled at ``start``.
        c (In): the addend. Sampled at ``start``.
        start (In, strobe): begins a multiplication.
        product (Out): valid from ``done`` until the next ``start``.
        done (Out, strobe): ``b_bits + 1`` clocks after ``start``.
    """

    def __init__(self, *, a_bits: int, b_bits: int) -> None:
        super().__init__(
            {
                "a": In(a_bits),
                "b": In(b_bits),
                "c": In(a_bits),
                "start": In(1),
                "product": Out(a_bits + b_bits),
                "done": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        bits = len(self.b)
        low, high = self.product[:bits], self.product[bits:]
        busy = Signal()
        bits_done = Signal(range(bits))
        last = Signal()
        m.d.sync += [
            bits_done.eq(Mux(busy, bits_done + 1, 0)),
            last.eq(busy & (bits_done == bits - 2)),
            busy.eq(self.start | (busy & ~last)),
            self.done.eq(last),
        ]
        with m.If(self.start):
            m.d.sync += self.product.eq(Cat(self.b, self.c))
        with m.Elif(busy):
            m.d.sync += self.product.eq(Cat(low[1:], high + Mux(low[0], self.a, 0)))
        return m
