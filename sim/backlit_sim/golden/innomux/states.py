"""The transitions out of each state, and the start-up sequence."""

import math

import numpy as np

from ...notation import si
from ..exits import Exit
from ..pins import Condition
from ..signals import NEVER, Logic, first_from
from ..trace import Stay
from ..verdict import Verdict
from . import datasheet as sheet
from .pins import FEEDBACK_TIME, LIVE, Pins
from .rails import over_power, overloaded

#: The primary counts as running for this long after a pulse; a restart ignores it for as long.
PRIMARY_TIMEOUT = 1e-3

#: String detection is over this long after the controller has taken over.
DETECTION_TIME = 1e-3

RAMP_TOLERANCE = 0.002

SENSOR_VOLTS_PER_KELVIN = 0.01


class Exits:
    """Predicts from the inputs when each transition may and must happen."""

    def __init__(self, pins: Pins) -> None:
        self._pins, self._parts, self._trace = pins, pins.parts, pins.trace
        self._overloaded, self._over_power = overloaded(pins), over_power(pins)
        within = sheet.OVER_VOLTAGE_RESPONSE * max(48e6 / pins.trace.clock_hz, 1) - pins.latency
        highs = [
            pins.above_reference(each, each.over_voltage, within) for each in self._parts.outputs
        ]
        self._over_voltage = Condition(NEVER, NEVER)
        for high in highs:
            either = self._over_voltage
            self._over_voltage = Condition(either.maybe | high.maybe, either.surely | high.surely)
        slack = pins.slack(sheet.ANSWER_TIME)
        asking = pins.requests & pins.in_control
        self._unanswered = Condition(
            asking.held(sheet.ANSWER_TIME - slack).extended(pins.latency),
            asking.held(sheet.ANSWER_TIME + slack),
        )
        self._hot, self._too_hot = (
            self._hotter_than(each) for each in (sheet.HOT, sheet.LATCH_CELSIUS)
        )
        above_resume = self._hotter_than(sheet.RESUME_CELSIUS)
        self._cool = Condition(~above_resume.surely, ~above_resume.maybe)
        starts = self._trace.logic["fwc"].rises
        self._pulse_starts = Logic.from_spans(starts, starts + pins.latency)
        self._primary_runs = Logic.from_spans(starts, starts + PRIMARY_TIMEOUT)

    def _hotter_than(self, celsius: float) -> Condition:
        level, scan = self._trace.levels["temperature"], sheet.SUPPLY.scan_time
        error = 0.11 + self._trace.board.error / SENSOR_VOLTS_PER_KELVIN
        return Condition(
            level.above(celsius - error).extended(scan), level.above(celsius + error).held(scan)
        )

    def _on(
        self, stay: Stay, ids: str, what: str, state: str, fault: str | None, cause: Condition
    ) -> Exit:
        deadline = cause.surely.next_high(stay.start) + self._pins.latency
        return Exit(ids, what, state, fault, cause.maybe, deadline)

    def _fault(self, stay: Stay, ids: str, what: str, fault: str, cause: Condition) -> Exit:
        latches = self._parts.latches and fault != "string_short"  # IM-21
        response = "latched" if latches else "restart"
        return self._on(stay, f"{ids} IM-17", what, response, fault, cause)

    def of(self, stay: Stay, after_cooling: bool) -> list[Exit]:
        """``after_cooling``: the previous state was cooling, so control may have been kept."""
        pins = self._pins
        if stay.state == "off":
            return [pins.start(stay, "startup")]
        exits = [pins.shutdown(stay, "IM-17" * (stay.state == "latched"))]
        if stay.state != "latched":
            exits.append(
                self._on(
                    stay,
                    "IM-18",
                    "Latches above 150 °C",
                    "latched",
                    "over_temperature",
                    self._too_hot,
                )
            )
        if stay.state == "restart":
            taken_over = first_from(
                self._pulse_starts.rises, stay.start + PRIMARY_TIMEOUT + pins.latency
            )
            what = "The primary's own pulses begin a new start-up"
            exits.append(
                Exit("IM-17", what, "startup", None, self._pulse_starts, taken_over + pins.latency)
            )
        if stay.state == "cooling":
            exits.append(
                self._on(stay, "IM-18", "Starts again under 75 °C", "startup", None, self._cool)
            )
        elif stay.state in LIVE:
            exits.append(
                self._on(stay, "IM-18", "Shuts down above 142 °C", "cooling", None, self._hot)
            )
        if stay.state in LIVE:
            exits += [
                self._fault(
                    stay,
                    "IM-04",
                    "A request is unanswered for 10 ms",
                    "handshake",
                    self._unanswered,
                ),
                self._fault(
                    stay,
                    "IM-13",
                    "An output has an over-voltage",
                    "over_voltage",
                    self._over_voltage,
                ),
                self._fault(
                    stay,
                    "IM-14",
                    "An output is low for over 32 cycles",
                    "overload",
                    self._overloaded,
                ),
                self._fault(
                    stay,
                    "IM-15",
                    "An output exceeds its pulse-rate limit",
                    "power_limit",
                    self._over_power,
                ),
                self._step_timeout(stay, cold=stay.state == "startup" and not after_cooling),
            ]
        if stay.state == "startup":
            exits += [self._regulated(stay), self._string_short(stay)]
        return exits

    def _steps(self, stay: Stay) -> list[tuple[sheet.Output, float, float]]:
        """IM-08: each output in turn, with the earliest and latest end of its step."""
        shares = {
            sheet.LED: max(self._parts.stay_alive / sheet.V_REF, 0.2),
            sheet.CV2: 0.2,
            sheet.CV1: 0.1,
        }
        steps, earliest, latest = [], stay.start, stay.start
        for output, share in shares.items():
            if output in self._parts.outputs:
                earliest = self._pins.above_reference(output, share).maybe.next_high(earliest)
                # VLED is kept a count or two above its floor.
                latest = self._pins.above_reference(output, share + 0.002).surely.next_high(latest)
                steps.append((output, earliest, latest))
        return steps

    def _step_timeout(self, stay: Stay, *, cold: bool) -> Exit:
        slack = self._pins.slack(sheet.STEP_TIME) + self._pins.latency
        requested = self._pins.first_request(stay.start)
        maybe = surely = NEVER
        if cold:
            began_early = began_late = stay.start
            for _, earliest, latest in self._steps(stay):
                running = self._primary_runs.extended(self._pins.latency)
                maybe |= running.between(began_early - slack, min(latest, requested) + slack).held(
                    sheet.STEP_TIME - slack
                )
                surely |= self._primary_runs.between(began_late, earliest).held(
                    sheet.STEP_TIME + slack
                )
                began_early, began_late = earliest, latest
        else:  # the thermal shutdown may have come during any step, or after the last
            maybe = (self._primary_runs & ~self._pins.in_control).held(sheet.STEP_TIME - slack)
        what = "A start-up step lasts over 100 ms"
        return self._fault(stay, "IM-08", what, "overload", Condition(maybe, surely))

    def _took_control(self, stay: Stay) -> float:
        return first_from(self._pins.in_control.rises, stay.start)

    def _regulated(self, stay: Stay) -> Exit:
        pins, ramp = self._pins, self._parts.ramp_time
        maybe = Logic.from_edges([self._took_control(stay) + ramp * (1 - RAMP_TOLERANCE)])
        surely = Logic.from_edges([self._took_control(stay) + ramp * (1 + RAMP_TOLERANCE)])
        for output in self._parts.outputs[1:]:
            maybe &= pins.above_reference(output, 1 - sheet.CV_TOLERANCE).maybe
            surely &= pins.above_reference(output, 0.99).surely
        what = "Run begins when the ramp is over and the CV outputs are in regulation"
        return self._on(stay, "IM-10", what, "run", None, Condition(maybe, surely))

    def _string_short(self, stay: Stay) -> Exit:
        start = self._took_control(stay)
        maybe = surely = NEVER
        if self._parts.fb3_ratio * sheet.V_REF > sheet.LOW_VOLTAGE_LIMIT and start < math.inf:
            for pin in range(1, self._parts.strings + 1):
                shorted = self._trace.levels[f"wiring{pin}"].equals(sheet.Wiring.SHORT)
                during = shorted.between(start, start + DETECTION_TIME + self._pins.latency)
                maybe |= during.extended(DETECTION_TIME)
                surely |= during.held(DETECTION_TIME)
        what = "A string is shorted at start-up, with VLED set above 55 V"
        return self._fault(stay, "IM-21", what, "string_short", Condition(maybe, surely))

    def judge_start(self, stay: Stay, after_cooling: bool, verdict: Verdict) -> None:
        """IM-08, IM-09."""
        pins, levels = self._pins, self._trace.levels
        requested, first = pins.first_request(stay.start), stay.start + pins.latency
        if first >= stay.end or (
            after_cooling and not pins.in_control.at(stay.start - pins.latency)
        ):
            return
        before = np.array([first, min(requested, stay.end) - self._trace.clock / 2])
        req, ctrl = (levels[port].values_between(*before).max() for port in ("req", "ctrl"))
        if (
            requested > first + self._trace.clock
        ):  # with the outputs still up, it may request at once
            verdict.check(
                "IM-08",
                "A start begins with REQ at level 0 and CTRL at 0 V",
                req == sheet.POWER_UP and ctrl == 0,
                expected="level 0, 0 V",
                measured=f"level {req:.0f}, {si(ctrl, 'V')}",
                at=stay.start,
            )
        if not after_cooling:
            self._judge_order(stay, requested, verdict)

        rings = pins.req_is(sheet.RING).between(stay.start, stay.end)
        delivered = first_from(pins.deliveries, requested)
        ended = float((~self._trace.logic["sr"]).next_high(delivered))
        if ended + 3 * sheet.RING_TIME + 2 * FEEDBACK_TIME < stay.end:
            once = len(rings.rises) == 1
            length = float(rings.falls[0] - rings.rises[0]) if once else 0.0
            verdict.check(
                "IM-09",
                "The ring level is shown once, after the first pulse",
                once
                and rings.rises[0] >= ended
                and abs(length - sheet.RING_TIME) < 1.5 * self._trace.clock,
                expected=f"once for {si(sheet.RING_TIME, 's')}, from {si(ended, 's', 6)}",
                measured=f"{si(length, 's')} from {si(rings.rises[0], 's', 6)}"
                if once
                else f"{len(rings.rises)} times",
                at=ended,
                value=length,
            )

    def _judge_order(self, stay: Stay, requested: float, verdict: Verdict) -> None:
        steps, logic = self._steps(stay), self._trace.logic
        following = [
            (output.name, first_from(logic[f"gdr{output.code}"].rises, stay.start))
            for output, _, _ in steps[1:]
        ]
        times = [*following, ("the first request", requested)]
        early = [
            name
            for (name, time), step in zip(times, steps, strict=True)
            if time < min(step[1], stay.end)
        ]
        due = steps[-1][2] + self._pins.latency
        if requested < stay.end or due < stay.end or early:
            verdict.check(
                "IM-08",
                "Start-up precharges " + ", ".join(step[0].name for step in steps) + " in turn",
                not early and requested <= due,
                expected=f"in that order; the request from {si(steps[-1][1], 's')}",
                measured=f"{early[0]} too early"
                if early
                else f"in order; the request at {si(requested, 's')}",
                at=stay.start,
                value=min(requested, stay.end),
            )
