"""What every drive requires of its pulses."""

import numpy as np

from backlit_chips.choices import OpenLampFault
from backlit_chips.pins import Role

from ...notation import percent, si
from ..inputs import TRIP_TIME
from ..observe.cycles import Pulses, Rate
from ..observe.lamp import LampTrace
from ..observe.start import Start
from ..signals import ROUNDING, Floats, run_lengths
from ..verdict import Verdict
from .rule import CYCLES, TRIPS, rule

MIN_PULSE_CLOCKS = 2
CUT_BACK_CYCLES = 8


def judge(start: Start, verdict: Verdict) -> None:
    narrowest(start, verdict)
    if start.lamp.has(Role.OVER_CURRENT):
        cut_back(start, verdict, Role.OVER_CURRENT)
    if isinstance(start.lamp.chip.faults, OpenLampFault):
        cut_back(start, verdict, Role.OVER_VOLTAGE)


def max_jitter(lamp: LampTrace) -> float:
    """How far a pulse may be from its time, counted from the pulse before."""
    return 1.5 * lamp.clock + 2 * lamp.tolerances.oscillator * lamp.expected.period


def judge_mean_rate(
    verdict: Verdict, ids: str, what: str, seen: Rate, hertz: float, tolerance: float, at: float
) -> None:
    """A short measurement cannot confirm a tight tolerance, but it can refute it."""
    error = seen.frequency / hertz - 1
    if seen.resolution < tolerance / 2 or abs(error) > tolerance + seen.resolution:
        measured = f"{si(seen.frequency, 'Hz', 6)} ({100 * error:+z.4f} %)"
        shown = f"{si(hertz, 'Hz', 6)} ± {percent(tolerance)}", measured
        verdict.check(ids, what, abs(error) <= tolerance, *shown, at, seen.frequency)


def judge_trip_time(
    lamp: LampTrace, verdict: Verdict, pulses: Pulses, blanking: float = 0
) -> tuple[Floats, Floats]:
    """Returns, for each over-voltage trip in a pulse, the delay to that pulse's end and its time.

    A trip does not act in the first ``blanking`` seconds of a pulse.
    """
    (rises, widths), filtered = pulses, lamp.trace.board.input_delay
    trips = lamp.logic(Role.OVER_VOLTAGE).next_high(rises + blanking)
    hit = trips < rises + widths
    delays, ids = (rises + widths - trips)[hit], "over_voltage" + " RB-01" * bool(filtered)
    what = "From the over-voltage comparator to the end of the pulse"
    verdict.at_most(ids, what, delays + filtered, trips[hit], TRIP_TIME, "s", ROUNDING)
    return delays, trips[hit]


@rule("pulse_limits", Role.GATE, Role.OVER_VOLTAGE)
def narrowest(start: Start, verdict: Verdict) -> None:
    lamp, (rises, widths) = start.lamp, start.pulses
    # A pulse may be short to match the one before it, if a trip cut that (RB-13).
    before = rises - start.expected.period_range[1] / 2 - lamp.latency
    whole = ~lamp.logic(Role.OVER_VOLTAGE).touches(before, rises + widths)
    whole &= rises + widths < start.end - ROUNDING
    what, limit = "Narrowest pulse that no protection cut", MIN_PULSE_CLOCKS * lamp.clock
    verdict.at_least("pulse_limits", what, widths[whole], rises[whole], limit, "s", lamp.clock / 2)


@rule("over_voltage over_current", *CYCLES, *TRIPS)
def cut_back(start: Start, verdict: Verdict, trip: Role) -> None:
    """Judged on the second pulses, since a first one is the mean of two widths (RB-13)."""
    lamp, (rises, widths) = start.lamp, start.halves[1]
    period = start.period.at(rises)
    begins, clocks = rises - period / 2 - start.expected.drive.lead, np.rint(widths / lamp.clock)
    tripped = lamp.logic(trip).touches(begins, begins + period - lamp.latency)
    # Only a cycle that no trip cut short, and that ends no burst, shows the loop's own width.
    cuts = lamp.logic(Role.OVER_VOLTAGE)
    first_rises, first_widths = (np.append(each, 0) for each in start.halves[0])
    first = np.searchsorted(first_rises[:-1], rises) - 1
    uncut = first_rises[first] > begins - lamp.latency
    for rise, width in [(first_rises[first], first_widths[first]), (rises, widths)]:
        uncut &= ~cuts.touches(rise - lamp.latency, rise + width)
    uncut &= np.diff(rises, append=np.inf) < 1.5 * period
    if not len(after := np.flatnonzero(tripped[:-1] & (run_lengths(uncut)[1:] >= 2))):
        return
    wider = np.append(np.diff(clocks) > 1, False)  # a ramp keeps its dither
    # A ramp's next width is worked out earlier, so a late trip may only hold the one after it.
    is_late = ~lamp.logic(trip).touches(begins, begins + period - 2 * lamp.latency)
    grew = int((wider[after] & (wider[after + 1] | ~is_late[after])).sum())
    ends = np.flatnonzero(run_lengths(tripped & uncut) >= CUT_BACK_CYCLES + 2)
    stuck = (clocks[ends] >= clocks[ends - CUT_BACK_CYCLES]) & (clocks[ends] > MIN_PULSE_CLOCKS)
    lowest = percent((widths / period)[after + 1].min())
    measured = f"{len(after)} trips: {grew} wider, {stuck.sum()} not narrower; down to {lowest}"
    shown = f"never wider after a trip; narrower after {CUT_BACK_CYCLES} in a row", measured
    passed = not grew and not stuck.any()
    what = f"An {trip.replace('_', '-')} trip cuts the drive back"
    verdict.check(trip.value, what, passed, *shown, rises[after[0]])
