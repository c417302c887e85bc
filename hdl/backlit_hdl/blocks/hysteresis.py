"""A comparator with hysteresis."""

from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..units import require_range
from .compare import is_under


class Hysteresis(wiring.Component):
    """A Schmitt trigger on a reading, as in the undervoltage lockout (LX-03, SP-05).

    Members:
        level (In, counts): the reading.
        above (Out): set a clock after ``level >= rising``; cleared a clock after ``level <
            falling``.
    """

    def __init__(self, *, width: int, rising: int, falling: int) -> None:
        require_range("rising", rising, 1, 2**width - 1)
        require_range("falling", falling, 1, rising)
        self._rising, self._falling = rising, falling
        super().__init__({"level": In(width), "above": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        stays = self.above & ~is_under(self.level, self._falling)
        m.d.sync += self.above.eq(stays | ~is_under(self.level, self._rising))
        return m
