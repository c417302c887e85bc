"""Spread spectrum (XT-09)."""

import numpy as np

from ...notation import percent
from ..extras.requirements import TRIANGLE_CYCLES
from ..observe.cycles import Cycles, Rate
from ..observe.lamp import Extra
from ..observe.start import Start
from ..verdict import Verdict
from .pulses import judge_mean_rate
from .rule import CYCLES, rule

MEAN_TOLERANCE = 0.0005


def max_drift(spread: float) -> float:
    """The cycles that half a triangle gains or loses against the programmed frequency."""
    return spread * TRIANGLE_CYCLES / 4


@rule("XT-09", *CYCLES, Extra.SHIFT)
def judge(start: Start, verdict: Verdict) -> None:
    for span in start.unshifted.between(start.lit, start.end):
        judge_spread(
            start.lamp.extras.spread, start.cycles.between(*span), start.lamp.clock, verdict
        )


def judge_spread(spread: float, cycles: Cycles, clock: float, verdict: Verdict) -> None:
    if len(starts := cycles.starts) < 2:
        return
    shares, error = np.diff(starts) / cycles.period - 1, 1.1 * clock / cycles.period
    reach = float(np.abs(shares).max())
    passed = reach <= spread + error
    passed &= np.abs(np.diff(shares)).max(initial=0) <= 4 * spread / TRIANGLE_CYCLES + 2 * error
    if cycles.driven[:-TRIANGLE_CYCLES].any():
        passed &= min(shares.max(), -shares.min()) >= 0.85 * spread - error
    what = "The lamp period sweeps its spread, in small steps"
    shown = f"±{percent(spread)}", f"{100 * shares.min():+.2f} % to {100 * shares.max():+.2f} %"
    verdict.check("XT-09", what, passed, *shown, starts[0], reach)
    seen = Rate(len(shares) / (starts[-1] - starts[0]), (max_drift(spread) + error) / len(shares))
    what = "Mean lamp frequency under the spread"
    judge_mean_rate(verdict, "XT-09", what, seen, 1 / cycles.period, MEAN_TOLERANCE, starts[0])
