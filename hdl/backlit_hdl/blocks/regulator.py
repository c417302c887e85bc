"""The lamp-current loop."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..units import require_range
from .timer import Timer


class Regulator(wiring.Component):
    """Integrates the current error into a pulse width (LX-12, LX-14).

    Every ``UPDATE_CLOCKS`` the width moves by ``error / 2**gain_shift`` clocks. The integrator
    itself is clamped between ``least`` and ``limit``, so it cannot wind up.

    Members:
        en: while low, the width rests at ``least``.
        reference, measured: in mV.
        driving: pulses are going out. The loop holds while this is low, and for
            ``blanking_updates`` after it rises, until ``measured`` has caught up.
        soft_start: limits a positive error to ``SOFT_ERROR``, so that the width ramps up slowly.
        cut_back: overrides all of the above with an error of ``-CUT_BACK_ERROR``.
        limit: the widest pulse, in clocks.
        width: in clocks. It follows a falling ``limit`` within two updates.
    """

    UPDATE_CLOCKS = 32
    SOFT_ERROR = 256
    CUT_BACK_ERROR = 2048

    def __init__(self, *, width_bits: int, least: int, gain_shift: int, blanking_updates: int):
        require_range("least", least, 1, 2**width_bits - 1)
        require_range("gain_shift", gain_shift, max(1, 13 - width_bits), 24)
        self._least, self._shift, self._blanking = least, gain_shift, blanking_updates
        super().__init__(
            {
                "en": In(1),
                "reference": In(12),
                "measured": In(12),
                "driving": In(1),
                "soft_start": In(1),
                "cut_back": In(1),
                "limit": In(width_bits),
                "width": Out(width_bits, init=least),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # One operation a clock keeps every carry chain alone in its timing path.
        phase = Signal(range(self.UPDATE_CLOCKS))
        integrate, compare, clamp, publish = stages = Signal(4)
        m.d.sync += [phase.eq(phase + 1), stages.eq(Cat(phase == 0, stages))]

        m.submodules.blanking = blanking = Timer(ticks=self._blanking)
        m.d.comb += [blanking.tick.eq(integrate), blanking.clear.eq(~self.driving)]

        error, step = Signal(signed(13)), Signal(signed(13))
        m.d.sync += error.eq(self.reference - self.measured)
        steep = ~error[-1] & error[self.SOFT_ERROR.bit_length() - 1 : -1].any()
        with m.If(self.cut_back):
            m.d.sync += step.eq(-self.CUT_BACK_ERROR)
        with m.Elif(blanking.expired):
            m.d.sync += step.eq(Mux(self.soft_start & steep, self.SOFT_ERROR, error))
        with m.Else():
            m.d.sync += step.eq(0)

        # Two spare bits hold the sign and the overflow until the clamp.
        integral = Signal(
            signed(self._shift + len(self.width) + 2), init=self._least << self._shift
        )
        whole, negative = integral[self._shift : -1], integral[-1]
        too_wide, too_narrow = Signal(), Signal()
        with m.If(compare):
            m.d.sync += too_wide.eq(whole > self.limit)
            m.d.sync += too_narrow.eq(negative | (whole < self._least))

        with m.If(~self.en | (clamp & too_narrow)):
            m.d.sync += integral.eq(integral.init)
        with m.Elif(clamp & too_wide):
            m.d.sync += integral.eq(Cat(Const(0, self._shift), self.limit))
        with m.Elif(integrate):
            m.d.sync += integral.eq(integral + step)

        with m.If(publish):
            m.d.sync += self.width.eq(whole)
        return m
