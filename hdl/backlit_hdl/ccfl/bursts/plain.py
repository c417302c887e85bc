"""Bursts as the datasheets have them."""

from typing import Any

from amaranth import Module

from .base import Bursts


class PlainBursts(Bursts):
    """A lit lamp gets full-width cycles while the dimmer's gate is high, and none otherwise.

    The members are those of ``Bursts``.
    """

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pulses = self.pulses
        m.d.comb += [
            pulses.drive.eq(self.demand.gate | ~self.mode.running),
            pulses.last.eq(~pulses.drive),
            pulses.width.eq(self.loop_width),
            pulses.full_width.eq(1),
            pulses.expects_current.eq(1),
            pulses.abrupt.eq(1),
        ]
        return m
