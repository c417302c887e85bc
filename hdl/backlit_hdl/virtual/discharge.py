"""The virtual lamp."""

from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.compare import is_less
from .formats import (
    COOLING_ENTRIES,
    LAMP_BITS,
    LAMP_LEVELS,
    LAMP_ROUNDING,
    LEVEL_FRACTION_BITS,
    SQUARE_SHIFT,
    STEP_CLOCKS,
    WORD,
)
from .multipliers import Product, magnitude_of, overflows, word_of
from .tables import Tables

LEVEL_BITS = LAMP_LEVELS.bit_length() - 1 + LEVEL_FRACTION_BITS

#: The clocks of a step at which each of the three products is ready.
_CURRENT, _EXCESS, _SQUARE = 3, 4, 7


class Discharge(wiring.Component):
    """The lamp: an open circuit until breakdown, then a resistance that follows its current.

    Its state is the logarithm of the RMS current, which avoids a square root and a division. The
    state rises with the square of the voltage relative to the lamp's drop, and decays linearly.

    Members:
        phase (In): one-hot, the clock within the step.
        tick (In): strobe that advances the cooling.
        halted (In): extinguishes the lamp.
        present (In): the lamp is connected.
        voltage (In, LSB): the mean over the next step if the lamp were dark; held for the step.
        current (Out, LSB): the mean over that step.
        overflow (Out): strobe; a product or the state is out of range.
    """

    phase: In(STEP_CLOCKS)
    tick: In(1)
    halted: In(1)
    present: In(1)
    voltage: In(WORD)
    current: Out(WORD)
    overflow: Out(1)

    def __init__(self, tables: Tables) -> None:
        self._tables = tables
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        phase, read = self.phase, self._tables.read
        level = Signal(LEVEL_BITS)
        lit = Signal()

        m.submodules.multiplier = multiplier = Product(offset=LAMP_ROUNDING)
        gain = read(m, "lamp_gains", WORD.width, phase[0], level[LEVEL_FRACTION_BITS:])
        word = word_of(multiplier.product, LAMP_BITS)
        m.d.comb += [
            multiplier.a.eq(Mux(phase[_EXCESS], word, gain)),
            multiplier.b.eq(Mux(phase[_EXCESS], word, self.voltage)),
        ]
        with m.If(phase[_CURRENT]):
            m.d.sync += self.current.eq(word)

        change = Signal(signed(LEVEL_BITS + 1))
        next_level = Signal(signed(LEVEL_BITS + 2))
        growth = Mux(self.present, multiplier.product[SQUARE_SHIFT:-2], 0)
        m.d.sync += [
            change.eq(growth - read(m, "lamp_fading", LEVEL_BITS, self.present)),
            next_level.eq(level + change),
        ]

        dark_for = Signal(range(COOLING_ENTRIES), init=COOLING_ENTRIES - 1)
        with m.If(lit):
            m.d.sync += dark_for.eq(0)
        with m.Elif(self.tick & ~dark_for.all()):
            m.d.sync += dark_for.eq(dark_for + 1)
        magnitude = Signal(WORD.width - 1)
        breaks_down = Signal()
        needed = read(m, "lamp_breakdown", len(magnitude), dark_for)
        m.d.sync += [
            magnitude.eq(magnitude_of(self.voltage)),
            breaks_down.eq(self.present & ~is_less(magnitude, needed)),
        ]

        next_lit = Mux(lit, ~next_level[-1], breaks_down) & ~self.halted
        ignition_level = read(m, "lamp_ignition", LEVEL_BITS)
        with m.If(phase[_SQUARE + 2]):
            m.d.sync += [
                lit.eq(next_lit),
                level.eq(Mux(next_lit, Mux(lit, next_level, ignition_level), 0)),
            ]

        too_wide = (phase[_CURRENT] | phase[_EXCESS]) & overflows(multiplier.product, LAMP_BITS)
        too_high = phase[_SQUARE + 2] & next_level[-2] & ~next_level[-1]
        m.d.sync += self.overflow.eq(too_wide | too_high)
        return m
