"""Lamp detection by counting cycles of lamp current."""

import math

import numpy as np

from backlit_chips.choices import PulseCountDetection
from backlit_chips.pins import Role

from ..exits import Exit
from ..observe.crests import may_be_lit_at, must_be_lit_at
from ..observe.cycles import count_since
from ..observe.start import Start
from ..signals import NEVER, Logic, first_from
from ..verdict import Verdict
from .open_lamp import Arming
from .rule import CURRENT_SEEN, CYCLES, MODE, TRIPS, rule
from .timed_faults import intervals


@rule("ignition", Role.IGNITION, Role.GATE, *TRIPS)
def ignition(start: Start, verdict: Verdict, choice: PulseCountDetection) -> Exit:
    lamp, above, latency = start.lamp, start.lamp.logic(Role.IGNITION), start.lamp.latency
    around = np.linspace(-2, 2, 13) * start.expected.period

    def shortest(time: float) -> float:
        return float(start.strike_period.at(time + around).min())

    def longest(time: float) -> float:
        return float(start.strike_period.at(time + around).max())

    earliest = may_be_lit_at(above, start.begin - latency, shortest, lamp.clock, choice.cycles)
    latest = must_be_lit_at(above, start.begin + latency, longest, lamp.clock, choice.cycles)
    deadline = latest + longest(latest) + latency  # the cycle in progress is finished first
    what = f"Ignition after {choice.cycles} cycles of current"
    return Exit("ignition", what, "run", None, Logic.from_spans(earliest, deadline), deadline)


@rule("lamp_out", Role.LAMP_CURRENT, *MODE)
def lamp_out(
    start: Start, verdict: Verdict, choice: PulseCountDetection, fault: str, armed: Arming
) -> Exit:
    lamp, period, external = start.lamp, start.expected.period, start.dimming.external
    above, edges = lamp.logic(Role.LAMP_CURRENT), lamp.logic(Role.DIMMING_CLOCK).changes
    counting = (lambda _: period, lamp.clock, choice.cycles)
    allowed, deadline = NEVER, math.inf
    for begin, end, slack in intervals(start, choice.interval_periods * period):
        early, late = end - slack, end + slack
        if late < armed.early or must_be_lit_at(above, begin + slack, *counting) < early:
            continue
        # In external burst mode the fault waits for an edge, since the clock may have been lost.
        earliest = min(first_from(edges, early), (~external.surely).next_high(early))
        latest = min(first_from(edges, late), (~external.maybe).next_high(late)) + lamp.latency
        allowed |= Logic.from_spans(earliest, latest)
        if early > armed.late and may_be_lit_at(above, begin - slack, *counting) > late:
            deadline = latest
            break
    what = f"An interval of {choice.interval_periods} T without {choice.cycles} cycles of current"
    return Exit(f"lamp_out {armed.ids}", what + armed.title, "fault", fault, allowed, deadline)


@rule("XT-07", *CYCLES, *CURRENT_SEEN, Role.OVER_VOLTAGE)
def driven_lamp_out(
    start: Start, verdict: Verdict, choice: PulseCountDetection, fault: str, armed: Arming
) -> Exit:
    """The extras' lamp check, in which burst gaps do not count."""
    lamp, cycles, seen = start.lamp, start.cycles.between(start.lit, start.end), start.current_seen
    starts, period, limit = cycles.starts, cycles.period, choice.interval_periods
    maybe_seen, surely_seen = (
        each.touches(starts, starts + 1.1 * period) for each in (seen.maybe, seen.surely)
    )
    # A cycle whose pulses were both cut away looks like a gap.
    cut = lamp.logic(Role.OVER_VOLTAGE).touches(starts - period, starts + period)
    may = starts[count_since(cycles.driven | cut, surely_seen) >= limit - 4]
    saturated = cycles.widths >= start.expected.drive.widest(period) - 2 * lamp.clock
    counted = cycles.driven & (~start.too_dim.at(starts) | saturated)
    must = starts[count_since(counted, maybe_seen) >= limit + 2]
    allowed = Logic.from_spans(may, may + 4 * period).between(armed.early, math.inf)
    what = f"{limit} driven cycles in a row without current{armed.title}"
    return Exit(f"XT-07 {armed.ids}", what, "fault", fault, allowed, first_from(must, armed.late))
