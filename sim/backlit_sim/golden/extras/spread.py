"""Spread spectrum (XT-09)."""

import numpy as np

from ...notation import percent
from ..cycles import Cycles, Rhythm
from ..pulse_rules import judge_mean_rate
from ..verdict import Verdict
from .requirements import TRIANGLE_CYCLES

MEAN_TOLERANCE = 0.0005


def most_drift(spread: float) -> float:
    """In cycles: how far ahead of or behind the programmed frequency half a triangle gets."""
    return spread * TRIANGLE_CYCLES / 4


def judge_spread(spread: float, cycles: Cycles, clock: float, verdict: Verdict) -> None:
    """``cycles`` are all those of a stay in run."""
    if len(cycles.starts) < 2:
        return
    shares, error = np.diff(cycles.starts) / cycles.period - 1, 1.1 * clock / cycles.period
    reach = float(np.abs(shares).max())
    swept = cycles.driven[:-TRIANGLE_CYCLES].any()
    least = min(shares.max(), -shares.min()) if swept else spread
    smooth = np.abs(np.diff(shares)).max(initial=0) <= 4 * spread / TRIANGLE_CYCLES + 2 * error
    verdict.check(
        "XT-09",
        "The lamp period sweeps its spread, in small steps",
        reach <= spread + error and least >= 0.85 * spread - error and smooth,
        expected=f"±{percent(spread)}",
        measured=f"{100 * shares.min():+.2f} % to {100 * shares.max():+.2f} %",
        at=cycles.starts[0],
        value=reach,
    )
    seconds = float(cycles.starts[-1] - cycles.starts[0])
    seen = Rhythm(len(shares) / seconds, (most_drift(spread) + error) / len(shares), 0)
    what = "Mean lamp frequency under the spread"
    judge_mean_rate(
        "XT-09", what, seen, 1 / cycles.period, MEAN_TOLERANCE, cycles.starts[0], verdict
    )
