"""What every kind of burst dimming requires. Periods and tolerances are in the bursts' ticks."""

import numpy as np

from ...notation import percent, si
from ..observe.bursts import Bursts
from ..observe.cycles import Cycles
from ..signals import stretches
from ..verdict import Verdict


def judge_all_or_none(
    verdict: Verdict, ids: str, name: str, cycles: Cycles, driven: bool, at: float
) -> None:
    what, seen = f"{name} at {'full' if driven else 'zero'} duty", cycles.driven
    shown = f"{'every' if driven else 'no'} cycle driven", f"{seen.sum()} of {len(seen)} driven"
    verdict.check(ids, what, (seen == driven).all(), *shown, at, seen.mean())


def judge_duty(
    verdict: Verdict, ids: str, name: str, bursts: Bursts, period: float, duty: float, error: float
) -> bool:
    """Returns whether the period can be measured, which needs every burst and gap to show."""
    driven, onsets = bursts.cycles.driven, bursts.onsets
    each = np.arange(len(driven))
    ticks_per_cycle = bursts.lengths(each, each + 1)[1].max()

    wrong, all_visible = 0, True
    for flags, ticks in [(driven, duty * period), (~driven, (1 - duty) * period)]:
        first, past = stretches(flags)
        low, high = bursts.lengths(first, past)
        wrong += int(((first > 0) & (past < len(driven)) & (high < ticks - error)).sum())
        # Two bursts, or two gaps, merge if what separates them is shorter than a lamp cycle.
        if period - ticks - error >= ticks_per_cycle:
            wrong += int((low > ticks + error).sum())
        else:
            all_visible = False

    if len(onsets) > 1 or wrong:
        share = driven[onsets[0] : onsets[-1]].mean() if len(onsets) > 1 else driven.mean()
        expected = f"{percent(duty)}, each burst within {error + bursts.blur:.2g} counts"
        shown = expected, f"{percent(share)}; {wrong} bursts or gaps wrong"
        verdict.check(ids, f"{name} duty", not wrong, *shown, bursts.marks[0], share)
    return all_visible and len(onsets) > 1


def judge_period(
    verdict: Verdict,
    ids: str,
    name: str,
    bursts: Bursts,
    period: float,
    unit: str,
    error: float = 0,
) -> None:
    (low, high), hertz = (
        bursts.lengths(bursts.onsets[:-1], bursts.onsets[1:]),
        bursts.rate.frequency,
    )
    wrong = int(((low > period + error) | (high < period - error)).sum())
    measured = f"{np.mean((low + high) / 2):.4g}, {si(hertz, 'Hz')}; {wrong} periods wrong"
    shown = f"{period:.5g} {unit}", measured
    verdict.check(ids, f"{name} period", not wrong, *shown, bursts.marks[bursts.onsets[0]], hertz)
