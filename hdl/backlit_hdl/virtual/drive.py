"""The FETs and their diodes, clock by clock."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .controls import SETTING
from .formats import CHARGE_DIVISOR, DRIVE_CURRENT, STEP_CLOCKS, WORD, Structure
from .multipliers import overflows, word_of
from .tables import Tables

#: Fraction bits that the charge accumulator keeps below the LSB of ``current``.
_GUARD_BITS = 2


class Drive(wiring.Component):
    """Integrates the FETs' voltage into the transformer's current, on every clock.

    The tables give the voltage for each gate pattern, for forward and for backward current. Where
    the two differ a body diode carries the current, which then stops at zero.

    Members:
        phase (In): one-hot, the clock within the step.
        setting (In): selects the supply level.
        halted (In): holds the current at zero.
        gates (In): the chip's gate outputs.
        opposing (In, LSB): the drive voltage at which the current would stay constant.
        fets (Out): ``gates`` after their delays, aligned with ``current``.
        current (Out, LSB): the drive current.
        charge (Out, LSB): the step's sum of ``current``; valid in clock ``DRIVE_CHARGE``.
        overflow (Out): the current is out of range.
    """

    def __init__(self, structure: Structure, tables: Tables) -> None:
        self._structure, self._tables = structure, tables
        super().__init__(
            {
                "phase": In(STEP_CLOCKS),
                "setting": In(SETTING),
                "halted": In(1),
                "gates": In(len(structure.gates)),
                "opposing": In(WORD),
                "fets": Out(len(structure.gates)),
                "current": Out(WORD),
                "charge": Out(WORD),
                "overflow": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        delays, low_bits = self._structure.gates.values(), self._structure.current_bits
        fets = Cat(_delay_rise(m, *each) for each in zip(self.gates, delays, strict=True))
        looked_up = Signal.like(self.fets)
        m.d.sync += [looked_up.eq(fets), self.fets.eq(looked_up)]

        current = Signal(signed(WORD.width + low_bits + 1))
        reached = {}
        for way in ("forward", "backward"):
            volts = self._tables.read(m, way, WORD.width, fets, self.setting.supply).as_signed()
            slope = Signal(signed(WORD.width + 1), name=f"{way}_slope")
            m.d.sync += slope.eq(volts - self.opposing)
            reached[way] = (current + slope)[: len(current)]
        forward, backward = reached.values()
        with m.If(self.halted):
            m.d.sync += current.eq(0)
        with m.Else():
            m.d.sync += current.eq(Mux(forward[-1], Mux(backward[-1], backward, 0), forward))

        charge = Signal(signed(WORD.width + _GUARD_BITS + CHARGE_DIVISOR.bit_length() - 1))
        so_far = Mux(self.phase[DRIVE_CURRENT], 0, charge)
        m.d.sync += [
            charge.eq(so_far + current[low_bits - _GUARD_BITS : -1].as_signed()),
            self.overflow.eq(overflows(current, low_bits)),
        ]
        m.d.comb += [
            self.current.eq(word_of(current, low_bits)),
            self.charge.eq(charge[-WORD.width :]),
        ]
        return m


def _delay_rise(m: Module, gate: Signal, clocks: int) -> Signal:
    if not clocks:
        return gate
    age = Signal(range(clocks + 1))
    is_due = Signal()
    m.d.sync += [age.eq(Mux(gate, age + 1, 0)), is_due.eq(gate & (is_due | (age == clocks - 1)))]
    return gate & is_due
