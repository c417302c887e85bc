"""Judges a run of a lamp controller, by the rules of each choice in its description."""

from backlit_chips.description import LampParts

from .expected import Bridge, Expected, Sweep
from .extras.requirements import Extras
from .observe.dimming import MultiModePins, dimming_pins
from .observe.lamp import LampTrace
from .observe.start import Start, stays_of
from .rules import (
    brightness,
    burst_mean,
    full_bridge,
    indicators,
    multi_mode,
    pulses,
    push_pull,
    regulation,
    shaped_bursts,
    soft_start,
    spread,
    states,
    sweep,
    triangle,
    volt_seconds,
)
from .tolerances import REPLACEMENT, Tolerances
from .trace import Trace
from .verdict import Verdict


def judge(
    parts: LampParts, extras: Extras, trace: Trace, tolerances: Tolerances = REPLACEMENT
) -> Verdict:
    lamp = LampTrace(Expected(parts, extras), trace, tolerances)
    verdict, dimming = Verdict(topics=lamp.chip.requirements), dimming_pins(lamp)
    judged = None
    for stay, following, start in stays_of(lamp, dimming):
        if start and start is not judged:
            _judge_start(judged := start, verdict)
        states.judge(lamp, verdict, stay, following, start)

    if isinstance(lamp.expected.strike, Sweep):
        sweep.one_strike(lamp, verdict)
    if isinstance(drive := lamp.expected.drive, Bridge):
        full_bridge.dead_time(lamp, verdict, drive)
        full_bridge.idle(lamp, verdict, drive)
    else:
        push_pull.idle(lamp, verdict)
    if extras.has_brightness:
        brightness.source(lamp, verdict, dimming)
        brightness.light_pulse(lamp, verdict)
    verdict.checks.sort(key=lambda check: (check.id, check.at))
    return verdict


def _judge_start(start: Start, verdict: Verdict) -> None:
    strike, drive, extras = start.expected.strike, start.expected.drive, start.lamp.extras
    if isinstance(strike, Sweep):
        sweep.judge(start, verdict, strike)
    else:
        soft_start.judge(start, verdict, strike)
    if isinstance(drive, Bridge):
        full_bridge.judge(start, verdict, drive)
    else:
        push_pull.judge(start, verdict, drive)
    pulses.judge(start, verdict)
    volt_seconds.judge(start, verdict)
    if start.swept_until == start.end:  # it ended in the sweep
        return

    if isinstance(start.dimming, MultiModePins):
        multi_mode.judge(start, verdict, start.dimming)
    else:
        triangle.judge(start, verdict, start.dimming.values)
    indicators.judge(start, verdict)
    regulation.judge(start, verdict)
    burst_mean.judge(start, verdict)
    if extras.spread:
        spread.judge(start, verdict)
    if extras.stretches_bursts:
        shaped_bursts.judge(start, verdict)
