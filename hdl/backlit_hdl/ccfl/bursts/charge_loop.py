"""Makes a lamp's mean current follow the brightness, however short its bursts."""

from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...blocks.timer import Timer
from ...units import at_least
from .envelope import RAMP_TIME, fall_clocks

#: An error of this many mV for a clock makes the next burst a clock longer.
GAIN_BITS = 11

#: The lamp and the sense filter have decayed this long after a burst.
TAIL_TIME = 150e-6

#: The ADC's offset is averaged over ``2**AVERAGE_BITS`` clocks, and is under ``2**OFFSET_BITS`` mV.
AVERAGE_BITS, OFFSET_BITS = 14, 5

#: Errors are kept to a quarter of a mV, since at the lowest code 1 mV is a twelfth of the light.
FINE_BITS = 2


class ChargeLoop(wiring.Component):
    """Integrates the charge that the bursts lack into a time to add to each (XT-15).

    Members:
        en (In): while it is low, ``extension`` stays at its first estimate.
        ideal_pulse (In): the ideal burst, which is at ``reference`` throughout.
        reference, measured (In, mV): the sense voltage that is asked for, and that which is read.
        driving (In): ``measured`` counts while this is high, and for ``TAIL_TIME`` after. What
            is read in the rest of a gap is the ADC's offset, which is subtracted (RB-04).
        start (In, strobe): once in each burst period.
        timed, length (In): the ideal burst's length is known, and is this many clocks.
        extension (Out, clocks): from zero to four times a burst's fall. Valid with ``start``.
    """

    def __init__(self, *, clock_hz: int, period_bits: int) -> None:
        self._tail_clocks, self._fall = at_least(TAIL_TIME, clock_hz).count, fall_clocks(clock_hz)
        # The first estimate: a lamp carries little current for most of each ramp.
        self._initial = round(0.85 * (RAMP_TIME * clock_hz + self._fall))
        super().__init__(
            {
                "en": In(1),
                "ideal_pulse": In(1),
                "reference": In(12),
                "measured": In(12),
                "driving": In(1),
                "start": In(1),
                "timed": In(1),
                "length": In(period_bits),
                "extension": Out(range(4 * self._fall)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.tail = tail = Timer(ticks=self._tail_clocks)
        m.d.comb += [tail.tick.eq(1), tail.clear.eq(self.driving)]

        offset = Signal(OFFSET_BITS + FINE_BITS + AVERAGE_BITS)
        sensed = Signal(signed(13 + FINE_BITS))
        m.d.sync += sensed.eq((self.measured << FINE_BITS) - offset[AVERAGE_BITS:])
        # A larger reading is lamp current or a fault, and not an offset.
        is_offset = Signal()
        m.d.sync += is_offset.eq(tail.expired & ~self.measured[OFFSET_BITS:].any())
        with m.If(is_offset):
            m.d.sync += offset.eq(offset + sensed[: OFFSET_BITS + FINE_BITS + 1].as_signed())

        # Two spare bits: the sign, and one that shows saturation at either end.
        gain_bits = GAIN_BITS + FINE_BITS
        deficit = Signal(
            signed(gain_bits + len(self.extension) + 2), init=self._initial << gain_bits
        )
        negative, saturated = deficit[-1], deficit[-1] ^ deficit[-2]
        ideal = Signal(12)
        error = Signal(signed(14 + FINE_BITS))
        step = Signal(signed(len(error) + 2))
        # A short burst never reaches the full current, so it needs a higher loop gain.
        short = Signal()
        shorter = Signal()
        with m.If(self.start):
            for flag, part in [(short, 2), (shorter, 8)]:
                longer = self.length[exact_log2(self._fall // part) :].any()
                m.d.sync += flag.eq(self.timed & ~longer)
        weighted = Mux(shorter, error << 2, Mux(short, error << 1, error))
        m.d.sync += [
            ideal.eq(Mux(self.ideal_pulse, self.reference, 0)),
            error.eq((ideal << FINE_BITS) - Mux(tail.expired, 0, sensed)),
            step.eq(Mux(saturated & (error[-1] == negative), 0, weighted)),
            self.extension.eq(Mux(negative, 0, Mux(saturated, -1, deficit[gain_bits:]))),
        ]
        disabled = Signal(init=1)
        discards = Signal()
        m.d.sync += [disabled.eq(~self.en), discards.eq(self.start & negative)]
        m.d.sync += deficit.eq(Mux(disabled, deficit.init, Mux(discards, 0, deficit + step)))
        return m
