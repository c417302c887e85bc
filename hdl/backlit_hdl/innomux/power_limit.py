"""The limit on one output's mean pulse rate."""

from typing import Any

from amaranth import Array, Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .config import InnoMuxConfig

LIMITS_HZ = (30_000, 41_000, 56_000, 78_000)  # IM-16

#: Midway between the 10 ms that twice the limit must last and the 30 ms by which it must trip.
ALLOWANCE_TIME = 20e-3


class PowerLimit(wiring.Component):
    """A leaky bucket of time: a pulse adds the limit's period, and a clock takes one (IM-15).

    Twice the limit fills it in 20 ms, and 10 % over in 200 ms.

    Members:
        en: while low, the bucket is empty.
        limit: an index into ``LIMITS_HZ``.
        pulse: strobe.
    """

    en: In(1)
    limit: In(2)
    pulse: In(1)
    exceeded: Out(1)

    def __init__(self, config: InnoMuxConfig) -> None:
        self._config = config
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        full = self._config.clocks(ALLOWANCE_TIME)
        # Rounded down, so that a rate at the limit never fills it; less this clock's leak.
        weights = Array(self._config.clock_hz // hertz - 1 for hertz in LIMITS_HZ)
        debt = Signal(signed(full.bit_length() + 2))
        change = Signal(signed(13))
        with m.If(self.pulse):
            m.d.sync += change.eq(weights[self.limit])
        with m.Else():
            m.d.sync += change.eq(~debt[-1].replicate(len(change)))
        m.d.sync += debt.eq(debt + change)
        # The top bits are enough, and far quicker to compare.
        m.d.sync += self.exceeded.eq(self.en & (debt >> 13 >= round(full / 2**13)))
        with m.If(~self.en):
            m.d.sync += debt.eq(0)
        return m
