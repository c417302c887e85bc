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

BLOCK = 0.25e-3

#: An input slower than 100 Hz, with some margin, may be taken for a steady level.
LONGEST_PWM_PERIOD = 10.5e-3

#: Of a DC level's full scale: two counts of the ADC.
DC_ERROR = 0.0015

#: In volts, from a dimming pin's dark end to its full one.
LEAST_DC_SPAN = 1.5


def pwm_duty(active: Logic, end: float) -> Level:
    """Each period's duty from its start on; and where there is no period, none or all."""
    active = active.between(0, end)
    periods = np.diff(active.rises, append=end)
    timely = periods <= LONGEST_PWM_PERIOD
    duties = np.where(timely, (active.falls - active.rises) / periods, 1)
    times = np.concatenate([[0], active.rises, active.falls[~timely]])
    values = np.concatenate([[0], duties, np.zeros((~timely).sum())])
    order = np.argsort(times, kind="stable")
    return Level(times[order], values[order])


class Brightness:
    """``dc`` is the share that the chip's own dimming pin asks for; NaN where it is not known."""

    def __init__(self, extras: Extras, trace: Trace, dc: Level | None = None) -> None:
        self._extras, self._trace, self._dc = extras, trace, dc
        self._link = Link(trace) if extras.host else None
        self._host = Level.from_steps([(0, math.nan), *(self._link.levels if self._link else [])])
        self._edges = np.arange(0, trace.duration, BLOCK)

    def judge(self, registers: RegisterMap, verdict: Verdict) -> None:
        if self._link:
            self._link.judge(registers, verdict)
        self._judge_force(verdict)
        if len(self._edges) > 1:
            self._judge_level(verdict)
        if self._extras.fade:
            self._judge_fade(verdict)

    def _judge_force(self, verdict: Verdict) -> None:
        trace = self._trace
        due = self._host.above(-1) if self._extras.source == "pins" else ALWAYS
        seen, wait = trace.logic["dims"], 1.1 / self._extras.output_rate
        wrong = (seen & ~due.extended(ANSWER_TIME)) | (due.held(wait) & ~seen)
        what = "The 16-bit brightness is in force when it has a source, and only then"
        times = wrong.between(2 * trace.clock, trace.duration).rises
        verdict.none_of("XT-10", what, times, len(self._host.times), "settings")

    def _recent(self, low: Level, high: Level, seconds: float) -> tuple[Floats, Floats]:
        """The range in each block, and in the ``seconds`` before it."""
        size = 2 * math.ceil(seconds / BLOCK / 2) + 1
        edges = self._edges + np.append(0, np.full(len(self._edges) - 1, ANSWER_TIME))
        least, most = low.reduced(np.minimum, edges), high.reduced(np.maximum, edges)
        return (
            scipy.ndimage.minimum_filter1d(least, size, origin=size // 2, mode="nearest"),
            scipy.ndimage.maximum_filter1d(most, size, origin=size // 2, mode="nearest"),
        )

    def _own_range(self) -> tuple[Floats, Floats]:
        extras, trace = self._extras, self._trace
        if extras.source == "pwm":
            pin = trace.logic["pwm"]
            duty = pwm_duty(~pin if extras.pwm_active == "low" else pin, trace.duration)
            least, most = self._recent(duty, duty, PWM_MEMORY)
            least[self._edges[:-1] < PWM_MEMORY] = 0  # dark at reset
            return np.minimum(65536 * least - 1.01, FULL_CODE), 65536 * most
        if extras.source == "dc" and self._dc:
            bounds = (Level(self._dc.times, np.nan_to_num(self._dc.values, nan=n)) for n in (0, 1))
            least, most = self._recent(next(bounds), next(bounds), BLOCK)
            least[0] = 0
            noise = trace.board.error / LEAST_DC_SPAN
            most += noise
            return FULL_CODE * (least - noise - DC_ERROR), FULL_CODE * (most + DC_ERROR) * (
                most > 0
            )
        return np.zeros(len(self._edges) - 1), np.zeros(len(self._edges) - 1)

    def _target_range(self) -> tuple[Floats, Floats]:
        host, (own_least, own_most) = self._host, self._own_range()
        low, high = (Level(host.times, np.nan_to_num(host.values, nan=n)) for n in (1e6, -1e6))
        # A level that is let go stays until the next measurement.
        memory = PWM_MEMORY if self._extras.source == "pwm" else BLOCK
        lingering = self._recent(low, high, memory)
        set_least, set_most = self._recent(low, high, BLOCK)
        free = self._recent(high, high, BLOCK)[0] < 0
        least = np.where(free, np.minimum(own_least, lingering[0]), set_least)
        most = np.where(free, np.maximum(own_most, lingering[1]), set_most)
        return least, most

    def _faded(self, targets: Floats, sign: int) -> Floats:
        """Follows ``targets`` as a fade would that errs towards ``sign``."""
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
        extras, (least, most), times = self._extras, self._target_range(), self._edges[1:]
        least, most = self._faded(np.maximum(least, 0), -1), self._faded(most, 1)
        seen = self._trace.levels["brightness"].at(times)
        wrong = (seen < least) | (seen > most)
        shown = int(wrong.argmax()) if wrong.any() else -1
        ids = "XT-10" + " XT-11" * (extras.source == "pwm") + " XT-12" * bool(extras.fade)
        verdict.check(
            ids + " XT-02" * extras.host,
            "The brightness follows its source, and nothing else",
            not wrong.any(),
            expected=f"code {least[shown]:.0f} to {min(most[shown], FULL_CODE):.0f}",
            measured=f"{seen[shown]:.0f}, {percent(seen[shown] / FULL_CODE)}; "
            f"{int(wrong.sum())} of {len(times)} readings off",
            at=times[shown],
            value=seen[shown],
        )

    def _judge_fade(self, verdict: Verdict) -> None:
        level, pace = self._trace.levels["brightness"], self._extras.fade / FULL_CODE
        inside = self._trace.logic["dims"].held(self._trace.clock).at(level.times[1:])
        steps, waits = np.abs(np.diff(level.values)), np.diff(level.times)
        wrong = inside & ((steps != 1) | (waits < pace - 1.1 * self._trace.clock))
        if inside.any():
            what = f"A fade moves by one code, at most every {si(pace, 's')}"
            verdict.none_of("XT-12", what, level.times[1:][wrong], int(inside.sum()), "steps")
