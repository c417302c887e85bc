"""Transitions into and out of off: the enable and the supply, and the extras' restarts."""

import math
from dataclasses import replace

from backlit_chips.pins import Role

from ..exits import Exit
from ..extras.light import LATENCY
from ..extras.requirements import RELIGHT_GAP
from ..observe.lamp import Extra, LampTrace
from ..observe.start import Start
from ..signals import NEVER, Logic
from ..trace import Stay
from ..verdict import Verdict
from .rule import CURRENT_SEEN, CYCLES, POWER, rule


@rule("lockout", *POWER, Extra.BRIGHTNESS, Extra.DIMS)
def starts(lamp: LampTrace, verdict: Verdict, stay: Stay, state: str) -> Exit:
    pins, start = lamp.pins, lamp.pins.start(stay, state)
    if not lamp.extras.has_brightness:
        return start
    light = lamp.level(Extra.BRIGHTNESS).above(0)
    if lamp.extras.source == "pins":
        light |= ~lamp.logic(Extra.DIMS)
    what = "Starts when enabled, unless the brightness is zero"
    deadline = (pins.powered.surely & light.held(LATENCY)).next_high(stay.start) + pins.latency
    allowed = start.allowed & light.extended(LATENCY)
    return Exit("lockout XT-10", what, state, None, allowed, deadline)


@rule("lockout", *POWER)
def stops(lamp: LampTrace, verdict: Verdict, stay: Stay) -> Exit:
    return lamp.pins.shutdown(stay, "latch" * (stay.state == "fault"))


def _since_power_up(lamp: LampTrace, time: float) -> tuple[int, float]:
    """Since the last power-up before ``time``: the faults so far, and the first over-current."""
    since = float(lamp.power_ups[lamp.power_ups <= time].max(initial=0))
    faults = sum(each.state == "fault" and since <= each.start <= time for each in lamp.trace.stays)
    return faults, float(lamp.logic(Role.OVER_CURRENT).next_high(since - lamp.latency))


@rule("XT-06", *POWER, Role.OVER_CURRENT)
def retry(lamp: LampTrace, verdict: Verdict, stay: Stay) -> Exit:
    faults, tripped = _since_power_up(lamp, stay.start)
    window = lamp.pins.around(stay.start, lamp.extras.cool_down)
    early, late = window.edges
    may = faults <= lamp.extras.retries and tripped > early - lamp.latency
    deadline = late if may and tripped > late else math.inf
    what = "A retry follows the cool-down, if one is left and over-current never tripped"
    return Exit("XT-06", what, "off", None, window if may else NEVER, deadline)


@rule("XT-07", *POWER, *CYCLES, *CURRENT_SEEN, Role.OVER_CURRENT)
def relight(start: Start, verdict: Verdict, fault: Exit) -> list[Exit]:
    """A lamp that fails its check after a long gap gets a new strike in place of the ``fault``."""
    lamp, cycles, seen = start.lamp, start.cycles.between(start.lit, start.end), start.current_seen
    if not len(cycles.starts):
        return [fault]
    driven, margin = cycles.starts[cycles.driven], 3 * cycles.period
    idle = ~Logic.from_spans(driven, driven + 1.1 * cycles.period)
    running = lamp.trace.during("run").between(cycles.starts[0] - margin, math.inf)
    maybe_dark = (idle | start.too_dim) & ~seen.surely & running
    maybe_cold = Logic.latch(maybe_dark.held(RELIGHT_GAP - margin), seen.surely)
    surely_cold = Logic.latch((idle & ~seen.maybe & running).held(RELIGHT_GAP + margin), seen.maybe)
    tripped = _since_power_up(lamp, start.lit)[1]
    allowed = fault.allowed & maybe_cold.between(0, tripped + lamp.latency).extended(lamp.latency)
    what = "A lamp that does not relight after a long gap is struck again"
    return [
        replace(fault, allowed=fault.allowed & ~surely_cold.between(0, tripped)),
        Exit("XT-07", what, "off", None, allowed, fault.deadline),
    ]
