"""What both CCFL families require of their pulses."""

import math

import numpy as np

from ..notation import percent, si
from .cycles import Rhythm, ages
from .inputs import TRIP_TIME
from .signals import Floats, Level, Logic
from .trace import Trace
from .verdict import Verdict

#: Edge times are whole clocks held in floats.
ROUNDING = 1e-12

LEAST_PULSE_CLOCKS = 2
CUT_BACK_CYCLES = 8

#: The rise and the width of each pulse of one gate.
Pulses = tuple[Floats, Floats]


def judge_mean_rate(
    ids: str, what: str, seen: Rhythm, hertz: float, tolerance: float, at: float, verdict: Verdict
) -> None:
    """A short stretch cannot confirm a tight tolerance, but it can refute it."""
    error = seen.frequency / hertz - 1
    if seen.resolution < tolerance / 2 or abs(error) > tolerance + seen.resolution:
        verdict.check(
            ids,
            what,
            abs(error) <= tolerance,
            expected=f"{si(hertz, 'Hz', 6)} ± {percent(tolerance)}",
            measured=f"{si(seen.frequency, 'Hz', 6)} ({100 * error:+z.4f} %)",
            at=at,
            value=seen.frequency,
        )


def judge_trip_time(
    ids: str, delays: Floats, trips: Floats, trace: Trace, verdict: Verdict
) -> None:
    """``delays`` are from each of ``trips``, as the trace has them, to the end of its pulse."""
    longest = delays.max() + trace.board.input_delay
    verdict.check(
        ids + " RB-01" * bool(trace.board.input_delay),
        "From an over-voltage comparator to the end of the pulse",
        longest <= TRIP_TIME + ROUNDING,
        expected=f"within {si(TRIP_TIME, 's')}",
        measured=f"{si(longest, 's')} at worst, over {len(delays)} pulses",
        at=trips[delays.argmax()],
        value=longest,
    )


class PulsePairs:
    """The pulses of the two halves of each cycle up to ``end``, under the lamp period in force.

    ``cuts`` is high while a protection may cut a pulse short, and acts within ``latency``.
    """

    def __init__(
        self,
        first: Pulses,
        second: Pulses,
        *,
        period: Level,
        end: float,
        cuts: Logic,
        clock: float,
        latency: float,
    ) -> None:
        self._first, self._second, self._period, self._end = first, second, period, end
        self._cuts, self._clock, self._latency = cuts, clock, latency

    def judge_least(self, ids: str, verdict: Verdict) -> None:
        rises, widths = np.concatenate([self._first, self._second], axis=1)
        falls = rises + widths
        whole = ~self._cuts.touches(rises - self._latency, falls) & (falls < self._end - ROUNDING)
        if whole.any():
            clocks = round(widths[whole].min() / self._clock)
            verdict.check(
                ids,
                "Narrowest pulse that no protection cut",
                clocks >= LEAST_PULSE_CLOCKS,
                expected=f"at least {LEAST_PULSE_CLOCKS} clocks",
                measured=f"{clocks} clocks",
                at=rises[whole][widths[whole].argmin()],
                value=widths[whole].min(),
            )

    def judge_balance(self, ids: str, verdict: Verdict) -> None:
        """Looks from each pulse for its partner, so that a lone one in either half is caught."""
        worst, at, pairs = -1.0, 0.0, 0
        for (rises, widths), (other_rises, other_widths), side in [
            (self._first, self._second, 1),
            (self._second, self._first, -1),
        ]:
            period = self._period.at(rises)
            begins = rises - (side < 0) * period / 2
            whole = begins + period < self._end
            whole &= ~self._cuts.touches(begins - self._latency, begins + period)
            if not whole.any():
                continue
            due, reach = (rises + side * period / 2)[whole], period[whole] / 4
            index = np.searchsorted(other_rises, due - reach)
            found = np.append(other_rises, math.inf)[index] < due + reach
            difference = np.abs(widths[whole] - found * np.append(other_widths, 0)[index])
            pairs = max(pairs, len(due))
            if difference.max() > worst + ROUNDING:
                worst, at = difference.max(), due[difference.argmax()]
        if pairs:
            verdict.check(
                ids,
                "The two pulses of a cycle are equal",
                worst <= self._clock + ROUNDING,
                expected="within 1 clock",
                measured=f"{round(worst / self._clock)} clocks apart at worst, in {pairs} cycles",
                at=at,
                value=worst,
            )

    def judge_cut_back(
        self, ids: str, what: str, trips: Logic, lead: float, verdict: Verdict
    ) -> None:
        """``lead`` is the time from the start of a cycle to its first pulse."""
        rises, widths = self._first
        period = self._period.at(rises)
        clocks = np.rint(widths / self._clock)
        tripped = trips.touches(rises - lead, rises - lead + period - self._latency)
        # Only back-to-back cycles whose first pulse nothing cut short show what the loop is doing.
        plain = ~self._cuts.touches(rises - self._latency, rises + widths)
        plain &= np.diff(rises, append=math.inf) < 1.5 * period

        after = np.flatnonzero(tripped[:-2] & (ages(plain)[2:] >= 3))
        if not len(after):
            return
        grew = clocks[after + 2] > clocks[after + 1]
        ends = np.flatnonzero(ages(tripped & plain) >= CUT_BACK_CYCLES + 2)
        stuck = (clocks[ends] >= clocks[ends - CUT_BACK_CYCLES]) & (
            clocks[ends] > LEAST_PULSE_CLOCKS
        )
        verdict.check(
            ids,
            what,
            not grew.any() and not stuck.any(),
            expected=f"never wider after a trip; narrower after {CUT_BACK_CYCLES} in a row",
            measured=f"{len(after)} trips: {int(grew.sum())} wider, {int(stuck.sum())} not "
            f"narrower; down to {percent((widths / period)[after + 2].min())}",
            at=rises[after[0]],
        )
