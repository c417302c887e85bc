"""Warnings for settings of the extras that are valid but probably unintended."""

from collections.abc import Sequence
from typing import Any

from backlit_sim.golden.extras.requirements import FLICKER_HZ, FRAME_RANGE_HZ
from backlit_sim.notation import si
from backlit_sim.stage.drives import Square, Word

from .model import Moment

PWM_RANGE_HZ = (100, 50e3)


def extras_warnings(timeline: Sequence[Moment[Any]]) -> list[str]:
    sheet, found = timeline[0].sheet, []
    extras = sheet.config.extras

    def rates(pin: str) -> list[float]:
        drives = (getattr(each.sheet.pins, pin) for each in timeline)
        return [each.frequency for each in drives if isinstance(each, Square)]

    def is_set(pin: str) -> bool:
        return any(getattr(each.sheet.pins, pin) is not Word.OPEN for each in timeline)

    if is_set("frame") and not extras.frame_lock:
        found.append("The controller ignores pins.frame without frame_lock in [extras].")
    if is_set("pwm") and extras.source != "pwm" and "dc" in extras.SOURCES:
        found.append('pins.pwm does nothing without brightness = "pwm" in [extras].')
    for pin, used, (low, high) in [
        ("pwm", extras.source == "pwm", PWM_RANGE_HZ),
        ("frame", extras.frame_lock, FRAME_RANGE_HZ),
    ]:
        if used and any(not low <= each <= high for each in rates(pin)):
            found.append(
                f"pins.{pin} is outside {si(low, 'Hz')} to {si(high, 'Hz')}, and may be misread."
            )
    if (
        extras.frame_lock
        and (slowest := extras.frame_lock * min(rates("frame"), default=FLICKER_HZ)) < FLICKER_HZ
    ):
        found.append(
            f"Locked bursts come at {si(slowest, 'Hz')}, which flickers. Raise frame_lock."
        )
    if extras.source == "host" and not any(each.sheet.host.brightness for each in timeline):
        found.append("The light stays off until the host sets a brightness; see host.brightness.")
    return found
