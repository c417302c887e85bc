"""Checks each state of a run against the requirements."""

from dataclasses import replace
from itertools import zip_longest

from ..exits import judge_stay
from ..extras.brightness import Brightness
from ..extras.registers import FEEDBACK_WORDS, RegisterMap
from ..signals import NEVER
from ..trace import Trace
from ..verdict import Verdict
from . import handshake, rails
from .datasheet import Parts
from .dimming import Dimming, judge_unused_outputs
from .pins import Pins
from .recovery import judge_recovery
from .states import Exits
from .strings import LitStrings, judge_detection

#: In the order of their codes.
_FAULTS = (
    None,
    "handshake",
    "overload",
    "over_voltage",
    "power_limit",
    "over_temperature",
    "string_short",
)


def judge(parts: Parts, trace: Trace) -> Verdict:
    verdict, pins = Verdict(), Pins(parts, trace)
    exits, after_cooling = Exits(pins), False
    for stay, following in zip_longest(trace.stays, trace.stays[1:]):
        judge_stay(stay, following, exits.of(stay, after_cooling), "IM-17", trace.board, verdict)
        if stay.state == "startup":
            exits.judge_start(stay, after_cooling, verdict)
            judge_detection(pins, stay, verdict)
        elif stay.state == "run":
            LitStrings(pins, stay).judge(verdict)
            judge_recovery(pins, stay, verdict)
            dims = trace.logic.get("dims", NEVER)
            for start, end in [
                *dims.between(stay.start, stay.end),
                *(~dims).between(stay.start, stay.end),
            ]:
                Dimming(pins, replace(stay, start=start, end=end)).judge(verdict)
        after_cooling = stay.state == "cooling"

    handshake.judge_levels(trace, pins.latency, verdict)
    handshake.judge_requests(trace, pins.live, pins.latency, verdict)
    handshake.judge_selection(trace, pins.live, verdict)
    for each in (
        rails.judge_arbitration,
        rails.judge_missing_requests,
        rails.judge_shunts,
        rails.judge_readers,
        rails.judge_regulation,
        judge_unused_outputs,
    ):
        each(pins, verdict)
    if parts.extras.has_brightness:
        registers = RegisterMap(
            chip=parts.chip,
            states=("off", "startup", "run", "cooling", "restart", "latched"),
            faults=_FAULTS,
            readings={
                FEEDBACK_WORDS[each.pin]: (
                    trace.levels[f"{each.pin}_low"],
                    trace.levels[f"{each.pin}_high"],
                )
                for each in parts.outputs
            },
            max_mv=4095,
        )
        Brightness(parts.extras, trace).judge(registers, verdict)
        pins.light.judge(verdict)
    verdict.checks.sort(key=lambda check: (check.id, check.at))
    return verdict
