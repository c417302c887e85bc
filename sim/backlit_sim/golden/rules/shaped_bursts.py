"""Bursts under the extras: their length, their ramps and their current (XT-07, XT-08, XT-15)."""

import math

import numpy as np

from ...notation import percent, si
from ..extras.light import Light
from ..extras.requirements import LOOP_SETTLING, MAX_OVERSHOOT, RAMP_TIME
from ..observe.lamp import Extra
from ..observe.loop import SPREAD_RIPPLE, Loop
from ..observe.start import Start
from ..signals import Logic
from ..verdict import Verdict
from .pulses import MIN_PULSE_CLOCKS
from .rule import BURST_SHAPE, CURRENT_SEEN, LOOP, rule

#: Periods that the charge loop gets after a change: for a tenth of the current or more, and less.
CHARGE_SETTLING = (6, 30)


def judge(start: Start, verdict: Verdict) -> None:
    length(start, verdict)
    ramps(start, verdict)
    overshoot(start, verdict)
    if start.lamp.extras.has_brightness:
        mean_current(start, verdict)


@rule("XT-07 XT-08", *BURST_SHAPE, *CURRENT_SEEN, Extra.BRIGHTNESS)
def length(start: Start, verdict: Verdict) -> None:
    bursts, cycles, extras = start.bursts, start.bursts.cycles, start.lamp.extras
    if not len(starts := cycles.starts):
        return
    due, seen, tail = bursts.drive_due, start.current_seen, RAMP_TIME + 3 * cycles.period
    missing = ~cycles.driven & due.surely.at(starts) & bursts.untripped & (starts > start.lit)
    onsets = np.union1d(due.maybe.rises, bursts.requests)
    requested_at = onsets[np.searchsorted(onsets, starts, side="right") - 1]
    lit_at = seen.surely.next_high(requested_at + 3 * cycles.period)
    stray = cycles.driven & ~due.maybe.extended(tail).at(starts) & (starts > lit_at + tail)
    ids = "XT-07" * extras.checks_driven + " XT-08" * extras.soft_burst
    what = "A burst lasts while it is requested, and ends soon after"
    verdict.none_of(ids, what, starts[missing | stray], len(starts), "cycles")

    begins, ends, _ = bursts.whole
    if len(begins):
        unlit = ~(seen.maybe | start.too_dim).touches(begins, ends + cycles.period)
        what = "No burst ends before the lamp has shown current"
        verdict.none_of(ids, what, begins[unlit], len(begins), "bursts")


@rule("XT-08", *BURST_SHAPE, *CURRENT_SEEN)
def ramps(start: Start, verdict: Verdict) -> None:
    (begins, ends, widths), period = start.bursts.whole, start.expected.period
    chosen = ~(~(start.bursts.soft & start.lamp.trace.steady_load)).touches(
        begins - RAMP_TIME, ends
    )
    # A burst in which the lamp lights late is lengthened, and has more than its two ramps.
    chosen &= start.current_seen.surely.touches(begins, begins + RAMP_TIME)
    times, steps, near = [], [], math.floor(1.3 * RAMP_TIME / period)
    narrowest = (MIN_PULSE_CLOCKS + 0.5) * start.lamp.clock  # no ramp can start lower
    for index in np.flatnonzero(chosen & (ends - begins > 4 * RAMP_TIME)):
        # Each ramp is compared with the width next to it, since the loop may move in between.
        for ramp in (widths[index][:near], widths[index][::-1][:near]):
            times.append(((ramp >= 0.9 * ramp.max()).argmax() + 1) * period)
            steps.append(ramp[0] / ramp.max() * (ramp[0] > narrowest))
    if times:
        what, time, step = "Each long burst ramps up and down", max(times), max(steps)
        expected = f"from and to under a third of its width, within {si(RAMP_TIME, 's')}"
        shown = expected, f"{percent(step)} and {si(time, 's')} at worst"
        verdict.check(
            "XT-08", what, time <= RAMP_TIME and step <= 1 / 3, *shown, begins[chosen][0], time
        )


@rule("XT-08", *LOOP)
def overshoot(start: Start, verdict: Verdict) -> None:
    """Once the loop has had time to find its pulse width."""
    loop, bursts = Loop(start), start.bursts
    ramped = bursts.soft & ~bursts.drive_due.surely.held(LOOP_SETTLING)
    for first, last, reference in loop.regulated_spans(loop.trace.steady_load):
        # The trace averages over longer spans in a gap, and the last may reach into what follows.
        plateau = bursts.plateau.between(first, last - RAMP_TIME)
        chosen = np.cumsum(plateau.driven) * plateau.period > 0.8 * LOOP_SETTLING
        if not (chosen := chosen & ramped.at(plateau.starts)).any():
            continue
        starts, excess = (
            plateau.starts[chosen],
            loop.means(plateau)[chosen] / (reference + loop.offset) - 1,
        )
        over = max(float(excess.max()), 0)
        if MAX_OVERSHOOT <= over < MAX_OVERSHOOT + SPREAD_RIPPLE * start.lamp.extras.spread:
            verdict.warn(
                f"With the ripple of the spread, bursts reach {percent(over)} over the set "
                f"current. Lower the spread."
            )
        elif bursts.cycles.between(starts[0], starts[-1]).driven.any():
            what = "Overshoot of the current in soft bursts"
            shown = f"under {percent(MAX_OVERSHOOT)}", percent(over)
            verdict.check(
                "XT-08", what, over < MAX_OVERSHOOT, *shown, starts[excess.argmax()], over
            )


@rule("XT-13 XT-15", *LOOP, *CURRENT_SEEN, Extra.BRIGHTNESS)
def mean_current(start: Start, verdict: Verdict) -> None:
    loop, cycles, extras = Loop(start), start.bursts.cycles, start.lamp.extras
    saturated = cycles.starts[cycles.widths >= loop.full_width(cycles.starts)]
    free, light = (
        Logic.quiet_for(saturated, LOOP_SETTLING),
        Light(extras, loop.trace, 1 / extras.depth),
    )
    shortest = start.bursts.shortest(start.current_seen.surely)
    for first, last, volts in loop.regulated_spans(loop.trace.steady_load):
        steady = free.between(max(first, start.lit + LOOP_SETTLING), last)
        light.judge_mean(
            loop.sense,
            volts,
            steady,
            CHARGE_SETTLING,
            verdict,
            shortest,
            loop.offset / volts,
            may_hunt=True,
        )
