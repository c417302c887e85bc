"""The push-pull drive."""

import numpy as np

from backlit_chips.pins import Role

from ...notation import si
from ..expected import PushPull
from ..observe.cycles import Pulses, measure_rate, on_time, pulses
from ..observe.lamp import LampTrace
from ..observe.start import Start
from ..signals import ROUNDING
from ..verdict import Verdict
from .pulses import judge_mean_rate, judge_trip_time, max_jitter
from .rule import CYCLES, TRIPS, rule

TRIP_CLOCKS = 5


def judge(start: Start, verdict: Verdict, drive: PushPull) -> None:
    no_overlap(start, verdict)
    widest(start, verdict, drive)
    trip_ends_pulse(start, verdict)
    (phase if start.expected.period_varies else frequency)(start, verdict)


def _in_order(start: Start) -> Pulses:
    rises, widths = start.pulses
    order = np.argsort(rises, kind="stable")
    return rises[order], widths[order]


@rule("off_state start latch", Role.GATE)
def idle(lamp: LampTrace, verdict: Verdict) -> None:
    for ids, state in [("off_state", "off"), ("start", "delay"), ("latch", "fault")]:
        if spans := lamp.trace.during(state):
            first_high = np.minimum(*(gate.next_high(spans.rises) for gate in lamp.gates))
            wrong, what = first_high[first_high < spans.falls], f"Both gates are low in {state}"
            shown = "no pulse", f"a pulse at {si(wrong[0], 's', 7)}" if len(wrong) else "no pulse"
            verdict.check(ids, what, not len(wrong), *shown, [*wrong, spans.rises[0]][0])


@rule("gates", Role.GATE)
def no_overlap(start: Start, verdict: Verdict) -> None:
    rises, widths = _in_order(start)
    falls, what = (
        (rises + widths)[:-1],
        "The gates are never high together: the time between pulses",
    )
    verdict.at_least("gates", what, rises[1:] - falls, falls, 0, "s", -ROUNDING)


@rule("pulse_limits", *CYCLES, *TRIPS)
def widest(start: Start, verdict: Verdict, drive: PushPull) -> None:
    rises, widths = _in_order(start)
    tolerances, what = start.lamp.tolerances, "Widest pulse, as a share of the period in force"
    limit = (drive.max_duty + tolerances.margins(drive.choice.max_duty)[1]) / (
        1 - tolerances.oscillator
    )
    verdict.at_most("pulse_limits", what, widths / start.period.at(rises), rises, limit, "%", 1e-6)


@rule("over_voltage", Role.GATE, Role.OVER_VOLTAGE)
def trip_ends_pulse(start: Start, verdict: Verdict) -> None:
    delays, trips = judge_trip_time(start.lamp, verdict, _in_order(start))
    what, clock = (
        f"An over-voltage trip ends the pulse within {TRIP_CLOCKS} clocks",
        start.lamp.clock,
    )
    verdict.at_most("over_voltage", what, delays, trips, TRIP_CLOCKS * clock, "s", 1e-3 * clock)


@rule("frequency ignition", Role.GATE)
def frequency(start: Start, verdict: Verdict) -> None:
    lamp, since = start.lamp, start.swept_until
    if seen := measure_rate(*lamp.halves, since, start.end, start.expected.period, lamp.clock):
        hertz, tolerance = lamp.programmed.frequency, lamp.tolerances.frequency
        judge_mean_rate(verdict, "frequency", "Mean lamp frequency", seen, hertz, tolerance, since)
        what = "Timing error of a pulse, from the first cycle of run"
        verdict.at_most("frequency ignition", what, seen.jitter, since, max_jitter(lamp), "s")


@rule("frequency XT-09", *CYCLES)
def phase(start: Start, verdict: Verdict) -> None:
    if len(starts := start.cycles.starts) < 2:
        return
    wrong, middles = [], (starts[:-1] + starts[1:]) / 2
    firsts, seconds = (pulses(gate, starts[0], starts[-1])[0] for gate in start.lamp.halves)
    firsts = firsts[on_time(firsts, seconds, start.expected.period_range[1])]
    for rises, due in [(firsts, starts[:-1]), (seconds, middles)]:
        errors = np.abs(rises - due[np.searchsorted(starts, rises, side="right") - 1])
        wrong.append(rises[errors > max_jitter(start.lamp)])
    what = "Each pulse starts with its half of the cycle"
    verdict.none_of("frequency XT-09", what, np.sort(np.concatenate(wrong)), len(starts), "cycles")
