"""The four gates (SP-01 to SP-04)."""

import math
from collections.abc import Mapping

import numpy as np

from ...notation import si
from ..cycles import pulses, rhythm
from ..pins import ChipPins
from ..pulse_rules import LEAST_PULSE_CLOCKS, ROUNDING, judge_mean_rate, judge_trip_time
from ..signals import Floats, Logic
from ..verdict import Verdict
from . import datasheet as sheet


def least_gap(p_on: Logic, n_on: Logic) -> tuple[float, float]:
    """The shortest time from one FET of a leg turning off to the other turning on, and when.

    It is negative, by the time that both are on, where they overlap.
    """
    least, at = math.inf, 0.0
    for earlier, later in [(p_on, n_on), (n_on, p_on)]:
        index = np.searchsorted(earlier.rises, later.rises, side="right") - 1
        rises, falls = later.rises[index >= 0], later.falls[index >= 0]
        gaps = rises - np.minimum(earlier.falls[index[index >= 0]], falls)
        if len(gaps) and gaps.min() < least:
            least, at = float(gaps.min()), float(rises[gaps.argmin()])
    return least, at


def judge_legs(parts: sheet.Parts, gates: Mapping[str, Logic], verdict: Verdict) -> None:
    """At every moment of the run, whatever the state."""
    for leg in "12":
        gap, at = least_gap((~gates[f"pout{leg}"]).between(0, math.inf), gates[f"nout{leg}"])
        if gap < math.inf:
            verdict.check(
                "SP-03",
                f"Dead time in leg {leg}",
                gap >= parts.t_delay - ROUNDING,
                expected=f"at least {si(parts.t_delay, 's')}",
                measured=si(gap, "s") if gap >= 0 else "both FETs on",
                at=at,
                value=max(gap, -1),
            )


def judge_off_state(parts: sheet.Parts, pins: ChipPins, verdict: Verdict) -> None:
    trace = pins.trace
    idle = trace.during("off", "fault")
    for kind, wait in [("p", pins.latency), ("n", pins.latency + parts.t_delay)]:
        if spans := idle.held(wait):
            lows = [(~trace.logic[f"{kind}out{leg}"]).next_high(spans.rises) for leg in "12"]
            first_low = np.minimum(*lows)
            wrong = first_low[first_low < spans.falls]
            verdict.check(
                "SP-04",
                f"Both {kind.upper()}OUT gates are high when off or in fault",
                not len(wrong),
                expected=f"high within {si(wait, 's')}",
                measured=f"low at {si(wrong[0], 's', 7)}" if len(wrong) else "high",
                at=wrong[0] if len(wrong) else spans.rises[-1],
            )


def judge_nmos(
    parts: sheet.Parts, pins: ChipPins, start: float, end: float, verdict: Verdict
) -> None:
    """From a start to the end of its run, through gaps too (SP-10)."""
    trace, period, clock = pins.trace, parts.period, pins.trace.clock
    n1, n2 = trace.logic["nout1"], trace.logic["nout2"]
    shortest, slowest = parts.period_range
    if end - start < 4 * slowest:
        return
    # Out of the off state each gate's first edge is a fall, so it has no whole pulse before that.
    first = start + pins.latency + parts.t_delay
    (rises_1, widths_1), (rises_2, widths_2) = (pulses(n, first, end - slowest) for n in (n1, n2))
    longest = max(
        np.diff(rises, prepend=first + slowest / 2, append=end - slowest).max()
        for rises in (rises_1, rises_2)
    )
    verdict.check(
        "SP-02 SP-10",
        "The NMOS pair runs without a break",
        longest <= slowest + pins.latency,
        expected=f"a pulse every {si(period, 's')}",
        measured=f"longest wait {si(longest, 's')}",
        at=start,
    )
    if (seen := rhythm(n2, n1, first, end, period, clock)) is None:
        return
    tolerance = sheet.FREQUENCY_TOLERANCE
    if not parts.period_varies:
        judge_mean_rate(
            "SP-01", "Mean lamp frequency", seen, parts.frequency, tolerance, start, verdict
        )

    widths = np.concatenate([widths_1[:-1], widths_2[:-1]])
    both = n1.between(first + slowest, end) & n2.between(first + slowest, end)
    overlaps = (both.falls - both.rises)[1:-1]
    if len(widths) and len(rises_1) > 3:
        nominal = period / 2 + parts.t_overlap
        every = len(overlaps) >= len(widths) - 4
        least, most = (overlaps.min(), overlaps.max()) if len(overlaps) else (0.0, 0.0)
        verdict.check(
            "SP-02",
            "The NMOS gates overlap at each hand-over",
            every and parts.t_overlap - ROUNDING <= least and most < parts.t_overlap + clock,
            expected=f"{si(parts.t_overlap, 's')}, rounded up to a clock",
            measured=f"{si(least, 's')} to {si(most, 's')}, {len(overlaps)} times",
            at=start,
            value=least,
        )
        verdict.check(
            "SP-02",
            "Each NMOS gate is high for half a period and the overlap",
            shortest / 2 + parts.t_overlap - 1.1 * clock <= widths.min()
            and widths.max() <= slowest / 2 + parts.t_overlap + 2.1 * clock,
            expected=f"{si(nominal, 's')}, to the clock",
            measured=f"{si(widths.min(), 's')} to {si(widths.max(), 's')}",
            at=start,
            value=widths.mean(),
        )


def judge_frequency_shift(
    parts: sheet.Parts, pins: ChipPins, starts: Floats, ends: Floats, verdict: Verdict
) -> None:
    """RB-12, for each whole cycle."""
    clock, spread = pins.trace.clock, parts.period * parts.extras.spread
    floats = pins.trace.logic["load"].at((starts + ends) / 2)
    for level, chosen, period in [
        ("low", ~floats, parts.strike_period),
        ("high", floats, parts.period),
    ]:
        if lengths := (ends - starts)[chosen].tolist():
            hertz = len(lengths) / sum(lengths)
            error = float(np.abs(np.array(lengths) - period).max())
            verdict.check(
                "RB-12",
                f"Each cycle while LOAD is {level}",
                error <= spread + 1.1 * clock,
                expected=f"{si(1 / period, 'Hz', 5)}, to the clock",
                measured=f"{si(hertz, 'Hz', 5)}; at worst {error / clock:.1f} clocks off",
                at=starts[chosen][0],
                value=hertz,
            )


def judge_clamp(pins: ChipPins, rises: Floats, widths: Floats, verdict: Verdict) -> None:
    """SP-13: it ends the pulse in progress, but for the least of one."""
    trips = pins.trace.logic["clamp_trip"].next_high(rises + LEAST_PULSE_CLOCKS * pins.trace.clock)
    hit = trips < rises + widths
    if hit.any():
        judge_trip_time("SP-13", (rises + widths - trips)[hit], trips[hit], pins.trace, verdict)
