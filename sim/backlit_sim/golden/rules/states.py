"""The transitions out of each state, gathered from the chip's choices."""

from backlit_chips.choices import PulseCountDetection, TimedFaults

from ..exits import Exit, judge_stay
from ..expected import SoftStart, Sweep
from ..observe.lamp import LampTrace
from ..observe.start import Start
from ..signals import ALWAYS
from ..trace import Stay
from ..verdict import Verdict
from . import cycle_detection, open_lamp, power, pulse_count, soft_start, sweep, timed_faults


def judge(
    lamp: LampTrace, verdict: Verdict, stay: Stay, following: Stay | None, start: Start | None
) -> None:
    strike = lamp.expected.strike
    exits = _power_exits(lamp, verdict, stay)
    if stay.state == "delay" and isinstance(strike, Sweep):
        exits.append(sweep.delay(lamp, stay, strike))
    if start:
        exits += (_strike_exits if stay.state == "strike" else _run_exits)(start, verdict)
        if isinstance(faults := lamp.chip.faults, TimedFaults):
            lost = timed_faults.clock_lost(start, verdict, stay, faults)
            exits.append(lost or _unknown("fault", "clock_lost"))
    # The requirement that is broken by a transition which no exit describes.
    ids = {
        "strike": "strike_timeout" if isinstance(strike, Sweep) else "ignition",
        "run": "one_strike",
        "fault": "latch",
    }.get(stay.state, "start")
    judge_stay(stay, following, exits, ids, lamp.trace.board, verdict)


def _unknown(state: str, fault: str | None = None) -> Exit:
    """In place of an exit whose rule lacks a pin."""
    return Exit("", "", state, fault, ALWAYS)


def _power_exits(lamp: LampTrace, verdict: Verdict, stay: Stay) -> list[Exit]:
    if stay.state == "off":
        first = "delay" if isinstance(lamp.expected.strike, Sweep) else "strike"
        return [power.starts(lamp, verdict, stay, first) or _unknown(first)]
    stop = power.stops(lamp, verdict, stay) or _unknown("off")
    if stay.state == "fault" and lamp.extras.retries:
        return [power.retry(lamp, verdict, stay) or _unknown("off"), stop]
    return [stop]


def _strike_exits(start: Start, verdict: Verdict) -> list[Exit]:
    strike, detection = start.expected.strike, start.lamp.chip.detection
    is_timed = isinstance(start.lamp.chip.faults, TimedFaults)
    fault = "strike_timeout" if is_timed else "open_lamp"
    if isinstance(detection, PulseCountDetection):
        lit = pulse_count.ignition(start, verdict, detection)
    else:
        lit = cycle_detection.ignition(start, verdict)
    if isinstance(strike, Sweep):
        dark = sweep.timeout(start, verdict, strike, fault)
    elif is_timed or isinstance(detection, PulseCountDetection):
        dark = soft_start.timeout(start, strike, fault)
    else:
        dark = _lamp_out(start, verdict, fault)
    return [lit or _unknown("run"), dark or _unknown("fault", fault)]


def _lamp_out(start: Start, verdict: Verdict, fault: str) -> Exit | None:
    strike, detection = start.expected.strike, start.lamp.chip.detection
    armed = open_lamp.Arming(start.lit, start.lit + 2 * start.expected.period_range[1])
    if fault == "open_lamp" and isinstance(strike, SoftStart):
        armed = open_lamp.arming(start, strike)
    if not isinstance(detection, PulseCountDetection):
        return cycle_detection.lamp_out(start, verdict, detection, fault, armed)
    check = pulse_count.driven_lamp_out if start.lamp.extras.checks_driven else pulse_count.lamp_out
    return check(start, verdict, detection, fault, armed)


def _run_exits(start: Start, verdict: Verdict) -> list[Exit]:
    faults = start.lamp.chip.faults
    fault = "lamp_out" if isinstance(faults, TimedFaults) else "open_lamp"
    dark = _lamp_out(start, verdict, fault)
    exits = [dark or _unknown("fault", fault)]
    if start.lamp.extras.checks_driven:
        either = power.relight(start, verdict, exits[0])
        exits = either if dark and either else [_unknown("fault", fault), _unknown("off")]
    if isinstance(faults, TimedFaults):
        unknown = [_unknown("fault", each) for each in ("over_voltage", "over_current")]
        exits += timed_faults.overloads(start, verdict, faults) or unknown
    return exits
