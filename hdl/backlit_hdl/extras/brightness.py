"""The one 16-bit brightness: where it comes from, and its fade."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.compare import is_less
from ..blocks.divider import FixedDivider
from ..units import exact, period_of
from .config import BRIGHTNESS_BITS, Extras
from .pwm_meter import PwmMeter

FULL = 2**BRIGHTNESS_BITS - 1


class Brightness(wiring.Component):
    """Zero from reset, then its source's, unless the host holds it (XT-10 to XT-12).

    Members:
        pwm: synchronised. dc: the chip's own dimming level, as a code.
        hold: strobe; the host takes over with ``value``. release: strobe; it lets go.
        dims: ``level`` is in force. It always is, unless the source is the chip's own pins.
    """

    pwm: In(1)
    dc: In(BRIGHTNESS_BITS)
    value: In(BRIGHTNESS_BITS)
    hold: In(1)
    release: In(1)
    level: Out(BRIGHTNESS_BITS)
    held: Out(1)
    dims: Out(1)

    def __init__(self, extras: Extras, clock_hz: int) -> None:
        self._extras, self._clock_hz = extras, clock_hz
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        extras = self._extras
        target = Signal(BRIGHTNESS_BITS)
        given, renewed = self.dc if extras.source == "dc" else 0, 1
        if extras.source == "pwm":
            m.submodules.meter = meter = PwmMeter(clock_hz=self._clock_hz)
            m.d.comb += meter.i.eq(self.pwm ^ (extras.pwm_active == "low"))
            given, renewed = meter.duty, meter.measured
        m.d.sync += self.held.eq(self.hold | (self.held & ~self.release))
        with m.If(self.hold | (~self.held & renewed)):
            m.d.sync += target.eq(Mux(self.hold, self.value, given))

        if extras.source == "pins":
            m.d.sync += self.dims.eq(self.held)
        else:
            m.d.comb += self.dims.eq(1)

        if not extras.fade:
            m.d.comb += self.level.eq(target)
            return m
        rate = period_of(FULL / exact(extras.fade), self._clock_hz)
        m.submodules.pace = pace = FixedDivider(period=rate.count)
        differs = Signal()
        falls = Signal()
        moves = Signal()
        descends = Signal()
        m.d.sync += [
            differs.eq(self.level != target),
            falls.eq(is_less(target, self.level)),
            moves.eq(pace.tick & differs),
            descends.eq(falls),
        ]
        with m.If(moves):
            m.d.sync += self.level.eq(self.level + Mux(descends, -1, 1))
        # What the pins gave is not known, so there is nothing to fade from.
        with m.If(~self.dims):
            m.d.sync += self.level.eq(target)
        return m
