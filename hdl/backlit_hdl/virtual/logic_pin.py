"""A logic input of the chip, as the design drives it."""

from typing import Any

from amaranth import Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .controls import SETTING
from .formats import WAVE_BITS
from .tables import Tables

#: What a ``_drive`` table has for a square wave. 0 and 1 are steady levels.
SQUARE = 2

#: A ``_wave`` table has the clocks at each level, minus this latency.
WAVE_OVERHEAD = 2


class LogicPin(wiring.Component):
    """Drives a logic input with a steady level or, with ``waves``, a square wave that starts high.

    Members:
        setting (In): its dimming level selects the table's entry.
        o (Out): the pin's level.
    """

    setting: In(SETTING)
    o: Out(1)

    def __init__(self, name: str, tables: Tables, *, waves: bool) -> None:
        self._name, self._tables, self._waves = name, tables, waves
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        drive = self._tables.read(m, f"{self._name}_drive", 2, self.setting.dimming)
        m.d.sync += self.o.eq(drive[0])
        if not self._waves:
            return m
        remaining = Signal(signed(WAVE_BITS + 1), init=-1)
        high = Signal()
        next_length = self._tables.read(
            m, f"{self._name}_wave", WAVE_BITS, ~high, self.setting.dimming
        )
        with m.If(drive != SQUARE):
            m.d.sync += [remaining.eq(-1), high.eq(0)]
        with m.Else():
            m.d.sync += [remaining.eq(remaining - 1), self.o.eq(high)]
            with m.If(remaining[-1]):
                m.d.sync += [remaining.eq(next_length), high.eq(~high)]
        return m
