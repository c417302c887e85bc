"""The sinks' current and their gates (IM-01, IM-24, IM-26 to IM-31)."""

import math

import numpy as np
import scipy

from ...notation import percent, si
from ..signals import ALWAYS, NEVER, Floats, Logic, run_lengths
from ..trace import Stay
from ..verdict import Verdict
from . import datasheet as sheet
from .datasheet import MAX_PERIOD, Mode, Status
from .pins import Pins
from .strings import reported_tied

#: The sink current's settling time, its tolerance as a fraction of full scale, and its offset.
CURRENT_SETTLING, CURRENT_TOLERANCE, CURRENT_ERROR = 350e-6, 0.005, 0.15e-3

#: After this many equal periods, each phase must be right to within this many clocks.
STEADY_PERIODS, PHASE_CLOCKS = 7, 32

#: While the input changes, a pulse or a gap may last a quarter period longer than the input's.
CHANGE_ALLOWANCE = 1.25


def _mismatches(seen: Logic, latency: float, first: Logic, second: Logic = ALWAYS) -> Floats:
    """The times at which ``seen`` is not the AND of two signals, allowing for ``latency``."""
    allowed = first.extended(latency) & second.extended(latency)
    return ((seen & ~allowed) | ((first & second).held(latency) & ~seen)).rises


def judge_unused_outputs(pins: Pins, verdict: Verdict) -> None:
    """A sink is on only in run and with a working string. Pins that a part lacks stay low."""
    trace, latency = pins.trace, pins.latency
    detecting = trace.during("startup") & trace.levels["sink_current"].below(sheet.MIN_CURRENT)
    detecting &= pins.status(0).equals(Status.UNKNOWN)
    wrong, edges = [], 0
    for pin in range(4):
        sink = trace.logic[f"led{pin + 1}"].between(0, trace.duration)
        working = pins.status(pin if pins.parts.strings > 1 else 0).equals(Status.WORKING)
        allowed = detecting | (trace.during("run") & working)
        wrong.append((sink & ~allowed.extended(latency)).rises)
        edges += len(sink.rises)
    if edges:
        what = "Outside detection, only a working string is lit, and only in run"
        verdict.none_of("IM-10 IM-23", what, np.sort(np.concatenate(wrong)), edges, "pulses")

    if sheet.CV2 not in pins.parts.outputs:
        what = f"The {pins.parts.chip} never drives gdr2"
        verdict.none_of("IM-01", what, trace.logic["gdr2"].rises, 1, "pin")
    if pins.parts.strings == 1:
        _judge_tied_sinks(pins, verdict)


def _judge_tied_sinks(pins: Pins, verdict: Verdict) -> None:
    trace, wrong = pins.trace, []
    in_run = trace.during("run").between(0, trace.duration - pins.latency)
    for pin in range(1, 4):
        sink, is_tied = trace.logic[f"led{pin + 1}"], reported_tied(pins, pin)
        wanted = trace.logic["led1"] & is_tied
        wrong.append((sink & ~is_tied.extended(pins.latency)).rises)
        wrong.append((((sink & ~wanted) | (wanted & ~sink)) & in_run.held(pins.latency)).rises)
    what = "Sinks that are tied to the first one follow it, and the others stay off"
    verdict.none_of("IM-01", what, np.sort(np.concatenate(wrong)), 3, "pins")


class Dimming:
    """Checks the dimming in one period of run."""

    def __init__(self, pins: Pins, stay: Stay) -> None:
        self._pins, self._stay, self._trace = pins, stay, pins.trace
        self._mode = Mode(int(pins.trace.levels["dimming"].at(stay.start)))
        self._dims = bool(pins.trace.logic.get("dims", NEVER).at(stay.start))
        if self._dims:
            self._mode = max(self._mode, Mode.PWM)
        self._is_hybrid = self._mode == Mode.ANALOG and pins.parts.sequences_hybrid  # RB-10
        self._pulses = pins.trace.logic["led_en"] if self._is_hybrid else pins.pwm
        self._status = [pins.status(pin) for pin in range(pins.parts.strings)]

    def _within(self, signal: Logic) -> Logic:
        return signal.between(
            self._stay.start + self._pins.latency, self._stay.end - self._pins.latency
        )

    def judge(self, verdict: Verdict) -> None:
        self._judge_current(verdict)
        if self._dims:
            self._judge_mean(verdict)
        logic, latency = self._trace.logic, self._pins.latency
        found = [Status(int(each.at(self._stay.start))) for each in self._status]
        connected = sum((each != Status.UNUSED) << pin for pin, each in enumerate(found))
        phases = sheet.SEQUENCES.get(
            (connected, int(self._trace.levels["tied"].at(self._stay.start)))
        )
        sequenced = (self._mode == Mode.SEQUENCED or self._is_hybrid) and phases is not None
        led_en = ALWAYS if self._is_hybrid else logic["led_en"]

        for pin, level in enumerate(self._status):
            sink, enabled = logic[f"led{pin + 1}"], level.equals(Status.WORKING) & led_en
            if found[pin] != Status.WORKING:
                continue
            if sequenced and phases and phases[pin]:
                stray = self._within(sink & ~enabled.extended(latency))
                if stray:
                    verdict.none_of(
                        "IM-26 IM-31", "LED_EN low overrides the sequence", stray.rises, 1, "runs"
                    )
                self._judge_sequence(
                    pin, sink, self._within(enabled.held(latency)), phases[pin], verdict
                )
                continue
            analog = self._mode == Mode.ANALOG
            gate = ALWAYS if analog and not self._is_hybrid else self._pulses
            expected = self._within(enabled & gate)
            ids, name = ("IM-28", "LED_EN") if analog else ("IM-26", "PWM and LED_EN")
            ids += " IM-30" * (analog and len(expected.rises) > 2) + " IM-27" * (
                self._mode == Mode.SEQUENCED
            )
            ids += " IM-31" * bool(self._within(~expected).held(10e-3))
            wrong = _mismatches(self._within(sink), latency, self._within(enabled), gate)
            verdict.none_of(
                ids,
                f"A sink follows {name}",
                wrong,
                len(expected.rises),
                f"pulses of string {pin + 1}",
            )

        if self._mode == Mode.ANALOG and (pwm := self._within(logic["pwm"])):
            wrong = _mismatches(self._within(logic["probe"]), latency, pwm)
            verdict.none_of(
                "IM-29", "PWM gates the current into ADIM", wrong, len(pwm.rises), "pulses"
            )

    def _judge_mean(self, verdict: Verdict) -> None:
        """Checks the mean current of the first working string, while its sink has headroom."""
        levels, stay = self._trace.levels, self._stay
        for pin, level in enumerate(self._status):
            if level.at(stay.end - self._pins.latency) == Status.WORKING:
                regulating = self._within(
                    self._trace.logic["led_en"] & ~levels[f"icc{pin + 1}_low"].below(sheet.WORKING)
                )
                current, full = levels[f"string{pin + 1}"], self._pins.parts.full_current
                self._pins.light.judge_mean(current, full, regulating, (2, 2), verdict)
                return

    def _judge_current(self, verdict: Verdict) -> None:
        levels, full = self._trace.levels, self._pins.parts.full_current
        seen = levels["sink_current"]
        inside = (seen.times > self._stay.start + CURRENT_SETTLING) & (
            seen.times < self._stay.end - CURRENT_SETTLING
        )
        if inside.sum() < 2:
            return
        share = np.clip(levels["adim"].at(seen.times) / sheet.ADIM_FULL_SCALE, 0, 1)
        analog = self._mode == Mode.ANALOG
        expected = (
            np.maximum(share * full, sheet.MIN_CURRENT) if analog else np.full(len(share), full)
        )
        if self._dims:
            light = self._pins.light
            codes = np.maximum(levels["brightness"].at(seen.times), 1e-9)  # at 0 it is not gated on
            expected = full * np.minimum(light.extras.light(codes, light.min_share) / light.knee, 1)
        size = 2 * math.ceil(CURRENT_SETTLING / np.diff(seen.times[inside][:2])[0] / 2) + 1
        low, high = (
            each(expected, size, origin=size // 2 - 1)[inside]
            for each in (scipy.ndimage.minimum_filter1d, scipy.ndimage.maximum_filter1d)
        )
        margin = CURRENT_TOLERANCE * full + CURRENT_ERROR
        margin += analog * full * 2 * self._trace.board.error / sheet.ADIM_FULL_SCALE
        values = seen.values[inside]
        wrong = (values < low - margin) | (values > high + margin)
        shown = wrong.argmax() if wrong.any() else -1
        verdict.check(
            "IM-24" + " IM-28" * analog + " XT-15" * self._dims,
            "The sinks' current",
            not wrong.any(),
            expected=f"{si(expected[inside][shown], 'A')} ± {si(margin, 'A', 2)}",
            measured=si(values[shown], "A"),
            at=seen.times[inside][shown],
            value=values[shown],
        )

    def _judge_sequence(
        self, pin: int, sink: Logic, enabled: Logic, phase: float, verdict: Verdict
    ) -> None:
        pwm, clock = self._pulses, self._trace.clock
        rises, falls = pwm.rises, np.minimum(pwm.falls, self._trace.duration)
        periods = np.diff(rises, prepend=-math.inf)
        regular = periods < MAX_PERIOD
        with np.errstate(invalid="ignore"):
            same_period = regular & (np.abs(np.diff(periods, prepend=0)) < 2.5 * clock)
        # A later phase can fall in the next period, so that one must match too.
        steady = (run_lengths(same_period) >= STEADY_PERIODS) & np.append(same_period[1:], False)
        due = rises[steady] + phase * periods[steady]
        widths = (falls - rises)[steady]
        checked = ~(~enabled).touches(
            due - PHASE_CLOCKS * clock, due + widths + PHASE_CLOCKS * clock
        )
        if checked.any():
            due, widths = due[checked], widths[checked]
            index = np.searchsorted(sink.rises, due - PHASE_CLOCKS * clock)
            starts, ends = (np.append(each, math.inf)[index] for each in (sink.rises, sink.falls))
            late = np.minimum(starts - due, 1)
            whole = due + late + widths
            wrong = np.abs(late) > PHASE_CLOCKS * clock
            wrong |= np.abs(ends - whole) > 1.5 * clock
            degrees = 360 * (phase + np.mean(late / periods[steady][checked]))
            verdict.check(
                "IM-27" + " RB-10" * self._is_hybrid,
                f"Phase and duty of string {pin + 1}",
                not wrong.any(),
                expected=f"{360 * phase:.0f}°, and the input's width",
                measured=f"{degrees:.1f}°; {int(wrong.sum())} of {len(due)} pulses off",
                at=due[wrong.argmax()],
                value=degrees,
            )
        self._judge_changes(pin, sink, enabled, verdict)

    def _judge_changes(self, pin: int, sink: Logic, enabled: Logic, verdict: Verdict) -> None:
        """No flash or dark frame: no pulse or gap is much longer than the input's recent ones."""
        pwm, end = self._pulses, self._trace.duration
        wrong, worst = NEVER, 0.0
        frames = np.diff(np.append(pwm.rises, end), prepend=0)
        for seen, given in [(sink, pwm), (~sink, ~pwm)]:
            seen, given = seen & enabled, given.between(0, end)
            longest = np.minimum(given.falls - given.rises, end)
            for start, stop in _grown_spans(seen):
                near = (given.falls > start - 2 * MAX_PERIOD) & (given.rises < stop)
                first, last = np.searchsorted(pwm.rises, [start - 2 * MAX_PERIOD, stop])
                frame = min(frames[first : last + 1].max(), MAX_PERIOD)
                excess = (stop - start - longest[near].max(initial=0)) / frame
                worst = max(worst, excess)
                if excess > CHANGE_ALLOWANCE - 1:
                    wrong |= Logic.from_spans(start, stop)
        if enabled:
            verdict.check(
                "IM-27",
                f"No flash or dark frame on string {pin + 1}",
                not wrong,
                expected=f"at most {percent(CHANGE_ALLOWANCE - 1)} of a period over the input's",
                measured=f"{percent(worst)} at worst",
                at=wrong.rises[0] if wrong else self._stay.start,
                value=worst,
            )


def _grown_spans(signal: Logic) -> list[tuple[float, float]]:
    """The spans that are longer than the one before. No other can be the first too long."""
    lengths = signal.falls - signal.rises
    grown = np.flatnonzero(np.diff(lengths, prepend=0) > 1e-7)
    chosen = grown[np.argsort(-np.diff(lengths, prepend=0)[grown])[:200]]
    return list(zip(signal.rises[chosen].tolist(), signal.falls[chosen].tolist(), strict=True))
