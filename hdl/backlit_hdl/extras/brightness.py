"""Source selection and fade for the 16-bit brightness."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from backlit_chips.values import exact

from ..blocks.compare import is_less
from ..blocks.divider import FixedDivider
from ..units import period_of
from .config import BRIGHTNESS_BITS, Extras
from .pwm_meter import PwmMeter

FULL = 2**BRIGHTNESS_BITS - 1


class Brightness(wiring.Component):
    """Selects the 16-bit brightness from its source or the host, and fades it (XT-10 to XT-12).

    Members:
        pwm (In): the synchronised PWM input, if that is the source.
        dc (In, code): the chip's own dimming level, if that is the source.
        value (In, code): the host's brightness. Sampled at ``hold``.
        hold (In, strobe): the host overrides the source.
        release (In, strobe): ends the override.
        level (Out, code): the brightness after the fade. It is zero from reset.
        held (Out): the host's override is active.
        dims (Out): ``level`` controls the light. It is low only while the chip's own pins do.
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
        source, source_valid = self.dc if extras.source == "dc" else 0, 1
        if extras.source == "pwm":
            m.submodules.meter = meter = PwmMeter(clock_hz=self._clock_hz)
            m.d.comb += meter.i.eq(self.pwm ^ (extras.pwm_active == "low"))
            source, source_valid = meter.duty, meter.measured
        m.d.sync += self.held.eq(self.hold | (self.held & ~self.release))
        with m.If(self.hold | (~self.held & source_valid)):
            m.d.sync += target.eq(Mux(self.hold, self.value, source))

        if extras.source == "pins":
            m.d.sync += self.dims.eq(self.held)
        else:
            m.d.comb += self.dims.eq(1)

        if not extras.fade:
            m.d.comb += self.level.eq(target)
            return m
        rate = period_of(FULL / exact(extras.fade), self._clock_hz)
        m.submodules.fade_rate = fade_rate = FixedDivider(period=rate.count)
        differs = Signal()
        falls = Signal()
        step = Signal()
        step_down = Signal()
        m.d.sync += [
            differs.eq(self.level != target),
            falls.eq(is_less(target, self.level)),
            step.eq(fade_rate.tick & differs),
            step_down.eq(falls),
        ]
        with m.If(step):
            m.d.sync += self.level.eq(self.level + Mux(step_down, -1, 1))
        # The level set by the chip's own pins is unknown, so there is nothing to fade from.
        with m.If(~self.dims):
            m.d.sync += self.level.eq(target)
        return m
