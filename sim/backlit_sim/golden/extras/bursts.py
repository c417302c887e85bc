"""A lamp's bursts under the extras: their length, their shape and their charge (XT-07, XT-08)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...notation import percent, si
from ..current_loop import SPREAD_RIPPLE
from ..cycles import Cycles, stretches
from ..pins import Condition
from ..signals import ALWAYS, NEVER, Flags, Floats, Logic
from ..trace import Trace
from ..verdict import Verdict
from . import requirements as sheet
from .light import Light
from .requirements import RAMP_TIME, Extras

#: The most by which the charge loop lengthens a burst.
MOST_EXTRA = 1.1e-3

#: Periods that the charge loop gets after a change: for a tenth of the current or more, and less.
CHARGE_SETTLING = (6, 30)


@dataclass(frozen=True)
class ShapedBursts:
    """One stay in run, from ``lit`` on.

    ``seen`` is high while the lamp shows current, and ``trips`` while a protection acts.
    """

    extras: Extras
    trace: Trace
    cycles: Cycles
    lit: float
    seen: Condition
    trips: Logic

    def _only(self, flags: Flags) -> Cycles:
        return replace(self.cycles, widths=np.where(flags, self.cycles.widths, 0))

    @property
    def asked(self) -> Cycles:
        """As the chip's own dimming would have driven them."""
        if not self.extras.stretches_bursts:
            return self.cycles
        asks = self.trace.logic["pins_ask"].at(self.cycles.starts + self.cycles.period / 2)
        return replace(self.cycles, widths=asks * self.cycles.period / 2)

    @cached_property
    def dims(self) -> Logic:
        return self.trace.logic.get("dims", NEVER)

    @cached_property
    def _wanted(self) -> Condition:
        logic, period = self.trace.logic, self.cycles.period
        first = Logic.from_spans(-math.inf, self.lit + sheet.LOOP_SETTLING)
        asks, pulse = logic["pins_ask"] & ~self.dims, logic.get("light_pulse", NEVER) & self.dims
        # A timed burst's fall is part of its time.
        tapered = Logic.from_spans(pulse.rises, pulse.falls - RAMP_TIME)
        lengthened = pulse.extended(MOST_EXTRA) | asks.extended(MOST_EXTRA * self.extras.soft_burst)
        return Condition(first | lengthened, (first | asks | tapered).held(2.5 * period))

    @cached_property
    def _calm(self) -> Flags:
        starts = self.cycles.starts
        return ~self.trips.touches(starts - 3 * RAMP_TIME, starts + 2 * self.cycles.period)

    @cached_property
    def plateau(self) -> Cycles:
        """Those that surely have the loop's own width."""
        if not self.extras.stretches_bursts:
            return self.cycles
        whole = self._wanted.surely.held(RAMP_TIME)
        starts = self.cycles.starts
        return self._only(whole.at(starts) & whole.at(starts + self.cycles.period) & self._calm)

    @cached_property
    def _bursts(self) -> tuple[Floats, Floats, list[Floats]]:
        """The start, the end and the widths of each that is whole, and that no protection cut."""
        cycles, found = self.cycles, []
        for first, past in zip(*stretches(cycles.driven), strict=True):
            whole = first > 0 and past < len(cycles.starts)
            shaped = cycles.starts[first] > self.lit + sheet.LOOP_SETTLING
            if whole and shaped and self._calm[first - 1 : past + 1].all():
                found.append((first, past))
        firsts, pasts = np.array(found, int).reshape(-1, 2).T
        return cycles.starts[firsts], cycles.starts[pasts], [cycles.widths[a:b] for a, b in found]

    @cached_property
    def _least(self) -> Logic:
        """The bursts that were held on for the lamp alone, and stopped as it lit."""
        begins, ends, widths = self._bursts
        at_once = ends - self.seen.surely.next_high(begins) < 2.5 * self.cycles.period
        at_once &= np.array([each[-1] >= 0.9 * each.max() for each in widths], bool)
        return Logic.from_spans(begins[at_once], ends[at_once])

    def judge(self, verdict: Verdict) -> None:
        if self.extras.stretches_bursts and len(self.cycles.starts):
            self._judge_drive(verdict)
            self._judge_ramps(verdict)

    @property
    def _timed_onsets(self) -> Floats:
        """Each is owed its current, even on the last one's tail. The first after an unbroken
        pulse has no rise of its own."""
        asked = self.trace.logic["pins_ask"].rises
        if "light_pulse" not in self.trace.logic:
            return asked
        pulse, codes = self.trace.logic["light_pulse"], self.trace.levels["brightness"]
        unbroken = (
            codes.above(0.9 * sheet.FULL_CODE).extended(RAMP_TIME).touches(pulse.rises, pulse.falls)
        )
        return np.concatenate([asked[~self.dims.at(asked)], pulse.rises, pulse.falls[unbroken]])

    def _judge_drive(self, verdict: Verdict) -> None:
        cycles, wanted = self.cycles, self._wanted
        starts, tail = cycles.starts, RAMP_TIME + 3 * cycles.period
        missing = ~cycles.driven & wanted.surely.at(starts) & self._calm & (starts > self.lit)
        onsets = np.union1d(wanted.maybe.rises, self._timed_onsets)
        asked_at = onsets[np.searchsorted(onsets, starts, side="right") - 1]
        shown_at = self.seen.surely.next_high(asked_at + 3 * cycles.period)
        stray = cycles.driven & ~wanted.maybe.extended(tail).at(starts) & (starts > shown_at + tail)
        ids = "XT-07" * self.extras.checks_driven + " XT-08" * self.extras.soft_burst
        what = "A burst lasts while it is asked for, and ends soon after"
        verdict.none_of(ids, what, starts[missing | stray], len(starts), "cycles")

        begins, ends, _ = self._bursts
        if len(begins):
            unlit = ~self.seen.maybe.touches(begins, ends + cycles.period)
            what = "No burst ends before the lamp has shown current"
            verdict.none_of(ids, what, begins[unlit], len(begins), "bursts")

    @property
    def soft(self) -> Logic:
        return ALWAYS if self.extras.soft_burst else self.dims

    def _judge_ramps(self, verdict: Verdict) -> None:
        begins, ends, widths = self._bursts
        sound = ~(~(self.soft & self.trace.steady_load)).touches(begins - RAMP_TIME, ends)
        # One that the lamp did not answer in time is stretched, and has more than its ramps.
        sound &= self.seen.surely.touches(begins, begins + RAMP_TIME)
        ramps, steps = [], []
        for index in np.flatnonzero(sound & (ends - begins > 4 * RAMP_TIME)):
            # Each end is held against the width next to it, as the loop may move in between.
            near = math.floor(1.3 * RAMP_TIME / self.cycles.period)
            for end in (widths[index][:near], widths[index][::-1][:near]):
                ramps.append(((end >= 0.9 * end.max()).argmax() + 1) * self.cycles.period)
                steps.append(end[0] / end.max())
        if ramps:
            verdict.check(
                "XT-08",
                "Each long burst ramps up and down",
                max(ramps) <= RAMP_TIME and max(steps) <= 1 / 3,
                expected=f"from and to under a third of its width, within {si(RAMP_TIME, 's')}",
                measured=f"{percent(max(steps))} and {si(max(ramps), 's')} at worst",
                at=begins[sound][0],
                value=max(ramps),
            )

    def judge_current(
        self,
        sense: str,
        span: tuple[float, float],
        reference: float,
        full: Floats,
        offset: float,
        verdict: Verdict,
    ) -> None:
        """For a ``span`` with one ``reference``. ``full`` is each cycle's saturated width, and
        ``offset`` the most by which the ADC moves the mean."""
        if not self.extras.stretches_bursts or not len(self.cycles.starts):
            return
        level, cycles = self.trace.levels[sense], self.cycles
        limited = cycles.starts[cycles.widths >= full]
        free = Logic.quiet_for(limited, sheet.LOOP_SETTLING)
        for start, end in self.trace.steady_load.between(*span):
            self._judge_overshoot(sense, start, end, reference + offset, verdict)
            if self.extras.has_brightness:
                sound = free.between(max(start, self.lit + sheet.LOOP_SETTLING), end)
                light = Light(self.extras, self.trace, 1 / self.extras.depth)
                light.judge_mean(
                    level,
                    reference,
                    sound,
                    CHARGE_SETTLING,
                    verdict,
                    self._least,
                    offset / reference,
                )

    def _judge_overshoot(
        self, sense: str, start: float, end: float, reference: float, verdict: Verdict
    ) -> None:
        """Once the loop has had the time to find its width."""
        # In a gap the trace's means are long, and the last may reach into what follows.
        plateau = self.plateau.between(start, end - RAMP_TIME)
        settled = np.cumsum(plateau.driven) * plateau.period > 0.8 * sheet.LOOP_SETTLING
        ramped = ~self._wanted.surely.held(sheet.LOOP_SETTLING)
        chosen = settled & (self.soft & ramped).at(plateau.starts)
        if not chosen.any():
            return
        starts = plateau.starts
        excess = self.trace.levels[sense].mean(starts, starts + plateau.period) / reference - 1
        over = float(excess[chosen].max())
        if sheet.MAX_OVERSHOOT <= over < sheet.MAX_OVERSHOOT + SPREAD_RIPPLE * self.extras.spread:
            verdict.warn(
                f"With the ripple of the spread, bursts reach {percent(over)} over the set "
                f"current. Lower the spread."
            )
        elif self.cycles.between(starts[chosen][0], starts[chosen][-1]).driven.any():
            verdict.check(
                "XT-08",
                "Overshoot of the current in soft bursts",
                over < sheet.MAX_OVERSHOOT,
                expected=f"under {percent(sheet.MAX_OVERSHOOT)}",
                measured=percent(max(over, 0)),
                at=starts[chosen][excess[chosen].argmax()],
                value=max(over, 0),
            )
