"""What must hold of every gate pulse (LX-01, LX-02, LX-13, LX-14), and when there is none."""

import math

import numpy as np

from ...notation import percent, si
from ..cycles import Cycles, cycles_between, cycles_from, pulses, rhythm
from ..extras.spread import judge_spread
from ..pulse_rules import ROUNDING, PulsePairs, judge_mean_rate, judge_trip_time
from ..signals import Level
from ..trace import Stay
from ..verdict import Verdict
from . import datasheet as sheet
from .pins import Pins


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


def run_cycles(pins: Pins, stay: Stay) -> Cycles:
    """Pulses alone cannot show the cycles of a gap whose period varies, so the extras mark them."""
    logic, period = pins.trace.logic, pins.parts.period
    if "cycle" not in logic:
        return cycles_between(logic["a_out"], logic["b_out"], stay.start, stay.end, period)
    marks = logic["cycle"].changes
    marks = marks[slice(*np.searchsorted(marks, [stay.start, stay.end]))]
    halves = (pulses(logic[gate], stay.start, stay.end) for gate in ("a_out", "b_out"))
    return cycles_from(marks[:-1], marks[1:], halves, period)


def _judge_turns(pins: Pins, cycles: Cycles, verdict: Verdict) -> None:
    if len(starts := cycles.starts) < 2:
        return
    slips = []
    for gate, turns in [("a_out", starts[:-1]), ("b_out", (starts[:-1] + starts[1:]) / 2)]:
        rises = pulses(pins.trace.logic[gate], starts[0], starts[-1])[0]
        off = np.abs(rises - turns[np.searchsorted(starts, rises, side="right") - 1])
        slips.append(rises[off > 1.5 * pins.trace.clock])
    what = "A and B start with the two halves of their cycle"
    verdict.none_of("LX-01 XT-09", what, np.sort(np.concatenate(slips)), len(starts), "cycles")


def judge_frequency(pins: Pins, stay: Stay, cycles: Cycles, verdict: Verdict) -> None:
    if spread := pins.parts.extras.spread:
        judge_spread(spread, cycles, pins.trace.clock, verdict)
        _judge_turns(pins, cycles, verdict)
        return
    trace, period = pins.trace, pins.parts.period
    a, b = trace.logic["a_out"], trace.logic["b_out"]
    seen = rhythm(a, b, stay.start, stay.end, period, trace.clock)
    if seen is None:
        return
    what, tolerance = "Mean lamp frequency in run", sheet.FREQUENCY_TOLERANCE
    judge_mean_rate("LX-01", what, seen, 1 / period, tolerance, stay.start, verdict)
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
        self._pins, self._end, self._period = pins, end, period
        self._clock, self._cuts = pins.trace.clock, pins.trace.logic["ov_trip"]
        self._a = pulses(pins.trace.logic["a_out"], start, end)
        self._b = pulses(pins.trace.logic["b_out"], start, end)

    def judge(self, verdict: Verdict) -> None:
        if len(self._a[0]) or len(self._b[0]):
            self._judge_limits(verdict)
            pairs = PulsePairs(
                self._a,
                self._b,
                period=self._period,
                end=self._end,
                cuts=self._cuts,
                clock=self._clock,
                latency=self._pins.latency,
            )
            pairs.judge_least("LX-02", verdict)
            pairs.judge_balance("LX-02", verdict)
            trips = self._pins.trace.logic["oc_trip"]
            pairs.judge_cut_back("LX-14", "Over-current cuts the drive back", trips, 0, verdict)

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

        trips = self._cuts.next_high(rises)
        hit = trips < falls
        if hit.any():
            delays = falls[hit] - trips[hit]
            judge_trip_time("LX-13", delays, trips[hit], self._pins.trace, verdict)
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
