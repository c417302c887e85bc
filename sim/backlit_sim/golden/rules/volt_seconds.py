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

#: Volt-seconds that are centred to within this many clocks count as balanced.
CENTRE_CLOCKS = 3


@rule("pulse_width RB-13", *CYCLES, *TRIPS)
def judge(start: Start, verdict: Verdict) -> None:
    if not len((pulses := VoltSeconds(start)).rises):
        return
    _judge_pairs(start, verdict, pulses)
    if not start.lamp.tolerances.min_max:  # the originals make no such promise
        square = start.expected.period / 4
        what = "Net volt-seconds of the gates, as a share of a square wave's peak"
        verdict.at_most("RB-13", what, np.abs(pulses.net) / square, pulses.rises, ANY_PEAK, "%")
        _judge_burst_starts(start, verdict, pulses)


def _judge_pairs(start: Start, verdict: Verdict, pulses: VoltSeconds) -> None:
    """Pulses may differ only to centre the volt-seconds, or to bring them to zero for a gap."""
    lamp, rises, widths, net = start.lamp, pulses.rises, pulses.widths, pulses.net
    period, is_first = start.period.at(rises), pulses.is_first_half
    leads = is_first & np.append(~is_first[1:] & (np.diff(rises) < 0.75 * period[:-1]), False)
    # A trip can also cost the pulse after the one that it meets.
    begins = rises - ~is_first * period / 2
    judged = ~lamp.logic(Role.OVER_VOLTAGE).touches(begins - 0.75 * period, begins + period)
    if not (judged := judged & ~np.roll(leads, 1) & (begins + period < start.end)).any():
        return
    partners, after = np.roll(widths, -1) * leads, np.roll(net, -1)
    differences, slack = np.abs(widths - partners), CENTRE_CLOCKS * lamp.clock + ROUNDING
    offsets = np.abs([net + after, np.maximum(widths, partners) + 2 * after, 3 * after]).min(axis=0)
    wrong = ((differences > lamp.clock + ROUNDING) & (offsets > slack)) | ~leads
    what = "The two pulses of a cycle are equal, or balance the volt-seconds"
    verdict.none_of("pulse_width", what, rises[judged & wrong], int(judged.sum()), "cycles")


def _judge_burst_starts(start: Start, verdict: Verdict, pulses: VoltSeconds) -> None:
    """Those with more than one cycle, and no trip in their first two."""
    lamp, rises = start.lamp, pulses.rises
    first = np.flatnonzero(pulses.opens[:-3] & ~pulses.opens[2:-1])
    period = start.period.at(rises[first])
    trips = lamp.logic(Role.OVER_VOLTAGE)
    whole = ~trips.touches(rises[first] - period, rises[first] + 2 * period)
    first, period = first[whole], period[whole]

    steady = pulses.widths[first + np.arange(3)[:, np.newaxis]].max(axis=0) / 2
    peaks = np.maximum(np.abs(pulses.net[first]), np.abs(pulses.net[first + 1]))
    limits = BURST_PEAK + MIN_PULSE_CLOCKS * lamp.clock / steady
    what = "Net volt-seconds in the first cycle of a burst, as a share of their steady peak"
    verdict.at_most("RB-13", what, peaks / steady, rises[first], limits, "%")

    delays = period / 2 - (rises[first + 1] - rises[first])
    wrong = (delays < -max_jitter(lamp)) | (delays > MAX_FIRST_DELAY * period)
    if len(first):
        what = "A burst's first pulse starts in the first quarter of its cycle"
        verdict.none_of("RB-13", what, rises[first][wrong], len(first), "bursts")
