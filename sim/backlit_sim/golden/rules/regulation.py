"""What the current loop must do on any stage: find its mean, saturate, and hold in gaps."""

import numpy as np

from ...notation import percent, si
from ..extras.requirements import LOOP_SETTLING
from ..observe.cycles import Cycles
from ..observe.dimming import MIN_REFERENCE, SetPoint
from ..observe.lamp import Extra
from ..observe.loop import Loop
from ..observe.start import Start
from ..signals import ROUNDING, Flags, Floats, Logic, run_lengths
from ..tolerances import NEARLY_ALL
from ..verdict import Verdict
from .pulses import MIN_PULSE_CLOCKS
from .rule import LOOP, rule

MEAN_TOLERANCE = 0.02

#: A current that swings about its set value this often, and by this share, oscillates. That is the
#: stage's doing, and may move the mean by the swing. From the last share on, the review fails it.
CROSSINGS, MIN_SWING, MAX_SWING = 6, 0.05, 0.3

#: At the least, an error of the whole set current moves the width by its own size in this time.
SLOWEST_LOOP = 3e-3

#: This share of the set current, for this long, must narrow the pulse from its widest in the last
#: time. That holds from ignition on, in any burst, and on any supply.
EXCESS, EXCESS_TIME, EXCESS_LOOKBACK = 1.5, 0.5e-3, 0.8e-3

#: With an error of this many volts for this long, the loop must have saturated. Its gain falls as
#: the reference rises, so above the last figure, in volts, the time grows in proportion.
LARGE_ERROR, SATURATION_TIME, FULL_GAIN_VOLTS = 0.2, 10e-3, 0.5

#: How far the pulse width may move over a gap, as a share of the period.
HOLD_TOLERANCE = 0.02


@rule("regulation pulse_limits", *LOOP, Extra.STAGE_SUPPLY)
def judge(start: Start, verdict: Verdict) -> None:
    loop = Loop(start)
    for point in loop.set_points():
        # The trip that ends a span may cut the cycle in progress.
        cycles = loop.cycles.between(point.start, point.end - loop.cycles.period)
        if len(cycles.starts) * cycles.period > EXCESS_TIME and point.is_regulated:
            _judge_excess(loop, verdict, cycles, point.volts)
        if len(cycles.starts) * cycles.period > LOOP_SETTLING:
            _judge_saturation(loop, verdict, cycles, point.volts)
    for point, cycles, settled in loop.settled_spans():
        for chosen in loop.at_each_brightness(cycles, settled):
            _judge_mean(loop, verdict, cycles, chosen, point)
        _judge_hold(
            verdict,
            cycles,
            settled,
            _swing(loop.means(cycles)[settled] / max(point.volts, MIN_REFERENCE)),
        )


def _judge_excess(loop: Loop, verdict: Verdict, cycles: Cycles, reference: float) -> None:
    too_high = cycles.driven & (loop.means(cycles) > EXCESS * reference + loop.offset)
    if loop.lamp.has(Extra.STAGE_SUPPLY):  # its feed-forward moves the width too
        changes = loop.lamp.level(Extra.STAGE_SUPPLY).changes
        too_high &= Logic.quiet_for(changes, EXCESS_LOOKBACK).at(cycles.starts)
    count, back = (round(loop.scaled(e) / cycles.period) for e in (EXCESS_TIME, EXCESS_LOOKBACK))
    lasted = run_lengths(too_high & ~loop.narrowest(cycles))
    if len(ends := np.flatnonzero((lasted > 0) & (lasted % count == 0))):
        widest = np.array([cycles.widths[max(n - back, 0) : n].max() for n in ends])
        fall = (EXCESS - 1) * EXCESS_TIME / SLOWEST_LOOP / 2
        what = f"Pulse width after {si(EXCESS_TIME, 's')} of too much current, of its widest before"
        shares, limits = cycles.widths[ends] / widest, 1 - fall + loop.lamp.clock / widest
        verdict.at_most("regulation", what, shares, cycles.starts[ends], limits, "%")


def _judge_saturation(loop: Loop, verdict: Verdict, cycles: Cycles, reference: float) -> None:
    regulated, period, clock = loop.regulated(cycles), cycles.period, loop.lamp.clock
    starts, widths, sense = (
        each[regulated] for each in (cycles.starts, cycles.widths, loop.means(cycles))
    )
    time = loop.scaled(SATURATION_TIME) * max(reference / FULL_GAIN_VOLTS, 1)
    low = run_lengths(sense < reference - LARGE_ERROR) * period > time
    high = run_lengths(sense > reference + LARGE_ERROR) * period > time

    # The loop holds in gaps, so it cannot have followed a limit that rose during them.
    back, what = int(time / period), "Pulse width with the loop saturated"
    full = loop.full_width(starts[np.flatnonzero(low) - back] + back * period) / period
    verdict.at_least(
        "pulse_limits", what, widths[low] / period, starts[low], full, "%", ROUNDING / period
    )
    if high.any():
        clocks = round(widths[high].max() / clock)
        what, passed = (
            f"Pulse width with {loop.pin} held above its reference",
            clocks == MIN_PULSE_CLOCKS,
        )
        shown = f"{MIN_PULSE_CLOCKS} clocks", f"{clocks} clocks"
        verdict.check("regulation", what, passed, *shown, starts[high][0], clocks * clock)


def _judge_mean(
    loop: Loop, verdict: Verdict, cycles: Cycles, chosen: Flags, point: SetPoint
) -> None:
    sense, starts, reference = loop.means(cycles)[chosen], cycles.starts[chosen], point.volts
    ids, what = f"regulation {point.ids}", f"Mean of the rectified {loop.pin}"
    mean = sense.mean()
    if not point.is_regulated:
        limit = MIN_REFERENCE * (1 + MEAN_TOLERANCE) + loop.offset
        verdict.at_most(ids, f"{what}, when set too low to regulate", mean, starts[0], limit, "V")
        return
    error, tolerance = mean / reference - 1, MEAN_TOLERANCE + loop.error(reference)
    # A short measurement may hold less than one swing, so the time before it counts too.
    recent = (cycles.starts > starts[0] - LOOP_SETTLING / 2) & (cycles.starts <= starts[-1])
    if (
        swing := _swing(loop.means(cycles)[recent & loop.regulated(cycles)] / reference)
    ) == MAX_SWING:
        verdict.warn(f"The current swings by over ±{percent(swing)}, so its mean is not judged.")
        return
    tolerance += swing
    if error < -tolerance and loop.saturated(cycles)[chosen].mean() >= NEARLY_ALL:
        share = percent(mean / reference)
        verdict.warn(f"At full pulse width the stage gives only {share} of the set lamp current.")
        return
    shown = (
        f"{si(reference, 'V')} ± {percent(tolerance)}",
        f"{si(mean, 'V')} ({100 * error:+z.2f} %)",
    )
    passed = abs(error) <= tolerance
    verdict.check(ids + loop.trace.board.reading_ids, what, passed, *shown, starts[0], mean)


def _swing(shares: Floats) -> float:
    """The amplitude of an oscillation about 1, or zero."""
    if not len(shares) or not shares.min() < 1 < shares.max():
        return 0
    offsets = shares - shares.mean()
    if np.count_nonzero(np.diff(offsets[np.abs(offsets) > MIN_SWING / 2] > 0)) < CROSSINGS:
        return 0
    amplitude = float(np.ptp(np.percentile(shares, [5, 95]))) / 2
    return min(amplitude, MAX_SWING) * (amplitude >= MIN_SWING)


def _judge_hold(verdict: Verdict, cycles: Cycles, settled: Flags, swing: float) -> None:
    driven = np.flatnonzero(cycles.driven)
    over_gap = (np.diff(driven) > 1) & settled[driven[:-1]]
    moves = np.abs(np.diff(cycles.widths[driven]))[over_gap] / cycles.period
    what = "The loop holds its pulse width through a gap: the change, as a share of the period"
    verdict.at_most(
        "regulation",
        what,
        moves,
        cycles.starts[driven[1:][over_gap]],
        HOLD_TOLERANCE + swing / 2,
        "%",
    )
