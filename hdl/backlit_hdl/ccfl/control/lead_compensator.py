"""The current loop's lead term and output stage."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...blocks.compare import exceeds, is_under

FRACTION_BITS = 3


class LeadCompensator(wiring.Component):
    """Adds a lead term to the integrator, and rounds the sum to a pulse width.

    The output is ``level`` plus ``2**lead_bits`` times its change over the last cycle. The rounding
    error is carried into the next cycle (first-order noise shaping). Otherwise the loop would hunt
    between two widths, which at a high lamp frequency differ by a tenth of the current (RB-07).

    Members:
        en (In): while low, and for one whole cycle after, the lead term is zero.
        hold (In): keeps the previous lead term, because this cycle's change in ``level`` is not the
            loop's normal response. Together with ``update`` it applies to the next cycle.
        dither (In): while low, the rounding error is dropped.
        update (In, strobe): once per cycle; samples ``level``.
        level (In, ``2**-(FRACTION_BITS + lead_bits)`` clocks): the integrator.
        limit (In, clocks): the maximum width.
        width (Out, clocks): from ``min_width`` to ``limit``, five clocks after ``update``.
    """

    def __init__(self, *, width_bits: int, lead_bits: int, min_width: int) -> None:
        self._lead_bits, self._min_width = lead_bits, min_width
        super().__init__(
            {
                **dict.fromkeys(("en", "hold", "dither", "update"), In(1)),
                "level": In(signed(width_bits + FRACTION_BITS + lead_bits + 2)),
                "limit": In(width_bits),
                "width": Out(width_bits, init=min_width),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # Stored inverted, which is free here and saves the inverters of the subtraction.
        previous_inverted = Signal(self.level.shape(), init=-1)
        change = Signal(self.level.shape())
        held = Signal()
        pipeline = Signal(4)
        m.d.sync += [held.eq(self.hold | held), pipeline.eq(Cat(self.update, pipeline))]
        with m.If(self.update):
            m.d.sync += [previous_inverted.eq(~self.level), held.eq(self.hold)]
            with m.If(~held):
                m.d.sync += change.eq((Cat(1, self.level) + Cat(1, previous_inverted))[1:])
        with m.If(~self.en):
            m.d.sync += [change.eq(0), held.eq(1)]

        residue = Signal(FRACTION_BITS)
        base = Signal(signed(len(self.level) - self._lead_bits))
        unclamped = Signal(change.shape())
        whole, negative = unclamped[FRACTION_BITS:-1], unclamped[-1]
        too_wide = Signal()
        too_narrow = Signal()
        with m.If(self.update):
            m.d.sync += base.eq(self.level[self._lead_bits :].as_signed() + residue)
        # The sum settles first and the comparisons a clock later, before the width is latched.
        with m.If(pipeline.any()):
            m.d.sync += [
                unclamped.eq(base + change),
                too_wide.eq(exceeds(whole, self.limit)),
                too_narrow.eq(negative | is_under(whole, self._min_width)),
            ]
        with m.If(pipeline[-1]):
            m.d.sync += [
                self.width.eq(Mux(too_narrow, self._min_width, Mux(too_wide, self.limit, whole))),
                residue.eq(unclamped),
            ]
        with m.If(~self.dither):
            m.d.sync += residue.eq(0)
        return m
