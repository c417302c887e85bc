"""From the current loop's integrator to each cycle's pulse."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .compare import exceeds, is_under

FRACTION_BITS = 3


class LeadCompensator(wiring.Component):
    """``level``, plus ``2**lead_bits`` times its change over the last cycle, in whole clocks.

    What is left of a clock is carried into the next cycle. Otherwise the loop would hunt between
    two widths, which at a high frequency are a tenth of the current apart (RB-07).

    Members:
        en: while low, and until a whole cycle has passed, nothing is added.
        level: the integrator, in ``2**-(FRACTION_BITS + lead_bits)`` clocks.
        hold: the change in this cycle is not the lamp's doing, so the last one stands. In the
            clock of ``update`` it counts for the next cycle, which is when ``level`` shows it.
        dithers: while low, what is left is dropped.
        update: strobe, once a cycle. ``width`` follows five clocks later.
    """

    def __init__(self, *, width_bits: int, lead_bits: int, min_width: int) -> None:
        self._lead_bits, self._min_width = lead_bits, min_width
        super().__init__(
            {
                **dict.fromkeys(("en", "hold", "dithers", "update"), In(1)),
                "level": In(signed(width_bits + FRACTION_BITS + lead_bits + 2)),
                "limit": In(width_bits),
                "width": Out(width_bits, init=min_width),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # Kept inverted, which costs no cells here and saves them in the subtraction.
        not_before = Signal(self.level.shape(), init=-1)
        change = Signal(self.level.shape())
        held = Signal()
        stages = Signal(4)
        m.d.sync += [held.eq(self.hold | held), stages.eq(Cat(self.update, stages))]
        with m.If(self.update):
            m.d.sync += [not_before.eq(~self.level), held.eq(self.hold)]
            with m.If(~held):
                m.d.sync += change.eq((Cat(1, self.level) + Cat(1, not_before))[1:])
        with m.If(~self.en):
            m.d.sync += [change.eq(0), held.eq(1)]

        left_over = Signal(FRACTION_BITS)
        base = Signal(signed(len(self.level) - self._lead_bits))
        wanted = Signal(change.shape())
        whole, negative = wanted[FRACTION_BITS:-1], wanted[-1]
        too_wide = Signal()
        too_narrow = Signal()
        with m.If(self.update):
            m.d.sync += base.eq(self.level[self._lead_bits :].as_signed() + left_over)
        # Each step has settled by the clock after the one before it has.
        with m.If(stages.any()):
            m.d.sync += [
                wanted.eq(base + change),
                too_wide.eq(exceeds(whole, self.limit)),
                too_narrow.eq(negative | is_under(whole, self._min_width)),
            ]
        with m.If(stages[-1]):
            m.d.sync += [
                self.width.eq(Mux(too_narrow, self._min_width, Mux(too_wide, self.limit, whole))),
                left_over.eq(wanted),
            ]
        with m.If(~self.dithers):
            m.d.sync += left_over.eq(0)
        return m
