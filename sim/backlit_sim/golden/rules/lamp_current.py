"""The lamp current in transients: after ignition, in short bursts and through supply steps."""

from collections.abc import Iterator

import numpy as np

from ...notation import percent, si
from ..extras.requirements import LOOP_SETTLING
from ..observe.cycles import Cycles
from ..observe.lamp import Extra
from ..observe.loop import LONG_BURST, Loop
from ..observe.start import Start
from ..signals import Flags, Floats, Logic, run_lengths, stretches
from ..tolerances import NEARLY_ALL
from ..verdict import Verdict
from .pulses import MIN_PULSE_CLOCKS
from .regulation import MIN_MEASUREMENT, MIN_REFERENCE
from .rule import LOOP, rule

#: RB-05: the upper limit holds from the first time after ignition, and the lower from the second.
FLASH_TIME, ARRIVAL_TIME, IGNITION_TOLERANCE = 100e-6, 3e-3, 0.10

#: RB-06: after a change the loop gets this driven time, and this many square, or soft, bursts.
SETTLING_TIME, SETTLING_BURSTS, RAMPED_SETTLING_BURSTS = 1.5e-3, 4, 12
BURST_TOLERANCE, MIN_BURSTS = 0.10, 3

#: Bursts are alike while their lengths and periods differ by less than a cycle and this share.
ALIKE = 0.1

#: A burst with under this share of its charge has not lit the lamp.
UNLIT_SHARE = 0.2

#: RB-08 applies to a supply that changes by no more volts in a step, and volts a second.
STEP_TOLERANCE, MAX_STEP, MAX_SLEW = 0.30, 1.05, 1.05e5


def judge(start: Start, verdict: Verdict) -> None:
    after_ignition(start, verdict)
    burst_mean(start, verdict)
    if start.lamp.extras.supply_sense:
        supply_steps(start, verdict)


def regulated_spans(loop: Loop, load: Logic) -> Iterator[tuple[float, float, float]]:
    """The spans of a steady ``load`` with one reference that can be regulated, and its volts."""
    for point in loop.set_points() if len(loop.cycles.starts) else ():
        if point.volts >= MIN_REFERENCE:
            yield from ((*span, point.volts) for span in load.between(point.start, point.end))


def _shares(loop: Loop, cycles: Cycles, reference: float) -> tuple[Floats, Flags]:
    """Each cycle's current as a share of the set value, and whether the loop had just saturated."""
    free = Logic.quiet_for(cycles.starts[loop.saturated(cycles)], loop.scaled(ARRIVAL_TIME))
    return loop.means(cycles) / reference, ~free.at(cycles.starts)


@rule("RB-05", *LOOP)
def after_ignition(start: Start, verdict: Verdict) -> None:
    loop, lit = Loop(start), start.lit
    flash, arrival = loop.scaled(FLASH_TIME), loop.scaled(ARRIVAL_TIME)
    for first, last, reference in regulated_spans(loop, loop.trace.steady_load):
        if not first <= lit + FLASH_TIME < last:
            continue
        cycles = start.bursts.cycles.between(lit, min(last, lit + loop.scaled(LOOP_SETTLING)))
        # Up to the first gap, less the last cycles, which the trace may average with it.
        before_gap = cycles.starts[np.logical_and.accumulate(cycles.driven)]
        cycles = cycles.between(lit, before_gap[-3] if len(before_gap) > 3 else lit)
        if not (late := cycles.starts >= lit + flash).any():
            continue
        shares, limited = _shares(loop, cycles, reference)
        if not shares[0]:  # a forced pin or a stray current was taken for ignition
            continue
        tolerance = IGNITION_TOLERANCE + loop.cycle_error(reference)
        arrived = (cycles.starts >= lit + arrival) & ~limited
        high, low = shares[late].max(), shares[arrived].min(initial=1)
        # A warm lamp can strike while the soft start allows no pulse that would keep it lit.
        stays_lit = shares[~np.logical_and.accumulate(loop.saturated(cycles))].all()
        passed = high <= 1 + tolerance and low >= 1 - tolerance and stays_lit
        expected = f"lit; at most {percent(1 + tolerance)} from {si(flash, 's')}, "
        expected += f"and at least {percent(1 - tolerance)} from {si(arrival, 's')}"
        measured = f"{'lit' if shares.min() > 0 else 'went out'}; at most {percent(high)}"
        shown = expected, measured + f", at least {percent(low)}" * bool(arrived.any())
        at = cycles.starts[late][shares[late].argmax()]
        verdict.check("RB-05", "The current after ignition", passed, *shown, at, high)


@rule("RB-06", *LOOP)
def burst_mean(start: Start, verdict: Verdict) -> None:
    """Under the chip's own dimming, however short the bursts."""
    loop, extras, bursts = Loop(start), start.lamp.extras, start.bursts
    followed = bursts.requested if extras.soft_burst else bursts.cycles
    since = start.lit + LOOP_SETTLING * extras.stretches_bursts
    for first, last, reference in regulated_spans(loop, loop.trace.steady_load):
        for span in (~start.lamp.logic(Extra.DIMS)).between(max(first, since), last):
            driven = bursts.cycles.between(*span)
            for marks, lengths in _settled_bursts(loop, followed.between(*span), driven):
                cycles = driven.between(marks[0], marks[-1])
                _judge_burst_mean(loop, verdict, cycles, marks, lengths, reference)


def _settled_bursts(
    loop: Loop, requested: Cycles, driven: Cycles
) -> Iterator[tuple[Floats, Floats]]:
    """For each settled series of like bursts: the bounds of their periods, and their lengths."""
    first, past = stretches(requested.driven)
    is_free = first > loop.soft_start_cycles(driven)
    first, past = first[is_free], past[is_free]
    if len(first) <= SETTLING_BURSTS + MIN_BURSTS:
        return
    lengths, periods = (past - first)[:-1], np.diff(first)
    alike = np.ones(len(lengths), bool)
    for each in (lengths, periods):
        alike[1:] &= np.abs(np.diff(each)) <= 1 + ALIKE * each[1:]
    settling = RAMPED_SETTLING_BURSTS if loop.lamp.extras.soft_burst else SETTLING_BURSTS
    for begin, end in list(zip(*stretches(alike), strict=True))[:100]:
        seconds = np.cumsum(lengths[begin:end]) * requested.period
        begin += max(int(seconds.searchsorted(loop.scaled(SETTLING_TIME))) + 1, settling)
        due = lengths[begin:end] * requested.period
        if len(due) >= MIN_BURSTS and due.sum() >= MIN_MEASUREMENT:
            yield requested.starts[first[begin : end + 1]], due


def _judge_burst_mean(
    loop: Loop, verdict: Verdict, cycles: Cycles, marks: Floats, lengths: Floats, reference: float
) -> None:
    def nearly_all(flags: Flags) -> bool:
        return bool(cycles.driven.any() and flags[cycles.driven].mean() >= NEARLY_ALL)

    charges = loop.sense.mean(marks[:-1], marks[1:]) * np.diff(marks)
    share = float(charges.sum() / lengths.sum() / reference)
    tolerance, length = BURST_TOLERANCE + loop.error(reference), si(lengths.mean(), "s")
    is_minimal = nearly_all(cycles.widths < (MIN_PULSE_CLOCKS + 0.5) * loop.lamp.clock)
    result = f"{percent(share)} of the set current"
    if share < 1 - tolerance and nearly_all(loop.saturated(cycles)):
        verdict.warn(f"At full pulse width the bursts give only {result}.")
    elif share > 1 + tolerance and (
        is_minimal or (charges < UNLIT_SHARE * lengths * reference).any()
    ):
        verdict.warn(f"Bursts of {length} give {result}, since less would not light the lamp.")
    else:
        ids = "RB-06" + loop.trace.board.reading_ids
        what = f"Mean of {loop.pin} over whole burst periods, as a share of duty × the set value"
        shown = f"100 % ± {percent(tolerance)}", f"{percent(share)}, in bursts of {length}"
        verdict.check(ids, what, abs(share - 1) <= tolerance, *shown, cycles.starts[0], share)


@rule("RB-08", *LOOP, Extra.STAGE_SUPPLY)
def supply_steps(start: Start, verdict: Verdict) -> None:
    loop, supply = Loop(start), start.lamp.level(Extra.STAGE_SUPPLY)
    times, settling = supply.changes, loop.scaled(LOOP_SETTLING)
    sizes = np.abs(supply.at(times) - supply.at(np.nextafter(times, 0)))
    abrupt = (sizes > MAX_STEP) | (sizes > MAX_SLEW * np.diff(times, prepend=0))
    for first, last, reference in regulated_spans(loop, loop.trace.steady_but_for_supply):
        cycles = loop.cycles.between(first, last)
        if len(starts := cycles.starts) < 3:
            continue
        chosen = ~Logic.quiet_for(times, settling).at(starts) & (starts > starts[0] + settling)
        chosen &= Logic.quiet_for(times[abrupt], settling).at(starts + cycles.period)
        chosen &= run_lengths(cycles.driven) * cycles.period > LONG_BURST
        if (chosen := chosen & np.append(cycles.driven[2:], [False, False])).any():
            shares, limited = _shares(loop, cycles, reference)
            high, low = shares[chosen].max(), shares[chosen & ~limited].min(initial=1)
            worst, limit = max(high - 1, 1 - low), STEP_TOLERANCE + loop.cycle_error(reference)
            what = "The current through a step of the supply"
            shown = f"within {percent(limit)}", f"{percent(low)} to {percent(high)}"
            verdict.check("RB-08", what, worst <= limit, *shown, starts[chosen][0], worst)
