"""The mean current of a lamp under the chip's own bursts, however short (RB-06)."""

import math

import numpy as np

from ..notation import percent, si
from .current_loop import LEAST_MEASUREMENT, NEARLY_ALL, CurrentLoop
from .cycles import Cycles, stretches
from .pulse_rules import LEAST_PULSE_CLOCKS, ROUNDING
from .signals import Flags, Floats
from .verdict import Verdict

TOLERANCE = 0.10

#: After a change the loop gets this much driven time and this many bursts, or more if they ramp.
SETTLING_TIME, SETTLING_BURSTS, RAMPED_SETTLING_BURSTS = 1.5e-3, 4, 12
LEAST_BURSTS = 3

#: Bursts are alike while their lengths and periods differ by less than a cycle and this share.
ALIKE = 0.1

#: A burst with under this share of its due has not lit the lamp.
UNLIT = 0.2


def judge_burst_mean(
    loop: CurrentLoop,
    asked: Cycles,
    driven: Cycles,
    reference: float,
    verdict: Verdict,
    *,
    ramped: bool,
) -> None:
    """For a span with one ``reference`` and a steady load. Both sets have the same cycles."""
    first, past = stretches(asked.driven)
    is_free = first > loop.held_back(driven)
    first, past = first[is_free], past[is_free]
    if len(first) <= SETTLING_BURSTS + LEAST_BURSTS:
        return
    lengths, periods = (past - first)[:-1], np.diff(first)
    alike = np.ones(len(lengths), bool)
    for each in (lengths, periods):
        alike[1:] &= np.abs(np.diff(each)) <= 1 + ALIKE * each[1:]
    settling = RAMPED_SETTLING_BURSTS if ramped else SETTLING_BURSTS
    for begin, end in list(zip(*stretches(alike), strict=True))[:100]:
        seconds = np.cumsum(lengths[begin:end]) * asked.period
        begin += max(int(seconds.searchsorted(loop.slowed(SETTLING_TIME))) + 1, settling)
        due = lengths[begin:end] * asked.period
        if len(due) >= LEAST_BURSTS and due.sum() >= LEAST_MEASUREMENT:
            marks = asked.starts[first[begin : end + 1]]
            charges = loop.sense_level.mean(marks[:-1], marks[1:]) * np.diff(marks)
            cycles = driven.between(marks[0], marks[-1])
            _judge(loop, cycles, charges, due, reference, verdict)


def _judge(
    loop: CurrentLoop,
    cycles: Cycles,
    charges: Floats,
    due: Floats,
    reference: float,
    verdict: Verdict,
) -> None:
    """``due`` is the time for which each burst was asked."""
    share = float(charges.sum() / due.sum() / reference)
    tolerance = TOLERANCE + loop.offset / reference
    if share < 1 - tolerance and _nearly_all(
        cycles, cycles.widths >= loop.full_width(cycles.starts) - ROUNDING
    ):
        verdict.warn(
            f"At full pulse width the bursts give only {percent(share)} of the set current."
        )
        return
    narrowest = _nearly_all(cycles, cycles.widths < (LEAST_PULSE_CLOCKS + 0.5) * loop.trace.clock)
    if share > 1 + tolerance and (narrowest or (charges < UNLIT * due * reference).any()):
        verdict.warn(
            f"Bursts of {si(due.mean(), 's')} give {percent(share)} of the set current, since "
            f"less would not light the lamp."
        )
        return
    verdict.check(
        "RB-06" + loop.trace.board.reading_ids,
        f"Mean of {loop.sense.upper()} over whole burst periods, of duty × the set value",
        math.fabs(share - 1) <= tolerance,
        expected=f"100 % ± {percent(tolerance)}",
        measured=f"{percent(share)}, in bursts of {si(due.mean(), 's')}",
        at=cycles.starts[0],
        value=share,
    )


def _nearly_all(cycles: Cycles, flags: Flags) -> bool:
    return bool(cycles.driven.any() and flags[cycles.driven].mean() >= NEARLY_ALL)
