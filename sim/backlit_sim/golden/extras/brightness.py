"""The 16-bit brightness, from its source to the end of its fade (XT-10 to XT-12)."""

import math

import numpy as np
import scipy

from ...notation import percent, si
from ..signals import ALWAYS, Floats, Level, Logic
from ..trace import Trace
from ..verdict import Verdict
from .host import ANSWER_TIME, Link
from .registers import RegisterMap
from .requirements import FULL_CODE, PWM_MEMORY, Extras

#: The brightness is checked at the end of each block of this length.
BLOCK = 0.25e-3

#: An input slower than 100 Hz, with some margin, may be taken for a steady level.
LONGEST_PWM_PERIOD = 10.5e-3

#: Two counts of the ADC, as a share of a DC level's full scale.
DC_ERROR = 0.0015

#: In volts, from a dimming pin's dark end to its full one.
MIN_DC_SPAN = 1.5


def pwm_duty(active: Logic, end: float) -> Level:
    """Each period's duty, from its start on. A steady input gives 0 or 1."""
    active = active.between(0, end)
    periods = np.diff(active.rises, append=end)
    is_period = periods <= LONGEST_PWM_PERIOD
    duties = np.where(is_period, (active.falls - active.rises) / periods, 1)
    times = np.concatenate([[0], active.rises, active.falls[~is_period]])
    values = np.concatenate([[0], duties, np.zeros((~is_period).sum())])
    order = np.argsort(times, kind="stable")
    return Level(times[order], values[order])


class Brightness:
    """``dc`` is the share that the chip's own dimming pin requests; NaN where it is not known."""

    def __init__(self, extras: Extras, trace: Trace, dc: Level | None = None) -> None:
        self._extras, self._trace, self._dc = extras, trace, dc
        self._link = Link(trace) if extras.host else None
        self._host = Level.from_steps([(0, math.nan), *(self._link.levels if self._link else [])])
        self._edges = np.arange(0, trace.duration, BLOCK)

    def judge(self, registers: RegisterMap, verdict: Verdict) -> None:
        if self._link:
            self._link.judge(registers, verdict)
        self._judge_active(verdict)
        if len(self._edges) > 1:
            self._judge_level(verdict)
        if self._extras.fade:
            self._judge_fade(verdict)

    def _judge_active(self, verdict: Verdict) -> None:
        trace = self._trace
        due = self._host.above(-1) if self._extras.source == "pins" else ALWAYS
        seen, wait = trace.logic["dims"], 1.1 / self._extras.output_rate
        wrong = (seen & ~due.extended(ANSWER_TIME)) | (due.held(wait) & ~seen)
        what = "The 16-bit brightness is active when it has a source, and only then"
        times = wrong.between(2 * trace.clock, trace.duration).rises
        verdict.none_of("XT-10", what, times, len(self._host.times), "settings")

    def _recent(self, low: Level, high: Level, seconds: float) -> tuple[Floats, Floats]:
        """The range in each block, and in the ``seconds`` before it."""
        size = 2 * math.ceil(seconds / BLOCK / 2) + 1
        edges = self._edges + np.append(0, np.full(len(self._edges) - 1, ANSWER_TIME))
        lowest, highest = low.reduced(np.minimum, edges), high.reduced(np.maximum, edges)
        return (
            scipy.ndimage.minimum_filter1d(lowest, size, origin=size // 2, mode="nearest"),
            scipy.ndimage.maximum_filter1d(highest, size, origin=size // 2, mode="nearest"),
        )

    def _own_range(self) -> tuple[Floats, Floats]:
        """The codes that the source may give in each block, without the host."""
        extras, trace = self._extras, self._trace
        if extras.source == "pwm":
            pin = trace.logic["pwm"]
            duty = pwm_duty(~pin if extras.pwm_active == "low" else pin, trace.duration)
            lowest, highest = self._recent(duty, duty, PWM_MEMORY)
            lowest[self._edges[:-1] < PWM_MEMORY] = 0  # dark at reset
            return np.minimum(65536 * lowest - 1.01, FULL_CODE), 65536 * highest
        if extras.source == "dc" and self._dc:
            bounds = (Level(self._dc.times, np.nan_to_num(self._dc.values, nan=n)) for n in (0, 1))
            lowest, highest = self._recent(next(bounds), next(bounds), BLOCK)
            lowest[0] = 0
            noise = trace.board.error / MIN_DC_SPAN
            highest += noise
            highest = (highest + DC_ERROR) * (highest > 0)
            return FULL_CODE * (lowest - noise - DC_ERROR), FULL_CODE * highest
        return np.zeros(len(self._edges) - 1), np.zeros(len(self._edges) - 1)

    def _target_range(self) -> tuple[Floats, Floats]:
        host, (own_lowest, own_highest) = self._host, self._own_range()
        low, high = (Level(host.times, np.nan_to_num(host.values, nan=n)) for n in (1e6, -1e6))
        # A level that the host releases stays until the next measurement.
        memory = PWM_MEMORY if self._extras.source == "pwm" else BLOCK
        released = self._recent(low, high, memory)
        set_lowest, set_highest = self._recent(low, high, BLOCK)
        free = self._recent(high, high, BLOCK)[0] < 0
        lowest = np.where(free, np.minimum(own_lowest, released[0]), set_lowest)
        highest = np.where(free, np.maximum(own_highest, released[1]), set_highest)
        return lowest, highest

    def _faded(self, targets: Floats, sign: int) -> Floats:
        """Follows ``targets`` as a fade does, with every error towards ``sign``."""
        if not self._extras.fade:
            return targets
        step, level, levels = FULL_CODE * BLOCK / self._extras.fade, 0.0, []
        jumps = (~self._trace.logic["dims"]).touches(self._edges[:-1], self._edges[1:])
        jumps &= self._extras.source == "pins"
        for target, jump in zip(targets.tolist(), jumps.tolist(), strict=True):
            up, down = step * (1 + sign * 1e-3), step * (1 - sign * 1e-3)
            level = target if jump else min(max(target, level - down), level + up)
            levels.append(level + sign * (level != target))
        return np.array(levels)

    def _judge_level(self, verdict: Verdict) -> None:
        extras, (lowest, highest), times = self._extras, self._target_range(), self._edges[1:]
        lowest, highest = self._faded(np.maximum(lowest, 0), -1), self._faded(highest, 1)
        seen = self._trace.levels["brightness"].at(times)
        wrong = (seen < lowest) | (seen > highest)
        index = int(wrong.argmax()) if wrong.any() else -1
        ids = "XT-10" + " XT-11" * (extras.source == "pwm") + " XT-12" * bool(extras.fade)
        ids += " XT-02" * extras.host
        what, code = "The brightness follows its source, and nothing else", seen[index]
        expected = f"code {lowest[index]:.0f} to {min(highest[index], FULL_CODE):.0f}"
        measured = f"{code:.0f}, {percent(code / FULL_CODE)}; {wrong.sum()} of {len(times)} wrong"
        verdict.check(ids, what, not wrong.any(), expected, measured, times[index], code)

    def _judge_fade(self, verdict: Verdict) -> None:
        level, step_time = self._trace.levels["brightness"], self._extras.fade / FULL_CODE
        inside = self._trace.logic["dims"].held(self._trace.clock).at(level.times[1:])
        steps, waits = np.abs(np.diff(level.values)), np.diff(level.times)
        wrong = inside & ((steps != 1) | (waits < step_time - 1.1 * self._trace.clock))
        if inside.any():
            what = f"A fade moves by one code, at most every {si(step_time, 's')}"
            verdict.none_of("XT-12", what, level.times[1:][wrong], int(inside.sum()), "steps")
