"""The lamp-current loop of both CCFL families."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..notation import percent, si
from .cycles import Cycles, ages, stretches
from .pulse_rules import LEAST_PULSE_CLOCKS, ROUNDING
from .signals import ALWAYS, Flags, Floats, Level, Logic
from .trace import Trace
from .verdict import Verdict

TOLERANCE = 0.02

#: A relit lamp's current is not judged for this long into each burst.
BURST_SETTLING = 150e-6

#: In a shorter burst the loop holds the mean of the whole, and RB-06 judges that instead.
LONG_BURST = 1.6e-3

#: RB-07.
MOST_RIPPLE = 0.05

#: A spread ripples even an unbroken current, by up to this many times its own size.
SPREAD_RIPPLE = 2

#: So under a spread, a mean takes two of its triangles: this many cycles.
SPREAD_MEASUREMENT = 256

#: The loop gets this much driven time after a change, and is then measured for at least the next.
LOOP_SETTLING, LEAST_MEASUREMENT = 5e-3, 0.3e-3

#: With the sense pin this far from its reference for this long, the loop must be at its end stop.
#: Its gain falls as the reference rises, so over half a volt the time grows in step.
CLEAR_ERROR, END_STOP_TIME, END_STOP_VOLTS = 0.2, 10e-3, 0.5

#: Under this, 2 % is less than two ADC counts and the lamp may go out. So the mean need only stay
#: under it.
LEAST_REFERENCE = 0.1

#: With this share of its pulses or bursts at an end stop, a loop can do no more.
NEARLY_ALL = 0.9

#: How far the pulse may move over a gap, as a share of the period.
HOLD_TOLERANCE = 0.02


@dataclass(frozen=True)
class CurrentLoop:
    """``sense`` and ``brightness`` name levels of the trace.

    ``full_width`` gives the least that a saturated pulse may be, in cycles that start at the given
    times; ``full_id`` is the requirement that says so, and ``id`` that of the loop. ``offset`` is
    the most by which the ADC moves the mean, and ``square`` is high while bursts do not ramp.
    """

    trace: Trace
    cycles: Cycles
    sense: str
    brightness: str
    id: str
    full_id: str
    full_width: Callable[[Floats], Floats]
    gain: float = 1
    spread: float = 0
    offset: float = 0
    square: Logic = ALWAYS

    @property
    def sense_level(self) -> Level:
        return self.trace.levels[self.sense]

    def slowed(self, seconds: float) -> float:
        """A time that the loop is given, for its ``loop_gain``."""
        return seconds / min(self.gain, 1)

    def allowance(self, reference: float) -> float:
        """What the ADC and the spread add to the tolerance of one cycle, as a share."""
        return self.offset / reference + SPREAD_RIPPLE * self.spread

    def held_back(self, cycles: Cycles) -> int:
        """How many come before the loop is free to settle, as a rising limit caps the last."""
        full = self.full_width(cycles.starts)
        is_rising = full < self.full_width(np.array([np.inf]))
        capped = np.flatnonzero(is_rising & (cycles.widths >= full - ROUNDING))
        return int(capped[-1]) + 1 if len(capped) else 0

    @cached_property
    def _short_bursts(self) -> Logic:
        cycles = self.cycles
        first, past = stretches(cycles.driven)
        short = (first > 0) & ((past - first) * cycles.period < LONG_BURST)
        # No controller can tell that the next will be longer until it has lasted.
        short[1:] |= short[:-1].copy()
        starts, ends = cycles.starts[first[short]], cycles.starts[past[short] - 1]
        ends = np.minimum(ends + cycles.period / 2, starts + LONG_BURST)
        return Logic.from_spans(starts, ends) & self.square

    def judge(self, start: float, end: float, reference: float, ids: str, verdict: Verdict) -> None:
        """For a span with one ``reference``, given by ``ids``, in which no protection acts."""
        if end - start < LOOP_SETTLING:
            return
        # The protection that ends the span may cut the cycle in progress.
        whole = self.cycles.between(start, end - self.cycles.period)
        self._judge_end_stops(whole, reference, verdict)
        for first, last in self.trace.steady_load.between(start, end):
            cycles = self.cycles.between(first, last - self.cycles.period)
            self._judge_mean(cycles, reference, f"{self.id} {ids}", verdict)

    def _measurable(self, cycles: Cycles) -> tuple[Flags, Floats]:
        """The cycles far enough into their burst to be judged, and every cycle's mean."""
        sense = self.sense_level.mean(cycles.starts, cycles.starts + cycles.period)
        is_relit = (ages(cycles.driven) - 1) * cycles.period >= BURST_SETTLING
        return is_relit & ~self._short_bursts.at(cycles.starts), sense

    def _judge_end_stops(self, cycles: Cycles, reference: float, verdict: Verdict) -> None:
        if not len(cycles.starts):
            return
        measurable, sense = self._measurable(cycles)
        starts, widths, sense = (each[measurable] for each in (cycles.starts, cycles.widths, sense))
        patience = self.slowed(END_STOP_TIME) * max(reference / END_STOP_VOLTS, 1)
        starved = ages(sense < reference - CLEAR_ERROR) * cycles.period > patience
        flooded = ages(sense > reference + CLEAR_ERROR) * cycles.period > patience
        if starved.any():
            # The loop holds in gaps, so it cannot have followed an end stop that rose in them.
            back = int(patience / cycles.period)
            full = self.full_width(starts[np.flatnonzero(starved) - back] + back * cycles.period)
            worst = (widths[starved] - full).argmin()
            duty = widths[starved][worst] / cycles.period
            verdict.check(
                self.full_id,
                "Pulse width with the loop saturated",
                widths[starved][worst] >= full[worst] - ROUNDING,
                expected=f"at least {percent(full[worst] / cycles.period)}",
                measured=percent(duty),
                at=starts[starved][worst],
                value=duty,
            )
        if flooded.any():
            clocks = round(widths[flooded].max() / self.trace.clock)
            verdict.check(
                self.id,
                f"Pulse width with {self.sense.upper()} held above its reference",
                clocks == LEAST_PULSE_CLOCKS,
                expected=f"{LEAST_PULSE_CLOCKS} clocks",
                measured=f"{clocks} clocks",
                at=starts[flooded][0],
                value=clocks * self.trace.clock,
            )

    def _judge_mean(self, cycles: Cycles, reference: float, ids: str, verdict: Verdict) -> None:
        if not len(cycles.starts):
            return
        measurable, sense = self._measurable(cycles)
        at_full = cycles.widths >= self.full_width(cycles.starts) - ROUNDING
        measurable[: self.held_back(cycles)] = False
        settled = measurable & (np.cumsum(measurable) * cycles.period > self.slowed(LOOP_SETTLING))

        # Each brightness is measured apart, so that a long bright stretch cannot hide a dim one.
        setting = np.searchsorted(self.trace.levels[self.brightness].changes, cycles.starts)
        counts = np.bincount(setting[settled])
        least = max(LEAST_MEASUREMENT / cycles.period, SPREAD_MEASUREMENT * bool(self.spread))
        for each in np.flatnonzero(counts >= least)[:100]:
            chosen = settled & (setting == each)
            mean = sense[chosen].mean()
            if reference < LEAST_REFERENCE:
                self._judge_faint(mean, cycles.starts[chosen][0], ids, verdict)
                continue
            self._judge_ripple(cycles, sense, chosen, reference, verdict)
            error, tolerance = mean / reference - 1, TOLERANCE + self.offset / reference
            if error < -tolerance and at_full[chosen].mean() >= NEARLY_ALL:
                verdict.warn(
                    f"At full pulse width the stage gives only {percent(mean / reference)} of "
                    f"the set lamp current."
                )
                continue
            verdict.check(
                ids + self.trace.board.reading_ids,
                f"Mean of the rectified {self.sense.upper()}",
                abs(error) <= tolerance,
                expected=f"{si(reference, 'V')} ± {percent(tolerance)}",
                measured=f"{si(mean, 'V')} ({100 * error:+z.2f} %)",
                at=cycles.starts[chosen][0],
                value=mean,
            )
        self._judge_hold(cycles, settled, verdict)

    def _judge_ripple(
        self, cycles: Cycles, sense: Floats, chosen: Flags, reference: float, verdict: Verdict
    ) -> None:
        """Once a burst's start has died away. Its last cycles share their bin with the gap."""
        chosen = chosen & (ages(cycles.driven) * cycles.period > self.slowed(LONG_BURST))
        chosen &= ages(cycles.driven[::-1])[::-1] > 3
        if chosen.any() and (mean := sense[chosen].mean()):
            ripple = np.abs(sense[chosen] / mean - 1)
            most = MOST_RIPPLE + self.allowance(reference)
            verdict.check(
                "RB-07",
                "The settled current, from cycle to cycle",
                ripple.max() <= most,
                expected=f"within ±{percent(most)} of its mean",
                measured=f"±{percent(ripple.max())}",
                at=cycles.starts[chosen][ripple.argmax()],
                value=ripple.max(),
            )

    def _judge_faint(self, mean: float, at: float, ids: str, verdict: Verdict) -> None:
        most = LEAST_REFERENCE * (1 + TOLERANCE) + self.offset
        verdict.check(
            ids,
            f"Mean of the rectified {self.sense.upper()}, when set too low to hold",
            mean <= most,
            expected=f"at most {si(most, 'V')}",
            measured=si(mean, "V"),
            at=at,
            value=mean,
        )

    def _judge_hold(self, cycles: Cycles, settled: Flags, verdict: Verdict) -> None:
        driven = np.flatnonzero(cycles.driven)
        over_gap = (np.diff(driven) > 1) & settled[driven[:-1]]
        if over_gap.any():
            moves = np.abs(np.diff(cycles.widths[driven]))[over_gap] / cycles.period
            verdict.check(
                self.id,
                "The loop holds its pulse width through burst gaps",
                moves.max() <= HOLD_TOLERANCE,
                expected=f"within {percent(HOLD_TOLERANCE)} of the period",
                measured=f"{percent(moves.max())} at worst, over {len(moves)} gaps",
                at=cycles.starts[driven[1:][over_gap][moves.argmax()]],
                value=moves.max(),
            )
