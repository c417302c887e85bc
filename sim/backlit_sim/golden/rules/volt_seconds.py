"""The gates' volt-seconds, which must not walk or double the transformer's flux (RB-13)."""

import numpy as np

from backlit_chips.pins import Role

from ..observe.cycles import MAX_FIRST_DELAY
from ..observe.start import Start
from ..observe.volt_seconds import VoltSeconds
from ..signals import ROUNDING
from ..verdict import Verdict
from .pulses import MIN_PULSE_CLOCKS, max_jitter
from .rule import CYCLES, TRIPS, rule

#: The peak over its steady value, as a burst starts. And at any time, over that of a square wave.
BURST_PEAK, ANY_PEAK = 1.25, 1.5

#: Unequal pulses must be within this many clocks of the widths that RB-13 calls for.
BALANCE_CLOCKS = 2

#: A trip may cost the next pulse, and shorten the one after it. That takes this many periods.
TRIP_EFFECT = 1.6

#: A period has jumped if it is under this share of what it was two cycles before.
SHORTER = 0.98


@rule("pulse_width RB-13", *CYCLES, *TRIPS)
def judge(start: Start, verdict: Verdict) -> None:
    if not len((pulses := VoltSeconds(start)).rises):
        return
    _judge_pairs(start, verdict, pulses)
    if not start.lamp.tolerances.min_max:  # the originals make no such promise
        (peaks, times), square = pulses.peaks(), start.expected.period / 4
        what = "Net volt-seconds of the gates, as a share of a square wave's peak"
        verdict.at_most("RB-13", what, peaks / square, times, ANY_PEAK, "%")
        _judge_burst_starts(start, verdict, pulses)


def _judge_pairs(start: Start, verdict: Verdict, pulses: VoltSeconds) -> None:
    """Pulses may differ only to centre the volt-seconds, or to bring them to zero for a gap."""
    lamp, rises, widths = start.lamp, pulses.rises, pulses.widths
    period, is_first = start.period.at(rises), pulses.is_first_half
    leads = is_first & np.append(~is_first[1:] & (np.diff(rises) < 0.75 * period[:-1]), False)
    begins = rises - ~is_first * period / 2
    judged = ~lamp.logic(Role.OVER_VOLTAGE).touches(begins - TRIP_EFFECT * period, begins + period)
    # A jump to a shorter period cuts the pulses as a trip does.
    judged &= period > SHORTER * start.period.at(rises - 2 * period)
    if not (judged := judged & ~np.roll(leads, 1) & (begins + period < start.end)).any():
        return
    second, slack = np.roll(widths, -1), BALANCE_CLOCKS * lamp.clock + ROUNDING
    # The peak after the first pulse: if the last cycle was whole, and if it ended at zero.
    peaks = np.array([widths - np.roll(widths, 1) / 2 * ~pulses.after_pause, widths])
    # A burst's end that comes too late for half a pulse cuts it short of a whole one.
    ends = np.roll(pulses.after_pause, -2) & (second > peaks) & (second < 2 * peaks)
    is_called_for = ends | (np.abs(second - peaks) < slack) | (np.abs(second / 2 - peaks) < slack)
    is_equal = np.abs(widths - second) < lamp.clock + ROUNDING
    wrong = ~(leads & (is_equal | is_called_for.any(axis=0)))
    what = "The two pulses of a cycle are equal, or balance the volt-seconds"
    verdict.none_of("pulse_width", what, rises[judged & wrong], int(judged.sum()), "cycles")


def _judge_burst_starts(start: Start, verdict: Verdict, pulses: VoltSeconds) -> None:
    """Those with more than one cycle, and no trip in their first two."""
    lamp, rises = start.lamp, pulses.rises
    first = np.flatnonzero(pulses.opens[:-3] & ~pulses.after_pause[2:-1])
    period = start.period.at(rises[first])
    trips = lamp.logic(Role.OVER_VOLTAGE)
    whole = ~trips.touches(rises[first] - period, rises[first] + 2 * period)
    first, period = first[whole], period[whole]

    steady = pulses.widths[first + np.arange(3)[:, np.newaxis]].max(axis=0) / 2
    peaks = np.maximum(pulses.widths[first], pulses.widths[first + 1] - pulses.widths[first])
    limits = BURST_PEAK + MIN_PULSE_CLOCKS * lamp.clock / steady
    what = "Net volt-seconds in the first cycle of a burst, as a share of their steady peak"
    verdict.at_most("RB-13", what, peaks / steady, rises[first], limits, "%")

    delays = period / 2 - (rises[first + 1] - rises[first])
    wrong = (delays < -max_jitter(lamp)) | (delays > MAX_FIRST_DELAY * period)
    if len(first):
        what = "A burst's first pulse starts in the first quarter of its cycle"
        verdict.none_of("RB-13", what, rises[first][wrong], len(first), "bursts")
