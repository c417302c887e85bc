"""Makes a lamp's mean current follow the brightness, however short its bursts."""

from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ..blocks.timer import Timer
from ..units import at_least
from .envelope import RAMP_TIME, fall_clocks

#: An error of this many mV for a clock makes the next burst a clock longer.
GAIN_BITS = 11

#: The lamp and the sense filter have decayed this long after a burst.
TAIL_TIME = 150e-6


class ChargeLoop(wiring.Component):
    """Integrates what the bursts lack in charge into a time to add to each (XT-15).

    Members:
        en: while low, ``extra`` rests at ``usual``.
        pulse: the ideal burst, which is at ``reference`` throughout. measured: in mV.
        driving: the sense pin counts while this is high and for ``TAIL_TIME`` after, so that its
            offset in a long gap does not.
        begins: strobe, at the start of each period; ``clocks`` is the length of its pulse.
        extra: in clocks, from zero to four times a burst's fall; valid with ``begins``.
    """

    def __init__(self, *, clock_hz: int, period_bits: int) -> None:
        self._tail_clocks, self._fall = at_least(TAIL_TIME, clock_hz).count, fall_clocks(clock_hz)
        # A lamp carries little current for most of each ramp.
        self._usual = round(0.85 * (RAMP_TIME * clock_hz + self._fall))
        super().__init__(
            {
                "en": In(1),
                "pulse": In(1),
                "reference": In(12),
                "measured": In(12),
                "driving": In(1),
                "begins": In(1),
                "clocks": In(period_bits),
                "extra": Out(range(4 * self._fall)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.tail = tail = Timer(ticks=self._tail_clocks)
        m.d.comb += [tail.tick.eq(1), tail.clear.eq(self.driving)]

        # Two spare bits: the sign, and one that shows either end stop.
        owed = Signal(signed(GAIN_BITS + len(self.extra) + 2), init=self._usual << GAIN_BITS)
        negative, beyond = owed[-1], owed[-1] ^ owed[-2]
        asked = Signal(12)
        given = Signal(12)
        error = Signal(signed(13))
        step = Signal(signed(15))
        # A short burst never reaches the full current, so a clock more adds less to it.
        short = Signal()
        shorter = Signal()
        with m.If(self.begins):
            m.d.sync += short.eq(~self.clocks[exact_log2(self._fall // 2) :].any())
            m.d.sync += shorter.eq(~self.clocks[exact_log2(self._fall // 8) :].any())
        weighted = Mux(shorter, error << 2, Mux(short, error << 1, error))
        m.d.sync += [
            asked.eq(Mux(self.pulse, self.reference, 0)),
            given.eq(Mux(tail.expired, 0, self.measured)),
            error.eq(asked - given),
            step.eq(Mux(beyond & (error[-1] == negative), 0, weighted)),
            self.extra.eq(Mux(negative, 0, Mux(beyond, -1, owed[GAIN_BITS:]))),
        ]
        resets = Signal()
        m.d.sync += resets.eq(~self.en | (self.begins & negative))
        m.d.sync += owed.eq(Mux(resets, Mux(self.en, 0, owed.init), owed + step))
        return m
