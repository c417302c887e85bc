"""Spread spectrum."""

from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from backlit_chips.values import exact

from .signatures import Cycle, Mode, Progress, Switching

TRIANGLE_CYCLES = 128


def spread_step(period: int, spread: float) -> int:
    """What each cycle adds to a fixed-point period, rounded so as to stay inside the spread."""
    return int(period * exact(spread) / (TRIANGLE_CYCLES // 4))


def spread_reach(period: int, spread: float) -> int:
    return spread_step(period, spread) * (TRIANGLE_CYCLES // 4)


class Spread(wiring.Component):
    """Modulates the lamp period in run with a triangle whose mean is zero (XT-09).

    In a burst gap it finishes its triangle and waits, so all bursts are alike and nothing beats.

    Members:
        mode, cycle, switching (In): the state of the controller.
        progress (In): has the period to modulate.
        period (Out, 1/256 clock): changes two clocks after ``cycle.pre_cycle``.
    """

    def __init__(self, programmed: int, spread: float, period_bits: int, width_bits: int) -> None:
        self._step, self._reach = spread_step(programmed, spread), spread_reach(programmed, spread)
        super().__init__(
            {
                "mode": In(Mode()),
                "cycle": In(Cycle()),
                "switching": In(Switching(width_bits)),
                "progress": In(Progress(period_bits)),
                "period": Out(period_bits, init=programmed),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        phase = Signal(range(TRIANGLE_CYCLES))
        offset = Signal(signed(self._reach.bit_length() + 1))
        moves = Signal()
        falls = Signal()
        m.d.sync += [
            moves.eq(self.switching.driving | phase.any()),
            falls.eq(phase[-1] ^ phase[-2]),
            self.period.eq(self.progress.period + offset),
        ]
        with m.If(~self.mode.running):
            m.d.sync += [phase.eq(0), offset.eq(0), falls.eq(0)]
        with m.Elif(self.cycle.pre_cycle & moves):
            m.d.sync += [
                phase.eq(phase + 1),
                offset.eq(offset + Mux(falls, -self._step, self._step)),
            ]
        return m
