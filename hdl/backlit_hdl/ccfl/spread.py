"""Spread spectrum."""

from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..units import exact

TRIANGLE_CYCLES = 128


def spread_step(period: int, spread: float) -> int:
    """What each cycle adds to a fixed-point period, rounded so as to stay inside the spread."""
    return int(period * exact(spread) / (TRIANGLE_CYCLES // 4))


def spread_reach(period: int, spread: float) -> int:
    return spread_step(period, spread) * (TRIANGLE_CYCLES // 4)


class Spread(wiring.Component):
    """Moves the lamp period up and down a triangle, whose mean is zero (XT-09).

    In a gap it finishes its triangle and waits. So all bursts are alike, and nothing beats.

    Members:
        en: while low, ``period`` is ``centre``.
        pre_cycle: the oscillator's strobe. ``period`` changes two clocks later.
        driving: the cycle that is ending was driven.
    """

    def __init__(self, *, programmed: int, spread: float, bits: int) -> None:
        self._step, self._reach = spread_step(programmed, spread), spread_reach(programmed, spread)
        super().__init__(
            {
                "en": In(1),
                "pre_cycle": In(1),
                "driving": In(1),
                "centre": In(bits),
                "period": Out(bits, init=programmed),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        phase = Signal(range(TRIANGLE_CYCLES))
        offset = Signal(signed(self._reach.bit_length() + 1))
        moves = Signal()
        falls = Signal()
        m.d.sync += [
            moves.eq(self.driving | phase.any()),
            falls.eq(phase[-1] ^ phase[-2]),
            self.period.eq(self.centre + offset),
        ]
        with m.If(~self.en):
            m.d.sync += [phase.eq(0), offset.eq(0), falls.eq(0)]
        with m.Elif(self.pre_cycle & moves):
            m.d.sync += [
                phase.eq(phase + 1),
                offset.eq(offset + Mux(falls, -self._step, self._step)),
            ]
        return m
