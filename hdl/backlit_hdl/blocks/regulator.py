"""The lamp-current loop."""

import math
from fractions import Fraction
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..units import at_least, require_range
from .timer import Timer

#: Duty per volt-second. Typical stages give 6 V of sense per unit of duty, so the loop settles
#: with a 250 µs time constant: well behind the lamp's own lag, well inside 3 ms.
LOOP_GAIN = 667

#: The sense filter and the ADC need this long to show a burst's current, and a relit lamp this
#: long to settle.
BLANKING_TIME, SETTLING_TIME = 60e-6, 150e-6


class Regulator(wiring.Component):
    """Integrates the current error into a pulse width (LX-12, LX-14, SP-13, SP-14).

    Every ``UPDATE_CLOCKS`` the width moves by ``error / 2**gain_shift`` clocks. The integrator
    itself is clamped between ``least`` and ``limit``, so it cannot wind up.

    Members:
        en: while low, the width rests at ``least``.
        reference, measured: in mV.
        driving: pulses are going out. The loop holds while this is low, and for
            ``settling_cycles`` after it rises. After a burst that was shorter than that it waits
            only ``blanking_cycles``, and regulates roughly.
        soft_start: limits a positive error to ``SOFT_ERROR``, so that the width ramps up slowly.
        trip: overrides all of the above with an error of ``-CUT_BACK_ERROR``, for the
            rest of this lamp cycle and the next.
        cycle: strobe at the start of each lamp cycle.
        limit: the widest pulse, in clocks.
        width: in clocks. It follows a falling ``limit`` within two updates.
    """

    UPDATE_CLOCKS = 32
    SOFT_ERROR = 256
    CUT_BACK_ERROR = 2048

    def __init__(
        self,
        *,
        width_bits: int,
        least: int,
        gain_shift: int,
        blanking_cycles: int,
        settling_cycles: int,
    ):
        require_range("least", least, 1, 2**width_bits - 1)
        require_range("gain_shift", gain_shift, max(1, 13 - width_bits), 24)
        self._least, self._shift, self._blanking = least, gain_shift, blanking_cycles
        self._settling = settling_cycles
        super().__init__(
            {
                "en": In(1),
                "reference": In(12),
                "measured": In(12),
                "driving": In(1),
                "soft_start": In(1),
                "trip": In(1),
                "cycle": In(1),
                "limit": In(width_bits),
                "width": Out(width_bits, init=least),
            }
        )

    @classmethod
    def for_lamp(cls, *, period_clocks: int, clock_hz: int, least: int) -> "Regulator":
        """With ``LOOP_GAIN``, to the nearest power of two, and room for half a period."""
        update_hz = Fraction(clock_hz, cls.UPDATE_CLOCKS)
        lamp_hz = Fraction(clock_hz, period_clocks)
        clocks_per_millivolt = LOOP_GAIN * period_clocks / update_hz / 1000
        return cls(
            width_bits=period_clocks.bit_length() - 1,
            least=least,
            gain_shift=round(-math.log2(clocks_per_millivolt)),
            blanking_cycles=at_least(BLANKING_TIME, lamp_hz).count,
            settling_cycles=at_least(SETTLING_TIME, lamp_hz).count,
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # One operation a clock keeps every carry chain alone in its timing path.
        phase = Signal(range(self.UPDATE_CLOCKS))
        integrate, compare, clamp, publish = stages = Signal(4)
        m.d.sync += [phase.eq(phase + 1), stages.eq(Cat(phase == 0, stages))]

        # In whole cycles, so that the ripple on `measured` averages out of a short burst.
        m.submodules.shown = shown = Timer(ticks=self._blanking)
        m.submodules.settled = settled = Timer(ticks=self._settling)
        m.d.comb += [shown.tick.eq(self.cycle), settled.tick.eq(self.cycle)]
        m.d.comb += [shown.clear.eq(~self.driving), settled.clear.eq(~self.driving)]
        bursts_are_long = Signal()
        with m.If(shown.expired & ~self.driving):
            m.d.sync += bursts_are_long.eq(settled.expired)

        # A comparator is high only at its crests; this makes their effect continuous.
        tripped = Signal(2)
        with m.If(~self.en):
            m.d.sync += tripped.eq(0)
        with m.Elif(self.cycle):
            m.d.sync += tripped.eq(Cat(self.trip, tripped[0]))
        with m.Elif(self.trip):
            m.d.sync += tripped[0].eq(1)

        error = Signal(signed(13))
        step = Signal(signed(13))
        m.d.sync += error.eq(self.reference - self.measured)
        steep = ~error[-1] & error[self.SOFT_ERROR.bit_length() - 1 : -1].any()
        with m.If(tripped.any()):
            m.d.sync += step.eq(-self.CUT_BACK_ERROR)
        with m.Elif(Mux(bursts_are_long, settled.expired, shown.expired)):
            m.d.sync += step.eq(Mux(self.soft_start & steep, self.SOFT_ERROR, error))
        with m.Else():
            m.d.sync += step.eq(0)

        # Two spare bits hold the sign and the overflow until the clamp.
        integral = Signal(
            signed(self._shift + len(self.width) + 2), init=self._least << self._shift
        )
        whole, negative = integral[self._shift : -1], integral[-1]
        too_wide = Signal()
        too_narrow = Signal()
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
