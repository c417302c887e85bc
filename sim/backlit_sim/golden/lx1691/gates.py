"""What must hold of every gate pulse (LX-01, LX-02, LX-13, LX-14), and when there is none."""

import math

import numpy as np

from ..cycles import ages, pulses, rhythm
from ..signals import Level
from ..trace import Stay
from ..verdict import Verdict, percent, si
from . import datasheet as sheet
from .pins import Pins

#: Edge times are whole clocks held in floats.
ROUNDING = 1e-12

CUT_BACK_CYCLES = 8


def judge_rest(pins: Pins, verdict: Verdict) -> None:
    trace = pins.trace
    for ids, state in [("LX-03", "off"), ("LX-04", "delay"), ("LX-16", "fault")]:
        if not (spans := trace.during(state)):
            continue
        highs = [trace.logic[gate].next_high(spans.rises) for gate in ("a_out", "b_out")]
        first_high = np.minimum(*highs)
        wrong = first_high[first_high < spans.falls]
        verdict.check(
            ids,
            f"A and B are low in the {state} state",
            not len(wrong),
            expected="no pulse",
            measured=f"a pulse at {si(wrong[0], 's', 7)}" if len(wrong) else "no pulse",
            at=wrong[0] if len(wrong) else spans.rises[0],
        )


def judge_frequency(pins: Pins, stay: Stay, verdict: Verdict) -> None:
    trace, period = pins.trace, pins.parts.period
    a, b = trace.logic["a_out"], trace.logic["b_out"]
    seen = rhythm(a, b, stay.start, stay.end, period, trace.clock)
    if seen is None:
        return
    error = seen.frequency * period - 1
    # A short stretch cannot confirm 0.05 %, but it can refute it.
    tolerance = sheet.FREQUENCY_TOLERANCE
    if seen.resolution < tolerance / 2 or abs(error) > tolerance + seen.resolution:
        verdict.check(
            "LX-01",
            "Mean lamp frequency in run",
            abs(error) <= tolerance,
            expected=f"{si(1 / period, 'Hz', 6)} ± {percent(tolerance)}",
            measured=f"{si(seen.frequency, 'Hz', 6)} ({100 * error:+z.4f} %)",
            at=stay.start,
            value=seen.frequency,
        )
    verdict.check(
        "LX-01 LX-09",
        "A and B take turns at f from the first cycle of run",
        seen.worst_slip <= 1.5 * trace.clock,
        expected="each pulse within 1.5 clocks of its turn",
        measured=f"{seen.worst_slip / trace.clock:.2f} clocks at worst",
        at=stay.start,
        value=seen.worst_slip,
    )


class Drive:
    """The pulses from the start of a strike to the end of its run, under ``period``."""

    def __init__(self, pins: Pins, start: float, end: float, period: Level) -> None:
        self._pins, self._start, self._end, self._period = pins, start, end, period
        self._clock, self._cuts = pins.trace.clock, pins.trace.logic["ov_trip"]
        self._a = pulses(pins.trace.logic["a_out"], start, end)
        self._b = pulses(pins.trace.logic["b_out"], start, end)

    def judge(self, verdict: Verdict) -> None:
        if len(self._a[0]) or len(self._b[0]):
            self._judge_limits(verdict)
            self._judge_balance(verdict)
            self._judge_cut_back(verdict)

    def _judge_limits(self, verdict: Verdict) -> None:
        rises = np.concatenate([self._a[0], self._b[0]])
        order = np.argsort(rises, kind="stable")
        rises, widths = rises[order], np.concatenate([self._a[1], self._b[1]])[order]
        falls = rises + widths

        if len(rises) > 1:
            dead = rises[1:] - falls[:-1]
            verdict.check(
                "LX-02",
                "A and B are never high together",
                dead.min() > ROUNDING,
                expected="a gap between every two pulses",
                measured=f"least gap {si(dead.min(), 's')}",
                at=falls[dead.argmin()],
                value=dead.min(),
            )

        duties = widths / self._period.at(rises)
        verdict.check(
            "LX-02",
            "Widest pulse, of the period then in force",
            duties.max() <= sheet.MOST_DUTY + 1e-6,
            expected=f"at most {percent(sheet.MOST_DUTY)}",
            measured=percent(duties.max()),
            at=rises[duties.argmax()],
            value=duties.max(),
        )

        cut = self._cuts.touches(rises - self._pins.latency, falls)
        whole = widths[~cut & (falls < self._end - ROUNDING)]
        if len(whole):
            clocks = round(whole.min() / self._clock)
            verdict.check(
                "LX-02",
                "Narrowest pulse that no protection cut",
                clocks >= sheet.LEAST_PULSE_CLOCKS,
                expected=f"at least {sheet.LEAST_PULSE_CLOCKS} clocks",
                measured=f"{clocks} clocks",
                at=self._start,
                value=whole.min(),
            )

        trips = self._cuts.next_high(rises)
        hit = trips < falls
        if hit.any():
            delays = falls[hit] - trips[hit]
            clocks = math.ceil(delays.max() / self._clock - 1e-3)
            verdict.check(
                "LX-13",
                "An over-voltage trip ends the pulse",
                clocks <= sheet.TRIP_CLOCKS,
                expected=f"within {sheet.TRIP_CLOCKS} clocks",
                measured=f"{clocks} clocks at worst, over {int(hit.sum())} pulses",
                at=trips[hit][delays.argmax()],
                value=delays.max(),
            )

    def _judge_balance(self, verdict: Verdict) -> None:
        """Looks from each pulse for its partner, so that a lone A or a lone B is caught."""
        worst, at, pairs = 0.0, self._start, 0
        for (rises, widths), (other_rises, other_widths), side in [
            (self._a, self._b, 1),
            (self._b, self._a, -1),
        ]:
            period = self._period.at(rises)
            begins = rises - (side < 0) * period / 2
            whole = begins + period < self._end
            whole &= ~self._cuts.touches(begins - self._pins.latency, begins + period)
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
                "LX-02",
                "The A and B pulses of a cycle are equal",
                worst <= self._clock + ROUNDING,
                expected="within 1 clock",
                measured=f"{round(worst / self._clock)} clocks apart at worst, in {pairs} cycles",
                at=at,
                value=worst,
            )

    def _judge_cut_back(self, verdict: Verdict) -> None:
        rises, widths = self._a
        period = self._period.at(rises)
        clocks = np.rint(widths / self._clock)
        overloaded = self._pins.trace.logic["oc_trip"].touches(
            rises, rises + period - self._pins.latency
        )
        # Only back-to-back cycles that nothing cut short show what the loop is doing.
        plain = ~self._cuts.touches(rises - self._pins.latency, rises + period)
        plain &= np.append(np.diff(rises) < 1.5 * period[:-1], False)

        after = np.flatnonzero(overloaded[:-2] & (ages(plain)[2:] >= 3))
        if not len(after):
            return
        grew = clocks[after + 2] > clocks[after + 1]
        ends = np.flatnonzero(ages(overloaded & plain) >= CUT_BACK_CYCLES + 2)
        stuck = (clocks[ends] >= clocks[ends - CUT_BACK_CYCLES]) & (
            clocks[ends] > sheet.LEAST_PULSE_CLOCKS
        )
        verdict.check(
            "LX-14",
            "Over-current cuts the drive back",
            not grew.any() and not stuck.any(),
            expected=f"never wider after a trip; narrower after {CUT_BACK_CYCLES} in a row",
            measured=f"{len(after)} trips: {int(grew.sum())} wider, {int(stuck.sum())} not "
            f"narrower; down to {percent((widths / period)[after + 2].min())}",
            at=rises[after[0]],
        )
