"""The limit on one output's mean pulse rate."""

from typing import Any

from amaranth import Array, Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .config import InnoMuxConfig

LIMITS_HZ = (30_000, 41_000, 56_000, 78_000)  # IM-16

#: At twice the limit it must trip after 10 to 30 ms. This is the middle.
ALLOWANCE_TIME = 20e-3


class PowerLimit(wiring.Component):
    """A leaky bucket: a pulse adds the limit's period in clocks, and a clock leaks one (IM-15).

    Twice the limit fills it in 20 ms, and 10 % over the limit in 200 ms.

    Members:
        en (In): low empties the bucket.
        limit (In): an index into ``LIMITS_HZ``.
        pulse (In, strobe): a pulse went to this output.
        exceeded (Out): the bucket is full.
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
        capacity = self._config.clocks(ALLOWANCE_TIME)
        # Rounded down, so that a rate at the limit never fills it. The 1 is this clock's leak.
        periods = Array(self._config.clock_hz // hertz - 1 for hertz in LIMITS_HZ)
        level = Signal(signed(capacity.bit_length() + 2))
        change = Signal(signed(13))
        with m.If(self.pulse):
            m.d.sync += change.eq(periods[self.limit])
        with m.Else():
            m.d.sync += change.eq(~level[-1].replicate(len(change)))
        m.d.sync += level.eq(level + change)
        # Comparing only the top bits is accurate enough, and shortens the carry chain.
        m.d.sync += self.exceeded.eq(self.en & (level >> 13 >= round(capacity / 2**13)))
        with m.If(~self.en):
            m.d.sync += level.eq(0)
        return m
