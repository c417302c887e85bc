"""What every family's pins can get wrong."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from backlit_sim.engine.scenario import steady_volts
from backlit_sim.golden.extras.requirements import FRAME_RANGE_HZ
from backlit_sim.stage.drives import Square, Word
from backlit_sim.stage.front_end import Pin

from ..design.extras_warnings import PWM_RANGE_HZ
from ..design.model import Design
from .findings import Action, Change, Finding, Remedy, failure, finding, shown

#: A pin that is set for no longer than this is disturbed, not forced: two scans of an ADC channel.
SPIKE = 10e-6


def pulses_on(design: Design[Any], pin: str) -> Iterator[Square]:
    """Each wave that the design puts on a pin, once."""
    drives = dict.fromkeys(getattr(each.sheet.pins, pin) for each in design.timeline)
    return (each for each in drives if isinstance(each, Square) and 0 < each.duty < 1)


def slower_or_faster(pin: str, wave: Square, hertz: float) -> Change:
    change = Change.of(f"pins.{pin}", wave.frequency, hertz, "Hz")
    return Change(change.key, {"frequency": change.value, "duty": wave.duty}, change.text)


def never_high(design: Design[Any], name: str, pin: Pin, volts: float) -> Iterator[Finding]:
    """For an enable or a supply pin, which must pass ``volts``."""
    drives = {getattr(each.sheet.pins, name) for each in design.timeline}
    highest = max(pin.high if isinstance(d, Square) else steady_volts(pin, d) for d in drives)
    if highest < volts:
        happened = (
            f"{name.upper()} is never above {shown(highest, 'V')}, and the controller starts only "
            f"at {shown(volts, 'V')}."
        )
        yield failure("never_starts", happened, Remedy([Change.to(f"pins.{name}", "high")]))


def restarts_too_soon(design: Design[Any], pin: str, start_time: float) -> Iterator[Finding]:
    """For an enable or a supply pin: each pulse is a new start, which takes ``start_time``."""
    for wave in pulses_on(design, pin):
        if (on_time := wave.duty / wave.frequency) < start_time:
            happened = (
                f"{pin.upper()} is pulsed at {shown(wave.frequency, 'Hz')}, so it is high for "
                f"{shown(on_time, 's')} at a time. Each pulse starts the controller anew, and a "
                f"start takes over {shown(start_time, 's')}."
            )
            note = "Dim through the dimming pin."
            yield failure(
                "pwm_rate", happened, Remedy([Change.to(f"pins.{pin}", "high")], (), note)
            )


def pulsed_analog(design: Design[Any], name: str, full_scale: float) -> Iterator[Finding]:
    """For a pin that is sampled as a level."""
    for wave in pulses_on(design, name):
        happened = (
            f"{name.upper()} takes a DC level, and is pulsed at {shown(wave.frequency, 'Hz')}. It "
            f"is sampled with no filter, so the brightness jumps between its ends."
        )
        change = Change.to(f"pins.{name}", wave.duty * full_scale, "V")
        note = "A filter on the board must make such a level of the pulses."
        yield failure("pwm_rate", happened, Remedy([change], (), note))


def outside_range(
    design: Design[Any], pin: str, low: float, high: float, effect: str
) -> Iterator[Finding]:
    """Too fast is a failure, and too slow is advice."""
    for wave in pulses_on(design, pin):
        if not low <= wave.frequency <= high:
            happened = (
                f"{pin.upper()} is pulsed at {shown(wave.frequency, 'Hz')}, and takes "
                f"{shown(low, 'Hz')} to {shown(high, 'Hz')}. Outside that, {effect}."
            )
            change = slower_or_faster(pin, wave, min(max(wave.frequency, low), high))
            yield finding("pwm_rate", happened, Remedy([change]), fails=wave.frequency > high)


def extras_pins(design: Design[Any]) -> Iterator[Finding]:
    extras = design.sheet.config.extras
    if extras.source == "pwm":
        yield from outside_range(design, "pwm", *PWM_RANGE_HZ, "its duty may be misread")
    if extras.frame_lock:
        yield from outside_range(design, "frame", *FRAME_RANGE_HZ, "the bursts do not lock to it")


def forced_pins(sheet: Any, names: tuple[str, ...]) -> list[str]:
    """Those of these sense pins that do not follow the stage."""
    return [name for name in names if getattr(sheet.pins, name) is not Word.STAGE]


def ever_forced(sheets: Sequence[Any], names: tuple[str, ...]) -> list[str]:
    return [name for name in names if any(forced_pins(each, (name,)) for each in sheets)]


def lasting_sheets(design: Design[Any], end: float = math.inf) -> list[Any]:
    """Those of the moments up to ``end`` that are more than a spike."""
    moments = design.moments_between(0, end)
    ends = [*(each.at for each in moments[1:]), math.inf]
    return [each.sheet for each, end in zip(moments, ends, strict=True) if end - each.at > SPIKE]


def back_to_the_stage(names: list[str]) -> Remedy:
    return Remedy([Change.to(f"pins.{name}", "stage") for name in names], action=Action.MEASURE)
