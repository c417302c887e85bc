"""Checks of the signals on a chip's pins, shared by all families."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, TypeGuard

from backlit_sim.engine.scenario import steady_volts
from backlit_sim.golden.extras.requirements import FRAME_RANGE_HZ
from backlit_sim.stage.drives import Square, Word
from backlit_sim.stage.front_end import Pin

from ..design.extras_warnings import PWM_RANGE_HZ
from ..design.model import Design
from .findings import Action, Change, Finding, Remedy, failure, finding, shown

#: An override this short is a spike, and does not count as forcing the pin. It is two scans of an
#: ADC channel.
SPIKE = 10e-6


def is_pulsed(drive: object) -> TypeGuard[Square]:
    return isinstance(drive, Square) and 0 < drive.duty < 1


def pulse_trains(design: Design[Any], pin: str) -> Iterator[Square]:
    """Each distinct pulse train that the design puts on a pin."""
    drives = dict.fromkeys(getattr(each.sheet.pins, pin) for each in design.timeline)
    return filter(is_pulsed, drives)


def slower_or_faster(pin: str, wave: Square, hertz: float) -> Change:
    change = Change.of(f"pins.{pin}", wave.frequency, hertz, "Hz")
    return Change(change.key, {"frequency": change.value, "duty": wave.duty}, change.text)


def never_high(design: Design[Any], name: str, pin: Pin, volts: float) -> Iterator[Finding]:
    """Fails an enable or a supply pin that never reaches its threshold, ``volts``."""
    drives = {getattr(each.sheet.pins, name) for each in design.timeline}
    highest = max(pin.high if isinstance(d, Square) else steady_volts(pin, d) for d in drives)
    if highest < volts:
        message = (
            f"{name.upper()} never rises above {shown(highest, 'V')}, but the controller needs "
            f"{shown(volts, 'V')} to start."
        )
        yield failure("never_starts", message, Remedy([Change.to(f"pins.{name}", "high")]))


def restarts_too_soon(design: Design[Any], pin: str, start_time: float) -> Iterator[Finding]:
    """Fails pulses on an enable or a supply pin that are shorter than a start-up."""
    for wave in pulse_trains(design, pin):
        if (on_time := wave.duty / wave.frequency) < start_time:
            message = (
                f"{pin.upper()} is pulsed at {shown(wave.frequency, 'Hz')}, so it is high for "
                f"{shown(on_time, 's')} at a time. Each pulse restarts the controller, and "
                f"start-up takes over {shown(start_time, 's')}."
            )
            note = "Use the dimming pin to dim."
            yield failure("pwm_rate", message, Remedy([Change.to(f"pins.{pin}", "high")], (), note))


def pulsed_analog(design: Design[Any], name: str, full_scale: float) -> Iterator[Finding]:
    """Fails pulses on a pin that is sampled as a DC level."""
    for wave in pulse_trains(design, name):
        message = (
            f"{name.upper()} expects a DC level, but is pulsed at {shown(wave.frequency, 'Hz')}. "
            f"The pin is sampled without a filter, so the brightness jumps between minimum and "
            f"maximum."
        )
        change = Change.to(f"pins.{name}", wave.duty * full_scale, "V")
        note = "Add a low-pass filter on the board to turn the pulses into that level."
        yield failure("pwm_rate", message, Remedy([change], (), note))


def outside_range(
    design: Design[Any], pin: str, low: float, high: float, effect: str
) -> Iterator[Finding]:
    """A frequency above ``high`` is a failure, and one below ``low`` is advice."""
    for wave in pulse_trains(design, pin):
        if not low <= wave.frequency <= high:
            message = (
                f"{pin.upper()} is pulsed at {shown(wave.frequency, 'Hz')}, but accepts only "
                f"{shown(low, 'Hz')} to {shown(high, 'Hz')}. Outside that range, {effect}."
            )
            change = slower_or_faster(pin, wave, min(max(wave.frequency, low), high))
            yield finding("pwm_rate", message, Remedy([change]), fails=wave.frequency > high)


def extras_pins(design: Design[Any]) -> Iterator[Finding]:
    extras = design.sheet.config.extras
    if extras.source == "pwm":
        yield from outside_range(design, "pwm", *PWM_RANGE_HZ, "its duty may be misread")
    if extras.frame_lock:
        yield from outside_range(design, "frame", *FRAME_RANGE_HZ, "the bursts do not lock to it")


def forced_pins(sheet: Any, names: tuple[str, ...]) -> list[str]:
    """The sense pins among ``names`` that ``[pins]`` disconnects from the stage."""
    return [name for name in names if getattr(sheet.pins, name) is not Word.STAGE]


def ever_forced(sheets: Sequence[Any], names: tuple[str, ...]) -> list[str]:
    return [name for name in names if any(forced_pins(each, (name,)) for each in sheets)]


def sheets_without_spikes(design: Design[Any], end: float = math.inf) -> list[Any]:
    """The sheets in force up to ``end``, except those that last no longer than a spike."""
    moments = design.moments_between(0, end)
    ends = [*(each.at for each in moments[1:]), math.inf]
    return [each.sheet for each, end in zip(moments, ends, strict=True) if end - each.at > SPIKE]


def reconnect_to_stage(names: list[str]) -> Remedy:
    return Remedy([Change.to(f"pins.{name}", "stage") for name in names], action=Action.MEASURE)
