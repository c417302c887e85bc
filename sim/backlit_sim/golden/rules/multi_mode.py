"""Dimming with a mode pin: which cycles of a run are driven."""

import math
from collections.abc import Iterator

from backlit_chips.pins import Role

from ...notation import percent
from ..observe.bursts import Bursts
from ..observe.cycles import Cycles
from ..observe.dimming import MultiModePins
from ..observe.lamp import Extra
from ..observe.start import Start
from ..pins import SCAN_TIME
from ..signals import Flags, Floats, Logic
from ..verdict import Verdict
from .bursts import judge_all_or_none, judge_duty, judge_period
from .rule import CYCLES, MODE, rule

#: Half a tick of rounding and one ADC count.
TICK_TOLERANCE = 1

_GATING = (*CYCLES, *MODE, Role.OVER_VOLTAGE, Extra.PINS_ASK)


def judge(start: Start, verdict: Verdict, pins: MultiModePins) -> None:
    analog_modes(start, verdict, pins)
    burst_modes(start, verdict, pins)


def _spans(start: Start, condition: Logic) -> Iterator[tuple[float, float, Cycles]]:
    """Those of the run in which ``condition`` holds, each with its cycles."""
    cycles, run = start.bursts.requested, (start.lit, start.end)
    for first, last in start.uncut(cycles).between(*run) & condition.between(*run):
        if len((inside := cycles.between(first, last)).starts):
            yield first, last, inside


def _reading(pin: Logic, times: Floats, latency: float) -> tuple[Flags, Flags]:
    """The pin's level at each time, and whether that is clear of its edges."""
    index = pin.edges.searchsorted
    return pin.at(times), index(times - latency) == index(times + latency)


@rule("dimming_mode direct_pwm", *_GATING)
def analog_modes(start: Start, verdict: Verdict, pins: MultiModePins) -> None:
    (maybe_pwm, surely_pwm), latency = pins.direct_pwm_from(start.powered), start.lamp.latency
    for first, _, cycles in _spans(start, pins.surely_analog & Logic.from_spans(0, maybe_pwm)):
        judge_all_or_none(verdict, "dimming_mode", "Analog dimming", cycles, True, first)

    for first, _, cycles in _spans(start, pins.surely_analog & Logic.from_edges([surely_pwm])):
        # The input may be read half a cycle ahead, to end a burst with half a pulse (RB-13).
        ahead = start.period.at(cycles.starts - latency) / 2 + start.expected.drive.lead
        readings = [_reading(pins.clock, cycles.starts - each, latency) for each in (0, ahead)]
        due, clear = min(readings, key=lambda each: ((each[0] != cycles.driven) & each[1]).sum())
        if clear.any():
            wrong, duty = cycles.starts[(due != cycles.driven) & clear], cycles.driven.mean()
            what = "Direct PWM: a cycle is driven if the PWM input is high as it is read"
            shown = (
                f"{percent(due.mean())} of cycles",
                f"{percent(duty)}; {len(wrong)} cycles wrong",
            )
            at = wrong[0] if len(wrong) else first
            verdict.check("dimming_mode direct_pwm", what, not len(wrong), *shown, at, duty)


@rule("dimming_mode internal_burst reversed_burst external_burst", *_GATING, Role.BRIGHTNESS)
def burst_modes(start: Start, verdict: Verdict, pins: MultiModePins) -> None:
    steady = Logic.quiet_for(start.lamp.level(Role.BRIGHTNESS).changes, SCAN_TIME)
    internal = pins.internal.surely & Logic.quiet_for(pins.clock.changes, SCAN_TIME)
    for first, _, cycles in _spans(start, internal & steady):
        _judge_bursts(start, verdict, pins, first, cycles, None)
    for first, last, cycles in _spans(start, pins.external.surely & steady):
        ticks = pins.clock.rises
        inside = ticks.searchsorted([first - 2 * cycles.period, last + start.lamp.latency])
        _judge_bursts(start, verdict, pins, first, cycles, ticks[slice(*inside)].copy())


def _judge_bursts(
    start: Start,
    verdict: Verdict,
    pins: MultiModePins,
    since: float,
    cycles: Cycles,
    ticks: Floats | None,
) -> None:
    """``ticks`` are those of an external burst clock."""
    lamp, values, steps = start.lamp, pins.values, pins.values.choice.burst_steps
    volts = float(lamp.level(Role.BRIGHTNESS).at(since))
    reverse = ticks is None and not pins.clock.at(since)
    error = lamp.trace.board.error + max(lamp.tolerances.margins(values.choice.full_scale))
    duty, *extremes = (values.burst_duty(volts + e, reverse=reverse) for e in (0, -error, error))
    mode, name, unit = "internal_burst", "Internal burst", "lamp cycles"
    if reverse:
        mode, name = "reversed_burst", "Reversed internal burst"
    elif ticks is not None:
        mode, name, unit = "external_burst", "External burst", "periods of the burst clock"
    ids = f"dimming_mode {mode}" + " min_duty" * (0 < values.min_duty == duty)

    if since > start.lit:  # the burst period in progress may follow the old setting
        if ticks is None:
            since += (steps + 1) * cycles.period
        else:
            later = ticks[ticks > since]
            since = later[steps] if len(later) > steps else math.inf
        cycles = cycles.between(since + lamp.latency, math.inf)
    if not len(cycles.starts):
        return
    if set(extremes) in ({0}, {1}):
        judge_all_or_none(verdict, ids, name, cycles, duty == 1, since)
        return
    bursts = Bursts(cycles, ticks=ticks, latency=lamp.latency)
    tolerance = TICK_TOLERANCE + steps * error / values.full_scale
    if judge_duty(verdict, ids, name, bursts, steps, duty, tolerance):
        judge_period(verdict, mode, name, bursts, steps, unit)
