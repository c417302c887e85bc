"""The lamp-current loop of both CCFL families."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .cycles import Cycles, ages
from .pulse_rules import LEAST_PULSE_CLOCKS, ROUNDING
from .signals import Flags, Floats, Level
from .trace import Trace
from .verdict import Verdict, percent, si

TOLERANCE = 0.02

#: A relit lamp's current is not judged for this long into each burst.
BURST_SETTLING = 150e-6

#: The loop gets this much driven time after a change, and is then measured for at least the next.
LOOP_SETTLING, LEAST_MEASUREMENT = 5e-3, 0.3e-3

#: With the sense pin this far from its reference for this long, the loop must be at its end stop.
CLEAR_ERROR, END_STOP_TIME = 0.2, 10e-3

#: Under this, 2 % is less than two ADC counts; the lamp would also count as out.
LEAST_REFERENCE = 0.1

#: With this share of its pulses or bursts at an end stop, a loop can do no more.
NEARLY_ALL = 0.9

#: How far the pulse may move over a gap, as a share of the period.
HOLD_TOLERANCE = 0.02


@dataclass(frozen=True)
class CurrentLoop:
    """``sense`` and ``brightness`` name levels of the trace.

    ``full_width`` gives the least that a saturated pulse may be, in cycles that start at the given
    times; ``full_id`` is the requirement that says so, and ``id`` that of the loop.
    """

    trace: Trace
    cycles: Cycles
    sense: str
    brightness: str
    id: str
    full_id: str
    full_width: Callable[[Floats], Floats]

    @property
    def _sense(self) -> Level:
        return self.trace.levels[self.sense]

    def judge(self, start: float, end: float, reference: float, ids: str, verdict: Verdict) -> None:
        """For a span with one ``reference``, given by ``ids``, in which no protection acts."""
        if end - start < LOOP_SETTLING:
            return
        self._judge_end_stops(self.cycles.between(start, end), reference, verdict)
        if reference >= LEAST_REFERENCE:
            for first, last in self.trace.steady_load.between(start, end):
                cycles = self.cycles.between(first, last - self.cycles.period)
                self._judge_mean(cycles, reference, f"{self.id} {ids}", verdict)

    def _measurable(self, cycles: Cycles) -> tuple[Flags, Floats]:
        """The cycles far enough into their burst to be judged, and every cycle's mean."""
        sense = self._sense.mean(cycles.starts, cycles.starts + cycles.period)
        return (ages(cycles.driven) - 1) * cycles.period >= BURST_SETTLING, sense

    def _judge_end_stops(self, cycles: Cycles, reference: float, verdict: Verdict) -> None:
        if not len(cycles.starts):
            return
        measurable, sense = self._measurable(cycles)
        starts, widths, sense = (each[measurable] for each in (cycles.starts, cycles.widths, sense))
        starved = ages(sense < reference - CLEAR_ERROR) * cycles.period > END_STOP_TIME
        flooded = ages(sense > reference + CLEAR_ERROR) * cycles.period > END_STOP_TIME
        if starved.any():
            # The loop holds in gaps, so it cannot have followed an end stop that rose in them.
            back = int(END_STOP_TIME / cycles.period)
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
        # While a rising limit holds the pulse back, the loop is not yet free to settle.
        full = self.full_width(cycles.starts)
        at_full = cycles.widths >= full - ROUNDING
        limited = np.flatnonzero(at_full & (full < self.full_width(np.array([np.inf]))))
        measurable[: limited[-1] + 1 if len(limited) else 0] = False
        settled = measurable & (np.cumsum(measurable) * cycles.period > LOOP_SETTLING)

        # Each brightness is measured apart, so that a long bright stretch cannot hide a dim one.
        setting = np.searchsorted(self.trace.levels[self.brightness].changes, cycles.starts)
        counts = np.bincount(setting[settled])
        for each in np.flatnonzero(counts * cycles.period >= LEAST_MEASUREMENT)[:100]:
            chosen = settled & (setting == each)
            mean = sense[chosen].mean()
            error = mean / reference - 1
            if error < -TOLERANCE and at_full[chosen].mean() >= NEARLY_ALL:
                verdict.warn(
                    f"At full pulse width the stage gives only {percent(mean / reference)} of "
                    f"the set lamp current."
                )
                continue
            verdict.check(
                ids,
                f"Mean of the rectified {self.sense.upper()}",
                abs(error) <= TOLERANCE,
                expected=f"{si(reference, 'V')} ± {percent(TOLERANCE)}",
                measured=f"{si(mean, 'V')} ({100 * error:+z.2f} %)",
                at=cycles.starts[chosen][0],
                value=mean,
            )
        self._judge_hold(cycles, settled, verdict)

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
