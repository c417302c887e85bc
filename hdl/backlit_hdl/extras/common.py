"""Joins the blocks that every family's extras have."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from amaranth import Module, Value

from ..blocks.timer import Timer
from . import registers
from .brightness import Brightness
from .config import Extras
from .light import Light
from .light_pulse import LightPulse
from .modbus import ModbusServer
from .output_rate import OutputRate
from .recorder import Recorder

#: From a new level to the start of a pulse that has it, at most.
SETTLING_CLOCKS = 64


@dataclass(frozen=True)
class Dimming:
    """The blocks from the brightness to the pulse in each period."""

    brightness: Brightness
    light: Light
    rate: OutputRate
    pulse: LightPulse


def add_dimming(m: Module, core: Any, extras: Extras, clock_hz: int, *, least: int) -> Dimming:
    """``least`` is the share of code 1. What the pulse makes of the light is left to the caller."""
    m.submodules.brightness = brightness = Brightness(extras, clock_hz)
    m.submodules.light = light = Light(perceptual=extras.curve == "perceptual", least=least)
    m.submodules.rate = rate = OutputRate(
        clock_hz=clock_hz, hertz=extras.output_rate, frame_lock=extras.frame_lock
    )
    m.submodules.pulse = pulse = LightPulse(period_bits=len(rate.period))
    if extras.source == "pwm":
        m.d.comb += brightness.pwm.eq(core.pwm)
    if extras.frame_lock:
        m.d.comb += rate.frame.eq(core.frame)
    m.d.comb += [
        light.level.eq(brightness.level),
        pulse.tick.eq(rate.tick),
        pulse.period.eq(rate.period),
        core.brightness.eq(brightness.level),
        core.light_pulse.eq(pulse.pulse),
    ]
    # The pins keep the light until a period begins that has the host's level.
    if extras.source == "pins":
        m.submodules.settled = settled = Timer(ticks=SETTLING_CLOCKS)
        m.d.comb += [settled.tick.eq(1), settled.clear.eq(~brightness.dims)]
        m.d.sync += core.dims.eq(brightness.dims & (core.dims | (pulse.begins & settled.expired)))
    else:
        m.d.comb += core.dims.eq(1)
    return Dimming(brightness, light, rate, pulse)


def add_host(
    m: Module,
    core: Any,
    dimming: Dimming,
    *,
    config: Any,
    channels: Sequence[registers.Channel],
    sensed: Mapping[str, Any],
) -> Recorder:
    """The link reaches the brightness and the record, and nothing else (XT-03)."""
    brightness, clock_hz = dimming.brightness, config.clock_hz
    m.submodules.server = server = ModbusServer(clock_hz=clock_hz)
    m.submodules.recorder = recorder = Recorder(
        constants=registers.constants(config.chip, config.extras.scales),
        slot_clocks=round(clock_hz * registers.SLOT_MICROSECONDS / 10**6),
    )
    fields = {
        "state": Value.cast(core.state),
        "fault": Value.cast(core.fault),
        "dims": core.dims,
        "held": brightness.held,
        "locked": dimming.rate.locked,
    }
    status = 0
    for name, value in fields.items():
        status |= value << registers.STATUS[name][0]
    words = {"status": status, "brightness": brightness.level, **sensed}
    m.d.comb += [
        word.eq(words[channel.name])
        for word, channel in zip(recorder.channels, channels, strict=True)
    ]
    m.d.comb += [
        server.rx.eq(core.uart_rx),
        core.uart_tx.eq(server.tx),
        server.word.eq(recorder.word),
        recorder.address.eq(server.address),
        recorder.fetch.eq(server.fetch),
        recorder.fault.eq(fields["fault"]),
        recorder.clear.eq(server.command & (server.value & registers.CLEAR).any()),
        brightness.value.eq(server.value),
        brightness.hold.eq(server.set_brightness),
        brightness.release.eq(server.command & (server.value & registers.RELEASE).any()),
    ]
    return recorder
