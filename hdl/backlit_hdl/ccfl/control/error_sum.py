"""The current loop's error, summed over a lamp cycle."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...blocks.compare import inverted, is_less, is_under
from ..signatures import MV_BITS
from .gains import SCALE_BITS, SLOT_BITS, Gains, LoopMode

#: In a soft strike, the gain for too little current is ``2**-SOFT_BITS`` of the usual.
SOFT_BITS = 3

#: So many low bits are left out when the current is compared with twice its reference.
COARSE_BITS = 6

#: At a constant rate, the samples could lock to the current's ripple and so bias its mean. So this
#: bit of the rate's divisor is inverted for half of every ``2**DITHER_PERIOD_BITS`` clocks.
DITHER_BIT, DITHER_PERIOD_BITS = 5, 14


class ErrorSum(wiring.Component):
    """An integrate-and-dump filter, which has a null at the ripple of the rectified current.

    A rate multiplier takes its samples at a rate of about ``width / reference``. So the sum is the
    relative error times the width, and the loop's gain does not depend on the supply or the sense
    resistor (RB-07). An excess in ``IGNITION``, and one of over twice the reference in ``RUN``, is
    relative to the measured current, so that it cannot ask for more than the whole width. In
    ``STRIKE`` the rate is fixed.

    Members:
        mode (In): selects the rate.
        en (In): samples are taken.
        clear (In): sets the sum to zero.
        driving (In): while low, the reference counts as zero.
        soft (In): the width may rise only slowly.
        reference, measured (In, mV): the set current and the sensed one.
        scale (In): the top bits of the width.
        excess (Out, ``2**gains.dropped_bits`` mV): the sum of ``measured - reference``. It stops
            growing once its proportional term is the widest pulse, or in ``SHORT_BURST`` its
            integral term a quarter of that. What is left below its unit counts towards the next.
    """

    def __init__(self, gains: Gains) -> None:
        self._gains, bits = gains, gains.width_bits + gains.fraction_bits
        least = MV_BITS - gains.dropped_bits
        #: Outside ``SHORT_BURST``, the sum fits in so many bits.
        self.cycle_bits = max(bits - gains.proportional_bits, least) + 2
        super().__init__(
            {
                "mode": In(LoopMode),
                **dict.fromkeys(("en", "clear", "driving", "soft"), In(1)),
                **dict.fromkeys(("reference", "measured"), In(MV_BITS)),
                "scale": In(SCALE_BITS),
                "excess": Out(signed(max(bits - 1, self.cycle_bits))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        sample = Signal(signed(MV_BITS + 1))
        m.d.sync += sample.eq(self.measured - Mux(self.driving, self.reference, 0))

        def overflows(bits: int) -> Value:
            return self.excess[bits - 2] != self.excess[bits - 1]

        is_short = self.mode == LoopMode.SHORT_BURST
        full = Mux(is_short, overflows(len(self.excess)), overflows(self.cycle_bits))
        takes = Signal()
        m.d.sync += takes.eq(self.en & self._sample_strobe(m, is_excess=~sample[-1]))
        remainder = Signal(self._gains.dropped_bits)
        total = Cat(remainder, self.excess)
        with m.If(self.clear):
            m.d.sync += self.excess.eq(0)
        with m.Elif(takes & ~full):
            m.d.sync += total.eq(total + sample)
        return m

    def _sample_strobe(self, m: Module, *, is_excess: Value) -> Value:
        """Except in the strike, high in ``(scale + 1) / (scale + 1 + divisor)`` of the slots."""
        gains = self._gains
        phase = Signal(DITHER_PERIOD_BITS)
        is_slot = Signal()
        m.d.sync += phase.eq(phase + 1)
        lacks_flash = (self.mode == LoopMode.IGNITION) & ~is_excess
        with m.Switch(Mux(lacks_flash, LoopMode.RUN, self.mode)):
            for mode, count in gains.slots.items():
                with m.Case(mode):
                    # Reversing the bits spreads the slots evenly.
                    m.d.sync += is_slot.eq(is_under(phase[:SLOT_BITS][::-1], count))
            with m.Default():
                m.d.sync += is_slot.eq(0)

        balance = Signal(signed(MV_BITS + 1))
        divisor = Signal(MV_BITS)
        is_double = Signal()
        m.d.sync += is_double.eq(
            is_less(self.reference[COARSE_BITS:], self.measured[COARSE_BITS + 1 :])
        )
        is_flash = Mux(
            self.mode == LoopMode.IGNITION, is_excess, (self.mode == LoopMode.RUN) & is_double
        )
        m.d.sync += divisor.eq(
            Mux(is_flash, self.measured, self.reference) ^ phase[-1] << DITHER_BIT
        )
        with m.If(is_slot):
            m.d.sync += balance.eq(balance + Mux(balance[-1], divisor, inverted(self.scale)))
        in_strike = (self.mode == LoopMode.STRIKE) & (phase[: gains.strike_bits] == 0)
        in_strike &= ~self.soft | is_excess | (phase[gains.strike_bits :][:SOFT_BITS] == 0)
        return in_strike | (is_slot & balance[-1])
