"""The full-bridge drive."""

import math

import numpy as np

from backlit_chips.pins import Role

from ...notation import si
from ..expected import Bridge, Sweep
from ..observe.cycles import measure_rate, min_dead_time, pulses
from ..observe.lamp import LampTrace
from ..observe.start import Start
from ..signals import ROUNDING
from ..verdict import Verdict
from .pulses import MIN_PULSE_CLOCKS, judge_mean_rate, judge_trip_time
from .rule import rule


def judge(start: Start, verdict: Verdict, drive: Bridge) -> None:
    n_gates(start, verdict, drive)
    trip_ends_pulse(start, verdict)


@rule("pulse_width", Role.GATE)
def dead_time(lamp: LampTrace, verdict: Verdict, drive: Bridge) -> None:
    """At every moment of the run, whatever the state."""
    for leg, p_on, n_on in zip("12", lamp.halves, lamp.gates, strict=False):
        gap, at = min_dead_time(p_on, n_on)
        if gap < math.inf:
            passed = gap >= drive.dead_time - ROUNDING
            shown = (
                f"at least {si(drive.dead_time, 's')}",
                si(gap, "s") if gap >= 0 else "both FETs on",
            )
            verdict.check(
                "pulse_width", f"Dead time in leg {leg}", passed, *shown, at, max(gap, -1)
            )


@rule("off_state", Role.GATE)
def idle(lamp: LampTrace, verdict: Verdict, drive: Bridge) -> None:
    for kind, gates, wait in [("P", lamp.gates[2:], 0), ("N", lamp.gates[:2], drive.dead_time)]:
        if spans := lamp.trace.during("off", "delay", "fault").held(lamp.latency + wait):
            first_low = np.minimum(*((~gate).next_high(spans.rises) for gate in gates))
            wrong = first_low[first_low < spans.falls]
            what = f"Both {kind}-FET gates are high while the drive is off"
            measured = f"low at {si(wrong[0], 's', 7)}" if len(wrong) else "high"
            shown = f"high within {si(lamp.latency + wait, 's')}", measured
            verdict.check("off_state", what, not len(wrong), *shown, [*wrong, spans.rises[-1]][0])


@rule("gates frequency burst_frequency", Role.GATE)
def n_gates(start: Start, verdict: Verdict, drive: Bridge) -> None:
    lamp, expected, clock, end = start.lamp, start.expected, start.lamp.clock, start.end
    (n1, n2, *_), (shortest, longest) = lamp.gates, expected.period_range
    if isinstance(expected.strike, Sweep):
        shortest = expected.strike.periods[-1]
    if end - start.begin < 4 * longest:
        return
    # Both gates are high in off, so neither has a whole pulse before its first fall.
    first, last = start.begin + lamp.latency + drive.dead_time, end - longest
    both = [pulses(gate, first, last) for gate in (n1, n2)]
    wait = max(np.diff(rises, prepend=first + longest / 2, append=last).max() for rises, _ in both)
    what, passed = "The N-FETs switch without a break", wait <= longest + lamp.latency
    shown = f"a pulse every {si(expected.period, 's')}", f"longest wait {si(wait, 's')}"
    verdict.check("gates burst_frequency", what, passed, *shown, start.begin)

    seen = measure_rate(n2, n1, max(first, start.swept_until), end, expected.period, clock)
    if seen and not expected.period_varies:
        hertz, tolerance = lamp.programmed.frequency, lamp.tolerances.frequency
        what = "Mean lamp frequency"
        judge_mean_rate(verdict, "frequency", what, seen, hertz, tolerance, start.swept_until)
    if len(both[0][0]) <= 3:
        return

    widths = np.concatenate([each[:-1] for _, each in both])
    together = n1.between(first + longest, end) & n2.between(first + longest, end)
    overlaps = (together.falls - together.rises)[1:-1]
    low, high = (overlaps.min(), overlaps.max()) if len(overlaps) else (0.0, 0.0)
    passed = drive.overlap - ROUNDING <= low and high < drive.overlap + clock
    passed &= len(overlaps) >= len(widths) - 4
    measured = f"{si(low, 's')} to {si(high, 's')}, {len(overlaps)} times"
    shown = f"{si(drive.overlap, 's')}, rounded up to a clock", measured
    verdict.check(
        "gates", "The N-FETs overlap at each commutation", passed, *shown, start.begin, low
    )

    passed = widths.min() >= shortest / 2 + drive.overlap - 1.1 * clock
    passed &= widths.max() <= longest / 2 + drive.overlap + 2.1 * clock
    measured = f"{si(widths.min(), 's')} to {si(widths.max(), 's')}"
    shown = f"{si(expected.period / 2 + drive.overlap, 's')}, to the clock", measured
    what = "Each N-FET is on for half a period and the overlap"
    verdict.check("gates", what, passed, *shown, start.begin, widths.mean())


@rule("over_voltage", Role.GATE, Role.OVER_VOLTAGE)
def trip_ends_pulse(start: Start, verdict: Verdict) -> None:
    """A trip leaves the minimum pulse."""
    judge_trip_time(start.lamp, verdict, start.pulses, MIN_PULSE_CLOCKS * start.lamp.clock)
