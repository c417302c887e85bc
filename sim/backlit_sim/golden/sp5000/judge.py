"""Walks through a run and holds each part of it against the requirements."""

import math
from itertools import zip_longest

from ..exits import judge_stay
from ..pins import ChipPins
from ..trace import Trace
from ..verdict import Verdict
from .bridge import judge_legs, judge_off_state
from .datasheet import SUPPLY, Parts
from .start import Start

#: The requirement that a move out of each state breaks, when no exit describes it.
_STRAY_MOVE = {"off": "SP-05", "strike": "SP-09", "run": "SP-09", "fault": "SP-08"}


def judge(parts: Parts, trace: Trace) -> Verdict:
    verdict, pins = Verdict(), ChipPins(trace, SUPPLY)
    p_on = tuple((~trace.logic[gate]).between(0, math.inf) for gate in ("pout1", "pout2"))
    start = None

    for stay, following in zip_longest(trace.stays, trace.stays[1:]):
        unlatches = "SP-08" * (stay.state == "fault")
        ways = [
            pins.start(stay, "strike") if stay.state == "off" else pins.shutdown(stay, unlatches)
        ]
        if stay.state == "strike":
            lights = following is not None and following.state == "run"
            lit, end = (stay.end, following.end) if lights else (math.inf, stay.end)
            start = Start(parts, pins, (p_on[0], p_on[1]), stay.start, lit, end)
            start.judge(verdict)
            ways.append(start.ignition())
        if start and stay.state in ("strike", "run"):
            ways.append(start.open_lamp())
        judge_stay(stay, following, ways, _STRAY_MOVE.get(stay.state, "SP-05"), verdict)

    judge_legs(parts, trace.logic, verdict)
    judge_off_state(parts, pins, verdict)
    verdict.checks.sort(key=lambda check: (check.id, check.at))
    return verdict
