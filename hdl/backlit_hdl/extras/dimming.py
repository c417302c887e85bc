"""The dimming chain, from the 16-bit brightness to one pulse in each output period."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.timer import Timer
from .brightness import Brightness
from .config import BRIGHTNESS_BITS, Extras
from .curve import LIGHT_BITS, DimmingCurve
from .light_pulse import LightPulse
from .output_rate import OutputRate

#: The longest latency from a new level to the start of a pulse that uses it.
SETTLING_CLOCKS = 64

#: The host's access to the brightness. The members are those of ``Brightness`` and ``OutputRate``.
HOST_CONTROL = wiring.Signature(
    {
        "value": Out(BRIGHTNESS_BITS),
        "hold": Out(1),
        "release": Out(1),
        "level": In(BRIGHTNESS_BITS),
        "held": In(1),
        "dims": In(1),
        "locked": In(1),
    }
)


class Periods(wiring.Signature):
    """The dimming periods and their pulses.

    Members:
        dims (Out): the 16-bit brightness controls the light. While low, ignore the other members.
        pulse (Out): the light is to be on.
        begins (Out, strobe): a period begins.
        clocks (Out, clocks): the length of its pulse, valid with ``begins``.
        is_dark (Out): the present period has no pulse.
        is_full (Out): the present period has no gap.
    """

    def __init__(self, period_bits: int) -> None:
        super().__init__(
            {
                "dims": Out(1),
                "pulse": Out(1),
                "begins": Out(1),
                "clocks": Out(period_bits),
                "is_dark": Out(1),
                "is_full": Out(1),
            }
        )


class Dimming(wiring.Component):
    """Chains the brightness, its curve, the output rate and the pulse (XT-10 to XT-16).

    ``min_share`` is the share of full current at code 1. Below a share of ``2**knee_bits`` the
    pulse gets no shorter, and the core must lower the current instead.

    Members:
        pwm (In, optional): the synchronised PWM input.
        frame (In, optional): the synchronised frame signal.
        dc (In, code): the chip's own dimming level.
        host (In): the host's override; see ``HOST_CONTROL``.
        brightness (Out, code): the brightness after the fade.
        dims (Out): the 16-bit brightness controls the light.
        light_pulse (Out): the light is to be on.
        periods (Out): the timing of each period; see ``Periods``.
        dark (Out): the brightness controls the light, and is zero.
        share (Out, ``2**-LIGHT_BITS``): the share of full current.
        below_knee (Out): the share is below the knee.
    """

    def __init__(
        self, extras: Extras, clock_hz: int, *, min_share: int, knee_bits: int | None = None
    ) -> None:
        self._extras, self._clock_hz = extras, clock_hz
        self._min_share, self._knee_bits = min_share, knee_bits
        self._rate = OutputRate(
            clock_hz=clock_hz, hertz=extras.output_rate, frame_lock=extras.frame_lock
        )
        super().__init__(
            {
                **extras.dimming_ports,
                "dc": In(BRIGHTNESS_BITS),
                "host": In(HOST_CONTROL),
                "periods": Out(Periods(len(self._rate.period))),
                "dark": Out(1),
                "share": Out(LIGHT_BITS),
                "below_knee": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        extras, host, periods = self._extras, self.host, self.periods
        m.submodules.brightness = brightness = Brightness(extras, self._clock_hz)
        m.submodules.light = light = DimmingCurve(
            perceptual=extras.curve == "perceptual", min_share=self._min_share
        )
        m.submodules.rate = rate = self._rate
        m.submodules.pulse = pulse = LightPulse(period_bits=len(rate.period))
        if extras.source == "pwm":
            m.d.comb += brightness.pwm.eq(self.pwm)
        if extras.frame_lock:
            m.d.comb += rate.frame.eq(self.frame)
        m.d.comb += [
            brightness.dc.eq(self.dc),
            brightness.value.eq(host.value),
            brightness.hold.eq(host.hold),
            brightness.release.eq(host.release),
            light.level.eq(brightness.level),
            pulse.tick.eq(rate.tick),
            pulse.period.eq(rate.period),
        ]

        if self._knee_bits is None:
            m.d.comb += [
                pulse.duty.eq(light.share),
                pulse.dark.eq(light.dark),
                pulse.full.eq(light.full),
            ]
        else:
            # The comparison needs a register, so ``dark`` and ``full`` are delayed to match.
            under_knee = ~light.share[self._knee_bits :].any() & ~light.full
            m.d.sync += [
                self.below_knee.eq(under_knee),
                pulse.duty.eq(Mux(under_knee, 2**self._knee_bits, light.share)),
                pulse.dark.eq(light.dark),
                pulse.full.eq(light.full),
            ]

        active = Signal()
        if extras.source == "pins":
            # The chip's own pins stay in control until a period begins with the host's level.
            m.submodules.settled = settled = Timer(ticks=SETTLING_CLOCKS)
            m.d.comb += [settled.tick.eq(1), settled.clear.eq(~brightness.dims)]
            m.d.sync += active.eq(brightness.dims & (active | (pulse.begins & settled.expired)))
        else:
            m.d.comb += active.eq(1)

        m.d.comb += [
            self.brightness.eq(brightness.level),
            self.dims.eq(active),
            self.light_pulse.eq(pulse.pulse),
            self.dark.eq(light.dark & active),
            self.share.eq(light.share),
            host.level.eq(brightness.level),
            host.held.eq(brightness.held),
            host.dims.eq(active),
            host.locked.eq(rate.locked),
            periods.dims.eq(active),
            periods.pulse.eq(pulse.pulse),
            periods.begins.eq(pulse.begins),
            periods.clocks.eq(pulse.clocks),
            periods.is_dark.eq(pulse.is_dark),
            periods.is_full.eq(pulse.is_full),
        ]
        return m
