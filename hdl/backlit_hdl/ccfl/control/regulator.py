"""The lamp-current regulator."""

from fractions import Fraction
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...blocks.compare import inverted, is_less, is_under
from ...units import require_range
from ..signatures import MV_BITS
from .error_sum import ErrorSum
from .gains import FINE_BITS, SCALE_BITS, Gains, LoopMode
from .modes import LoopModes

#: A step of the supply feedforward changes the width by ``2**-SUPPLY_STEP_BITS`` of itself.
SUPPLY_STEP_BITS = 8

#: The clocks after ``pre_cycle`` in which each step of an update is made. One adder serves them.
OLD_ERROR, NEW_ERROR, INTEGRAL, COMPARE, CLAMP, OUTPUT = 1, 2, 3, 7, 8, 9


class Regulator(wiring.Component):
    """A PI regulator in incremental form, updated once a lamp cycle (LX-12, SP-14, RB-05 to RB-08).

    With ``e`` for the error of a cycle, the width changes by:

    ===============  ========================================================
    ``STRIKE``       ``ki × e``
    ``IGNITION``     a large ``ki × e`` for too much current, else that of run
    ``RUN``          ``kp × (e - previous e) + ki × e``
    ``SHORT_BURST``  ``ki × e``, summed over the burst's edges
    ``HOLD``         nothing
    ``CUT_BACK``     a fixed step down, which a trip in ``IGNITION`` adds too
    ===============  ========================================================

    The width is the only integrator, so no change of mode makes it jump. One rule stops wind-up:
    an update that reaches ``min_width`` or ``limit`` is clamped there, and its error is forgotten.
    So the width leaves a limit as soon as the error changes sign, and no sooner.

    Members:
        en, running, driving, square, last, trip, pre_cycle, cycle (In): as for ``LoopModes``.
        soft_start (In): the width may rise only slowly.
        reference, measured (In, mV): the set current and the sensed one.
        limit (In, clocks): the maximum width.
        narrow, widen (In, strobe): with ``supply_feedforward``; each changes the width by 1/256 of
            itself. They must be at least three clocks apart, and not follow a clock of ``busy``.
        busy (Out): an update is in progress.
        width (Out, clocks): the pulse width, ``LATENCY`` clocks after ``pre_cycle``.
    """

    LATENCY = OUTPUT + 1

    def __init__(
        self, gains: Gains, *, lamp_hz: Fraction, min_width: int, supply_feedforward: bool = False
    ) -> None:
        require_range("min_width", min_width, 1, 2**gains.width_bits - 1)
        self._gains, self._lamp_hz, self._min_width = gains, lamp_hz, min_width
        self._supply_feedforward = supply_feedforward
        self._shared = ("en", "running", "driving", "square", "last", "trip", "pre_cycle", "cycle")
        flags = (*self._shared, "soft_start", *("narrow", "widen") * supply_feedforward)
        super().__init__(
            {
                **dict.fromkeys(flags, In(1)),
                **dict.fromkeys(("reference", "measured"), In(MV_BITS)),
                "limit": In(gains.width_bits),
                "busy": Out(1),
                "width": Out(gains.width_bits, init=min_width),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        gains, point = self._gains, self._gains.fraction_bits
        m.submodules.modes = modes = LoopModes(lamp_hz=self._lamp_hz)
        m.submodules.errors = errors = ErrorSum(gains)
        mode, top = modes.mode, point + gains.width_bits
        # Three spare bits hold the sign and any overflow until the clamp.
        level = Signal(signed(top + 3), init=self._min_width << point)
        delayed = Signal(OUTPUT)
        step = Cat(self.pre_cycle, delayed)
        dumps = step[OLD_ERROR] & modes.updates
        m.d.sync += delayed.eq(step)
        m.d.comb += [getattr(modes, name).eq(getattr(self, name)) for name in self._shared]
        m.d.comb += [
            self.busy.eq(step.any()),
            modes.measured.eq(self.measured),
            errors.mode.eq(mode),
            errors.en.eq(modes.measures),
            errors.clear.eq(dumps | ~self.en),
            errors.driving.eq(self.driving),
            errors.soft.eq(self.soft_start),
            errors.reference.eq(self.reference),
            errors.measured.eq(self.measured),
            errors.scale.eq(level[top - SCALE_BITS : top]),
        ]

        excess = Signal.like(errors.excess)
        is_new = Signal()
        with m.If(step[OLD_ERROR]):
            m.d.sync += is_new.eq(modes.updates & (mode != LoopMode.HOLD) & ~modes.tripped)
        with m.If(dumps & (mode != LoopMode.HOLD)):
            m.d.sync += excess.eq(errors.excess)
        proportional = excess[: errors.cycle_bits].as_signed() << gains.proportional_bits
        in_run, is_flash = mode == LoopMode.RUN, (mode == LoopMode.IGNITION) & ~excess[-1]

        # A term is subtracted by adding its inverse and a carry.
        term = Signal.like(level)
        negated = Signal()
        m.d.sync += [term.eq(0), negated.eq(0)]
        with m.If(step[OLD_ERROR] & modes.tripped):
            m.d.sync += term.eq(-gains.cut_back << point)
        with m.Elif(step[OLD_ERROR] & in_run):
            m.d.sync += term.eq(proportional)
        with m.Elif(step[NEW_ERROR] & (in_run | is_flash)):
            m.d.sync += [term.eq(~proportional), negated.eq(1)]
        with m.Elif(step[INTEGRAL:][: gains.integral_steps].any() & is_new):
            m.d.sync += [term.eq(~excess), negated.eq(1)]
        if self._supply_feedforward:
            share = level[SUPPLY_STEP_BITS:-1]
            with m.If((self.narrow | self.widen) & ~level[-2]):
                m.d.sync += term.eq(Mux(self.narrow, inverted(share), share))
        m.d.sync += level.eq((Cat(1, level) + Cat(negated, term))[1:])

        whole = level[point:-1]
        too_wide = Signal()
        too_narrow = Signal()
        m.d.sync += [
            too_wide.eq(step[COMPARE] & ~is_less(whole, self.limit)),
            too_narrow.eq(step[COMPARE] & (level[-1] | is_under(whole, self._min_width))),
        ]
        with m.If(too_narrow | too_wide):
            m.d.sync += excess.eq(0)
        with m.If(too_narrow | ~self.en):
            m.d.sync += level.eq(level.init)
        with m.Elif(too_wide):
            m.d.sync += level.eq(Cat(Const(0, point), self.limit))

        # The fraction is carried from cycle to cycle. Otherwise the loop would hunt between two
        # widths, which at a high lamp frequency differ by a tenth of the current (RB-07).
        residue = Signal(FINE_BITS)
        with m.If(step[OUTPUT] | ~self.en):
            m.d.sync += Cat(residue, self.width).eq(level[point - FINE_BITS :] + residue)
        return m
