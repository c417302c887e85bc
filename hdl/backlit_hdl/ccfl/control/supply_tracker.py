"""Feed-forward from the stage's supply to the pulse width."""

from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...blocks.compare import inverted
from ...extras.config import SUPPLY_DIVIDER_BITS
from .regulator import SUPPLY_STEP_BITS

SUPPLY_BITS = 12 + SUPPLY_DIVIDER_BITS

#: A change of under ``2**DEAD_BAND_BITS`` counts is taken for the ADC's noise.
DEAD_BAND_BITS = 3


class SupplyTracker(wiring.Component):
    """Tracks the supply in steps of 1/256 of itself, at most one in eight clocks (RB-08).

    Each step moves a bridge's pulse width the other way. With ``push_pull`` only seven in eight
    do, because that stage's primary floats between pulses, so its current depends more steeply on
    the width.

    Members:
        en (In): while it is low, the tracker follows the supply at once, with no steps.
        pause (In): no step is made in the next clock.
        supply (In, mV): the stage's supply.
        narrow, widen (Out, strobes): the supply has risen by a step; it has fallen by one.
    """

    en: In(1)
    pause: In(1)
    supply: In(SUPPLY_BITS)
    narrow: Out(1)
    widen: Out(1)

    def __init__(self, *, push_pull: bool) -> None:
        self._push_pull = push_pull
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        counts = self.supply[SUPPLY_DIVIDER_BITS:]
        tracked = Signal(len(counts) + SUPPLY_STEP_BITS + 1)
        integer = tracked[SUPPLY_STEP_BITS:]
        error = Signal(signed(len(integer) + 1))
        outside_band = error[DEAD_BAND_BITS:].any() & ~error[DEAD_BAND_BITS:].all()
        prescaler = Signal(3)
        moves = Signal()
        falls = Signal()
        m.d.sync += [
            prescaler.eq(prescaler + 1),
            error.eq(counts - integer),
            moves.eq(self.en & ~self.pause & prescaler.all() & outside_band),
            falls.eq(error[-1]),
        ]

        moved = Signal(3)
        with m.If(~self.en):
            m.d.sync += tracked.eq(counts << SUPPLY_STEP_BITS)
        with m.Elif(moves):
            # A step is never zero, or it could not leave a supply of zero.
            m.d.sync += tracked.eq(tracked + Mux(falls, inverted(integer), integer | 1))
            m.d.sync += moved.eq(moved + Mux(falls, -1, 1))
        # The step that is skipped is the same one in both directions.
        skipped = moved == Mux(falls, 0, 2 ** len(moved) - 1)
        corrects = moves & ~skipped if self._push_pull else moves
        m.d.comb += [self.narrow.eq(corrects & ~falls), self.widen.eq(corrects & falls)]
        return m
