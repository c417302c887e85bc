"""Walks through a run and holds each part of it against the requirements."""

from itertools import zip_longest

import numpy as np

from ..cycles import cycles_between
from ..exits import judge_stay
from ..signals import Level
from ..trace import Stay, Trace
from ..verdict import Verdict
from .datasheet import Parts
from .dimming import Gating
from .gates import Drive, judge_frequency, judge_rest
from .pins import Pins
from .regulation import Regulation
from .states import Exits
from .strike import Strike

#: The requirement that a move out of each state breaks, when no exit describes it.
_STRAY_MOVE = {
    "off": "LX-04",
    "delay": "LX-04",
    "strike": "LX-08",
    "run": "LX-10",
    "fault": "LX-16",
}


def judge(parts: Parts, trace: Trace) -> Verdict:
    verdict, pins = Verdict(), Pins(parts, trace)
    exits = Exits(pins)
    started = struck = 0.0

    for stay, following in zip_longest(trace.stays, trace.stays[1:]):
        unlatches = "LX-16" * (stay.state == "fault")
        ways = [
            pins.start(stay, "delay") if stay.state == "off" else pins.shutdown(stay, unlatches)
        ]
        if stay.state == "delay":
            started = stay.start
            ways.append(exits.delay(stay))
        elif stay.state == "strike":
            struck = stay.start
            strike = Strike(pins, stay)
            ways += [exits.ignition(stay, strike), exits.strike_timeout(stay, strike)]
            ways.append(exits.clock_lost(stay, struck))
            strike.judge(verdict)
            _drive(pins, stay, following, strike.period).judge(verdict)
        elif stay.state == "run":
            ways += [exits.lamp_out(stay), *exits.overloads(stay), exits.clock_lost(stay, struck)]
            a, b = trace.logic["a_out"], trace.logic["b_out"]
            cycles = cycles_between(a, b, stay.start, stay.end, parts.period)
            judge_frequency(pins, stay, verdict)
            Gating(pins, stay, started, cycles).judge(verdict)
            Regulation(pins, stay, started, cycles).judge(verdict)
        judge_stay(stay, following, ways, _STRAY_MOVE[stay.state], verdict)

    judge_rest(pins, verdict)
    _judge_strike_count(trace, verdict)
    verdict.checks.sort(key=lambda check: (check.id, check.at))
    return verdict


def _drive(pins: Pins, strike: Stay, following: Stay | None, period: Level) -> Drive:
    if following is None or following.state != "run":
        return Drive(pins, strike.start, strike.end, period)
    before = period.times < strike.end
    times = np.append(period.times[before], strike.end)
    values = np.append(period.values[before], pins.parts.period)
    return Drive(pins, strike.start, following.end, Level(times, values))


def _judge_strike_count(trace: Trace, verdict: Verdict) -> None:
    strikes = [stay.start for stay in trace.stays if stay.state == "strike"]
    if strikes:
        offs = [stay.start for stay in trace.stays if stay.state == "off"]
        most = int(np.bincount(np.searchsorted(offs, strikes)).max())
        verdict.check(
            "LX-10",
            "Strikes for each start",
            most == 1,
            expected="1",
            measured=f"{most}; {len(strikes)} in the whole run",
            at=strikes[0],
            value=most,
        )
