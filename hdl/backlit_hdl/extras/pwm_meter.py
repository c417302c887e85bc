"""Measures the duty of a PWM input."""

import math
from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .config import BRIGHTNESS_BITS

#: Whole periods are measured for at least this long. Three windows exceed 10 ms (100 Hz).
MIN_WINDOW = 3.6e-3


class PwmMeter(wiring.Component):
    """Measures the duty of a PWM input over a whole number of its periods (XT-11).

    Members:
        i (In): the synchronised input. With no rising edge for four windows, it reads 0 or 100 %.
        duty (Out, 1/65536): rounded down. Valid only with ``measured``.
        measured (Out, strobe): a measurement is complete.
    """

    i: In(1)
    duty: Out(BRIGHTNESS_BITS)
    measured: Out(1)

    def __init__(self, *, clock_hz: int) -> None:
        self._window_bits = math.ceil(math.log2(MIN_WINDOW * clock_hz))
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        was_high = Signal()
        rose = Signal()
        m.d.sync += [was_high.eq(self.i), rose.eq(self.i & ~was_high)]

        total = Signal(self._window_bits + 3)
        high = Signal(self._window_bits + 2)
        window_over, steady = total[-3:-1].any(), total[-1]
        counting = Signal()
        dividing = Signal()
        restart = Signal()
        stop = Signal()  # has the latency of `restart`, so that whole periods are counted
        m.d.sync += [restart.eq(0), self.measured.eq(0), stop.eq(rose & counting & window_over)]

        # While dividing, `high` is the remainder. Each quotient bit takes two clocks.
        trial = Signal(len(high) + 2)
        tried = Signal()
        bits_done = Signal(range(BRIGHTNESS_BITS))
        fits = ~trial[-1]
        m.d.sync += [trial.eq((high << 1) - total), tried.eq(dividing & ~tried)]
        with m.If(restart):
            m.d.sync += [total.eq(0), high.eq(0)]
        with m.Elif(~dividing):
            m.d.sync += [total.eq(total + 1), high.eq(high + was_high)]
        with m.Elif(tried):
            m.d.sync += [high.eq(Mux(fits, trial, high << 1)), bits_done.eq(bits_done + 1)]
            m.d.sync += self.duty.eq(Cat(fits, self.duty))

        with m.If(dividing):
            with m.If(tried & bits_done.all()):
                m.d.sync += [dividing.eq(0), restart.eq(1), self.measured.eq(1)]
        with m.Elif(steady & ~restart & ~stop & ~rose):
            m.d.sync += [counting.eq(0), restart.eq(1), self.measured.eq(1)]
            m.d.sync += self.duty.eq(was_high.replicate(BRIGHTNESS_BITS))
        with m.Elif(rose & ~counting):
            m.d.sync += [counting.eq(1), restart.eq(1)]
        with m.If(stop):
            m.d.sync += [counting.eq(0), dividing.eq(1)]
        return m
