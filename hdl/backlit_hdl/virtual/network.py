"""The transformer and its capacitors: a matrix times a vector in each step."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from . import formats
from .formats import OUTPUTS, STEP_CLOCKS, WEIGHT_BITS, WORD, Structure
from .multipliers import WIDE, SumOfProducts, overflows, word_of
from .tables import Tables

#: All sums are complete in this clock of a step.
LAST = STEP_CLOCKS - 1


class Network(wiring.Component):
    """The tank's state-space model: one multiply-accumulator a row, one operand a clock.

    A state's row accumulates its change, so the state keeps all 32 bits. An output's row is cleared
    in each step. All sums are valid in clock ``LAST``.

    Members:
        phase (Out): one-hot, the clock within the step.
        halted (In): holds the states at zero.
        shorted (In): selects the matrix for a shorted lamp, from the next step.
        lamp_current (In, LSB): the lamp's mean current.
        drive_current (In, LSB): the drive current.
        drive_charge (In, LSB): its sum over the step.
        states (Out): the states. These and the next four have ``WEIGHT_BITS`` of fraction.
        opposing (Out): the drive voltage at which the drive current would stay constant.
        lamp_voltage (Out): the lamp's mean voltage in the next step, if it were dark.
        sense (Out): the voltage on the current-sense pin.
        winding (Out): the winding voltage, for the over-voltage comparators.
        overflow (Out): strobe; a sum does not fit a word.
    """

    def __init__(self, structure: Structure, tables: Tables) -> None:
        self._tables = tables
        super().__init__(
            {
                "phase": Out(STEP_CLOCKS, init=1),
                "halted": In(1),
                "shorted": In(1),
                **dict.fromkeys(("lamp_current", "drive_current", "drive_charge"), In(WORD)),
                "states": Out(WIDE).array(structure.states),
                **dict.fromkeys(OUTPUTS, Out(WIDE)),
                "overflow": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        phase, operand = self.phase, self._operand(m)
        # A table has a clock of read latency, so its address runs one ahead.
        column = Signal(range(STEP_CLOCKS), init=1)
        shorted = Signal()
        m.d.sync += [phase.eq(phase.rotate_left(1)), column.eq(Mux(phase[LAST - 1], 0, column + 1))]
        with m.If(phase[LAST - 1]):
            m.d.sync += shorted.eq(self.shorted)

        rows = {f"state{n}": (each, self.halted) for n, each in enumerate(self.states)}
        rows |= {name: (getattr(self, name), phase[1]) for name in OUTPUTS}
        for name, (total, clear) in rows.items():
            m.submodules[f"{name}_row"] = row = SumOfProducts()
            m.d.comb += [
                row.a.eq(self._tables.read(m, f"{name}_weights", WORD.width, column, shorted)),
                row.b.eq(operand),
                row.clear.eq(clear),
                total.eq(row.total),
            ]
        out_of_range = Signal(len(rows))
        m.d.sync += [
            out_of_range.eq(Cat(overflows(total, WEIGHT_BITS) for total, _ in rows.values())),
            self.overflow.eq(phase[0] & out_of_range.any()),
        ]
        return m

    def _operand(self, m: Module) -> Signal:
        queue = [Signal(WORD, name=f"queue{n}") for n in range(len(self.states))]
        for state, place, behind in zip(self.states[1:], queue[1:], [*queue[2:], 0], strict=True):
            m.d.sync += place.eq(Mux(self.phase[LAST], word_of(state, WEIGHT_BITS), behind))
        # The lamp's current is updated between its two columns. The queue is empty by then.
        late = {
            LAST + 1: word_of(self.states[0], WEIGHT_BITS),
            formats.DRIVE_CURRENT: self.drive_current,
            formats.DRIVE_CHARGE: self.drive_charge,
        }
        chosen = queue[1]
        for column, value in late.items():
            chosen |= Mux(self.phase[column - 1], value, 0)
        takes_lamp = Signal()
        columns = (formats.EARLIER_LAMP_CURRENT, formats.LAMP_CURRENT)
        m.d.sync += takes_lamp.eq(Cat(self.phase[each - 2] for each in columns).any())
        m.d.sync += queue[0].eq(chosen | Mux(takes_lamp, self.lamp_current, 0))
        return queue[0]
