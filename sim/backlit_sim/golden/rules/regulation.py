"""The current loop once it has settled: its mean, its ripple and its saturation."""

import numpy as np

from backlit_chips.pins import Role

from ...notation import percent, si
from ..extras.requirements import LOOP_SETTLING
from ..observe.cycles import Cycles
from ..observe.dimming import SetPoint
from ..observe.loop import LONG_BURST, Loop
from ..observe.start import Start
from ..signals import ROUNDING, Flags, Floats, run_lengths
from ..tolerances import NEARLY_ALL
from ..verdict import Verdict
from .pulses import MIN_PULSE_CLOCKS
from .rule import LOOP, rule

MEAN_TOLERANCE, MAX_RIPPLE = 0.02, 0.05

#: A mean needs this much driven time. Under a spread it needs two triangles: this many cycles.
MIN_MEASUREMENT, SPREAD_MEASUREMENT = 0.3e-3, 256

#: With an error of this many volts for this long, the loop must have saturated. Its gain falls as
#: the reference rises, so above the last figure, in volts, the time grows in proportion.
LARGE_ERROR, SATURATION_TIME, FULL_GAIN_VOLTS = 0.2, 10e-3, 0.5

#: Under this reference, 2 % is less than two ADC counts and the lamp may go out. So the mean need
#: only stay under it.
MIN_REFERENCE = 0.1

#: How far the pulse width may move over a gap, as a share of the period.
HOLD_TOLERANCE = 0.02


@rule("regulation pulse_limits RB-07", *LOOP)
def judge(start: Start, verdict: Verdict) -> None:
    loop = Loop(start)
    for point in loop.set_points():
        if point.end - point.start < LOOP_SETTLING:
            continue
        # The trip that ends a span may cut the cycle in progress.
        cycles = loop.cycles.between(point.start, point.end - loop.cycles.period)
        if len(cycles.starts):
            _judge_saturation(loop, verdict, cycles, point.volts)
        for first, last in loop.trace.steady_load.between(point.start, point.end):
            if len((cycles := loop.cycles.between(first, last - cycles.period)).starts):
                _judge_settled(loop, verdict, cycles, point)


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


def _judge_settled(loop: Loop, verdict: Verdict, cycles: Cycles, point: SetPoint) -> None:
    regulated, sense, saturated = loop.regulated(cycles), loop.means(cycles), loop.saturated(cycles)
    regulated[: loop.soft_start_cycles(cycles)] = False
    settled = regulated & (np.cumsum(regulated) * cycles.period > loop.scaled(LOOP_SETTLING))
    ids, what, reference = (
        f"regulation {point.ids}",
        f"Mean of the rectified {loop.pin}",
        point.volts,
    )

    # Each brightness is measured separately, so that a long bright span cannot hide a dim one.
    setting = np.searchsorted(loop.lamp.level(Role.BRIGHTNESS).changes, cycles.starts)
    enough = max(
        MIN_MEASUREMENT / cycles.period, SPREAD_MEASUREMENT * bool(loop.lamp.extras.spread)
    )
    for each in np.flatnonzero(np.bincount(setting[settled]) >= enough)[:100]:
        chosen = settled & (setting == each)
        mean, at = sense[chosen].mean(), cycles.starts[chosen][0]
        if reference < MIN_REFERENCE:
            limit = MIN_REFERENCE * (1 + MEAN_TOLERANCE) + loop.offset
            verdict.at_most(ids, f"{what}, when set too low to regulate", mean, at, limit, "V")
            continue
        _judge_ripple(loop, verdict, cycles, sense, chosen, reference)
        error, tolerance = mean / reference - 1, MEAN_TOLERANCE + loop.error(reference)
        if error < -tolerance and saturated[chosen].mean() >= NEARLY_ALL:
            share = percent(mean / reference)
            verdict.warn(
                f"At full pulse width the stage gives only {share} of the set lamp current."
            )
            continue
        measured = f"{si(mean, 'V')} ({100 * error:+z.2f} %)"
        shown = f"{si(reference, 'V')} ± {percent(tolerance)}", measured
        verdict.check(
            ids + loop.trace.board.reading_ids, what, abs(error) <= tolerance, *shown, at, mean
        )

    driven = np.flatnonzero(cycles.driven)
    over_gap = (np.diff(driven) > 1) & settled[driven[:-1]]
    moves = np.abs(np.diff(cycles.widths[driven]))[over_gap] / cycles.period
    what = "The loop holds its pulse width through a gap: the change, as a share of the period"
    verdict.at_most(
        "regulation", what, moves, cycles.starts[driven[1:][over_gap]], HOLD_TOLERANCE, "%"
    )


def _judge_ripple(
    loop: Loop, verdict: Verdict, cycles: Cycles, sense: Floats, chosen: Flags, reference: float
) -> None:
    """After the transient at a burst's start. The trace averages its last cycles with the gap."""
    chosen = chosen & (run_lengths(cycles.driven) * cycles.period > loop.scaled(LONG_BURST))
    chosen &= run_lengths(cycles.driven[::-1])[::-1] > 3
    if chosen.any() and (mean := sense[chosen].mean()):
        ripple, limit = np.abs(sense[chosen] / mean - 1), MAX_RIPPLE + loop.cycle_error(reference)
        what = "Deviation of the settled current from its mean, from cycle to cycle"
        verdict.at_most("RB-07", what, ripple, cycles.starts[chosen], limit, "%")
