"""What the loop aims at in short or soft bursts: a mean of duty × the set value (RB-06).

How soon it gets there depends on the stage, so that is left to the review.
"""

import numpy as np

from ...notation import percent, si
from ..observe.like_bursts import LikeBursts, like_bursts
from ..observe.loop import LONG_BURST, Loop
from ..observe.start import Start
from ..signals import stretches
from ..tolerances import NEARLY_ALL
from ..verdict import Verdict
from .regulation import SLOWEST_LOOP
from .rule import CURRENT_SEEN, LOOP, rule

TOLERANCE = 0.10

#: Bursts of this length or more may be regulated on their plateau, and so lack their first charge.
SURELY_SHORT = 1.4e-3

#: A loop that meets a limit of the width in this share of its bursts cannot hold their mean.
AT_A_LIMIT = 0.25

#: A soft burst that ends within this many cycles of when it may end is the shortest possible.
STOP_CYCLES = 4


@rule("RB-06", *LOOP, *CURRENT_SEEN)
def judge(start: Start, verdict: Verdict) -> None:
    for bursts in like_bursts(Loop(start)):
        if start.lamp.extras.soft_burst:
            judged = bursts.settled()
        elif bursts.lengths.mean() < LONG_BURST:
            judged = bursts.without_first(len(bursts.lengths) // 2)
        else:
            continue  # the plateau's own rule applies
        if judged:
            _judge_mean(judged, verdict)


def _judge_mean(bursts: LikeBursts, verdict: Verdict) -> None:
    loop, cycles, share = bursts.loop, bursts.cycles, bursts.share
    low = high = TOLERANCE + loop.error(bursts.reference)
    if is_soft := loop.lamp.extras.soft_burst:
        at_least = _are_shortest(bursts)
    else:
        at_least = bursts.highest(loop.narrowest(cycles)).mean() >= AT_A_LIMIT
        # An integrator that is still on its way shows that by moving the width.
        widths, clock = bursts.highest(cycles.widths), loop.lamp.clock
        ratios = (
            (widths[-2:].max() + clock) / widths[:2].min(),
            (widths[:2].max() + clock) / widths[-2:].min(),
        )
        rise, fall = np.log(ratios).clip(0) * loop.scaled(SLOWEST_LOOP) / bursts.lengths.sum()
        low, high = low + rise, high + fall
    if bursts.lengths.mean() >= SURELY_SHORT and not is_soft:
        low = 1

    length, result = si(bursts.lengths.mean(), "s"), f"{percent(share)} of the set current"
    if share < 1 - low and bursts.highest(loop.saturated(cycles)).mean() >= AT_A_LIMIT:
        verdict.warn(f"At full pulse width the bursts give only {result}.")
    elif share > 1 + high and at_least:
        verdict.warn(f"Bursts of {length} give {result}, since less would not light the lamp.")
    else:
        ids = "RB-06" + loop.trace.board.reading_ids
        what = f"Mean of {loop.pin} over whole burst periods, as a share of duty × the set value"
        expected = f"{percent(max(1 - low, 0))} to {percent(1 + high)}"
        shown = expected, f"{percent(share)}, in bursts of {length}"
        verdict.check(ids, what, -low <= share - 1 <= high, *shown, bursts.marks[0], share)


def _are_shortest(bursts: LikeBursts) -> bool:
    """Whether nearly all end as soon as the request is over and the lamp has shown current."""
    cycles, marks = bursts.cycles, bursts.marks[:-1]
    if not len(ends := cycles.starts[stretches(cycles.driven)[1] - 1]):
        return False
    lit = bursts.loop.start.current_seen.surely.next_high(marks + 2 * cycles.period)
    due = np.maximum(marks + bursts.lengths, lit) + STOP_CYCLES * cycles.period
    last = np.append(ends, np.inf)[ends.searchsorted(marks + bursts.lengths - cycles.period)]
    return bool((last <= due).mean() >= NEARLY_ALL)
