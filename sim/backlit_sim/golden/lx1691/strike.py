"""The strike: its frequency sweep, its freeze and its pulse width (LX-05 to LX-07)."""

import numpy as np
from numpy.typing import NDArray

from ...notation import percent, si
from ..current_loop import CLEAR_ERROR
from ..cycles import cycles_between, pulses, rhythm
from ..pulse_rules import LEAST_PULSE_CLOCKS
from ..signals import Flags, Floats, Level, Logic
from ..trace import Stay
from ..verdict import Verdict
from . import datasheet as sheet
from .pins import Pins

SOFT_CYCLES = 16

#: With I_SNS clearly off 2 V for this long, the width must be at its end stop.
END_STOP_TIME = 10e-3


class Strike:
    """One stay in the strike state. ``period`` is the lamp period that should be in force."""

    def __init__(self, pins: Pins, stay: Stay) -> None:
        self._pins, self._stay = pins, stay
        self._a, self._b = pins.trace.logic["a_out"], pins.trace.logic["b_out"]
        self.trip = float(pins.tripped.next_high(stay.start))

        # Until a trip no pulse is cut, so the A pulses number the cycles.
        self._sweep_end = min(self.trip, stay.end)
        self._starts = pulses(self._a, stay.start, self._sweep_end)[0]
        self._periods = self._period_of(np.arange(len(self._starts)))
        steps = [(stay.start, pins.parts.period), *zip(self._starts, self._periods, strict=True)]
        self._frozen_from, self._frozen_period = self._freeze()
        if self.trip < stay.end:
            steps.append((self._frozen_from, self._frozen_period))
        self.period = Level.from_steps(steps)

    def _period_of(self, cycles: NDArray[np.int_]) -> Floats:
        parts = self._pins.parts
        return parts.sweep_periods[cycles // parts.strike.cycles_per_step % parts.strike.steps]

    def _freeze(self) -> tuple[float, float]:
        """When the first frozen cycle is due, and its period."""
        count, latency = len(self._starts), self._pins.latency
        if not count:
            return self._stay.start, self._pins.parts.period
        present, following = self._period_of(np.array([count - 1, count])).tolist()
        due = float(self._starts[-1]) + present
        # A trip just before a step may or may not have been in time to stop it.
        if self.trip > due - latency:
            seen = np.diff(pulses(self._a, due - latency, self._stay.end)[0][:257])
            if not len(seen):
                seen = np.diff(pulses(self._b, due, self._stay.end)[0][:257])
            if len(seen):

                def misfit(period: float) -> float:
                    return abs(
                        float(np.mean(seen / np.maximum(np.rint(seen / period), 1))) - period
                    )

                present = min(present, following, key=misfit)
        return due - latency, present

    def judge(self, verdict: Verdict) -> None:
        self._judge_sweep(verdict)
        if self.trip < self._stay.end:
            self._judge_freeze(verdict)
        self._judge_widths(verdict)

    def _judge_sweep(self, verdict: Verdict) -> None:
        parts, clock, start = self._pins.parts, self._pins.trace.clock, self._stay.start
        if self._sweep_end - start < 3 * parts.period:
            return
        marks = np.concatenate([[start], self._starts, [self._sweep_end]])
        longest = float(np.diff(marks).max())
        verdict.check(
            "LX-05",
            "The strike is driven without gaps, whatever the dimming",
            longest <= parts.period + self._pins.latency,
            expected=f"a pulse at least every {si(parts.period, 's')}",
            measured=f"longest wait {si(longest, 's')}",
            at=start,
        )
        if len(self._starts) < 2:
            return

        # Each cycle to a clock, and the running total to LX-01's tolerance.
        slip = np.diff(self._starts) - self._periods[:-1]
        allowed = clock + sheet.FREQUENCY_TOLERANCE * self._periods[:-1]
        drift_allowed = clock + sheet.FREQUENCY_TOLERANCE * np.cumsum(self._periods[:-1])
        wrong = (np.abs(slip) > allowed) | (np.abs(np.cumsum(slip)) > drift_allowed)
        top = int(np.argmin(self._periods[:-1]))
        shown = int(np.argmax(wrong)) if wrong.any() else top
        first = shown - shown % parts.strike.cycles_per_step
        last = min(first + parts.strike.cycles_per_step, len(slip))
        frequency = (last - first) / (self._starts[last] - self._starts[first])
        verdict.check(
            parts.strike.id,
            f"Sweep from f to 3f in {parts.strike.steps} steps of "
            f"{parts.strike.cycles_per_step} cycles",
            not wrong.any(),
            expected=f"every period within a clock; {si(1 / self._periods[shown], 'Hz')} "
            f"at cycle {shown}",
            measured=f"{int(wrong.sum())} of {len(slip)} periods off; {si(frequency, 'Hz')}",
            at=self._starts[shown],
            value=frequency,
        )

    def _judge_freeze(self, verdict: Verdict) -> None:
        trace, period = self._pins.trace, self._frozen_period
        start, end = self._frozen_from, self._stay.end
        seen = rhythm(self._a, self._b, start, end, period, trace.clock)
        cycles = cycles_between(self._a, self._b, start, end, period)
        excused = trace.logic["ov_trip"].touches(cycles.starts - period, cycles.starts + period)
        missing = int((~cycles.driven & ~excused).sum())
        if seen is None and not missing:
            return
        steady = seen is not None and (
            abs(seen.frequency * period - 1) <= sheet.FREQUENCY_TOLERANCE + seen.resolution
            and seen.worst_slip <= 1.5 * trace.clock
        )
        verdict.check(
            "LX-07",
            "A trip freezes the sweep",
            steady and not missing,
            expected=f"{si(1 / period, 'Hz', 5)} from the trip on, no cycle missing",
            measured=f"{si(seen.frequency, 'Hz', 5) if seen else 'no pulses'}, {missing} missing",
            at=self.trip,
            value=seen.frequency if seen else None,
        )

    def _judge_widths(self, verdict: Verdict) -> None:
        pins, stay = self._pins, self._stay
        rises, widths = (each[:-1] for each in pulses(self._a, stay.start, stay.end))
        if not len(rises):
            return
        duties = widths / self.period.at(rises)
        early = duties[rises < stay.start + SOFT_CYCLES * pins.parts.period]
        if len(early):
            verdict.check(
                "LX-05",
                "The pulse width starts soft",
                early.max() <= sheet.MOST_DUTY / 2,
                expected=f"under half of full width for {SOFT_CYCLES} cycles",
                measured=f"{percent(early[0])}, rising to {percent(early.max())}",
                at=stay.start,
                value=early.max(),
            )

        sense = pins.trace.levels["i_sns"]
        free = (~pins.tripped.between(stay.start, stay.end)).between(stay.start, stay.end)
        high = sense.above(sheet.FULL_SCALE + CLEAR_ERROR) & free
        low = sense.below(sheet.FULL_SCALE - CLEAR_ERROR) & free

        def settled(condition: Logic) -> Flags:
            held = condition.held(END_STOP_TIME)
            return np.asarray(held.at(rises) & held.at(rises + pins.parts.period))

        # At three times the frequency, one clock is over 1 % of the period.
        full = widths + pins.trace.clock >= sheet.SATURATED_DUTY * self.period.at(rises)
        least = widths <= (LEAST_PULSE_CLOCKS + 0.5) * pins.trace.clock
        # The limit drops at once as the frequency rises; after a restart the loop must ramp back.
        restarted = Logic.quiet_for(self.period.times[1:][np.diff(self.period.values) > 0], 5e-3)
        cases = [("under", settled(low) & restarted.at(rises), full, "full width")]
        if pins.parts.strike.regulates_strike:
            cases.append(("over", settled(high), least, "the least width"))
        else:
            cases.append(("over", settled(high) & restarted.at(rises), full, "full width"))
        for side, chosen, right, expected in cases:
            if chosen.any():
                verdict.check(
                    pins.parts.strike.id,
                    f"Strike width with I_SNS {side} 2 V",
                    right[chosen].all(),
                    expected=expected,
                    measured=f"{percent(duties[chosen].min())} to {percent(duties[chosen].max())}",
                    at=rises[chosen][0],
                )
