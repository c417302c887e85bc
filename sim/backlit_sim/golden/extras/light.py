"""From the brightness to the pulses, and to the mean current (XT-13 to XT-16)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...notation import percent, si
from ..signals import NEVER, Flags, Floats, Level, Logic, run_lengths, stretches
from ..tolerances import NEARLY_ALL
from ..trace import Trace
from ..verdict import Verdict
from . import requirements as sheet
from .requirements import FULL_CODE, Extras

#: From a new brightness, or a frame's rise, to the pulse that follows from it.
LATENCY = 3e-6

#: A period is measured from this long before its pulse, because the trace averages the current.
LEAD = 25e-6

MIN_PERIODS = 6

#: The most modulation that a jump in a lamp's charge explains.
MAX_HUNTING = 0.12


@dataclass(frozen=True)
class Light:
    """``min_share`` is the share of code 1, and ``knee`` the minimum duty."""

    extras: Extras
    trace: Trace
    min_share: float
    knee: float = 0

    def share(self, times: Floats) -> Floats:
        return self.extras.light(self.trace.levels["brightness"].at(times), self.min_share)

    @cached_property
    def _frames(self) -> Floats:
        return self.trace.logic["frame"].rises if self.extras.frame_lock else np.empty(0)

    @cached_property
    def _period(self) -> Level:
        """NaN after a frame that is out of range, which may or may not have been followed."""
        lengths, (low, high) = np.diff(self._frames), sheet.FRAME_RANGE_HZ
        accepted = lengths < 1.1 / low
        in_range = (lengths > 0.999 / high) & (lengths < 1.001 / low)
        in_range &= np.append(True, lengths[:-1] > 0.999 / high)[: len(lengths)]
        periods = np.where(in_range, lengths / max(self.extras.frame_lock, 1), math.nan)
        return Level(
            np.append(0, self._frames[1:][accepted]),
            np.append(1 / self.extras.output_rate, periods[accepted]),
        )

    @cached_property
    def _shares(self) -> Level:
        times = self.trace.levels["brightness"].times
        return Level(times, self.share(times))

    @cached_property
    def _dimmed(self) -> Logic:
        """Neither dark nor full, so that each period has both its edges."""
        return self._shares.above(0) & self._shares.below(0.9999)

    def judge(self, verdict: Verdict) -> None:
        self._judge_ends(verdict)
        pulse = self.trace.logic["light_pulse"]
        if len(pulse.rises) > 1:
            self._judge_widths(pulse.rises[:-1], pulse.falls[:-1], verdict)
            self._judge_rate(pulse.rises, verdict)
            self._judge_lock(pulse.rises, verdict)

    def _judge_ends(self, verdict: Verdict) -> None:
        pulse, shares = self.trace.logic["light_pulse"], self._shares
        unknown = 1.1 / sheet.FRAME_RANGE_HZ[0] / max(self.extras.frame_lock, 1)
        # While locking to a frame, two pulses may merge.
        wait = 2.1 * np.nan_to_num(self._period.values, nan=unknown).max()
        full = self.trace.levels["brightness"].equals(FULL_CODE)
        wrong = (shares.equals(0).held(wait) & pulse) | (full.held(wait) & ~pulse)
        wrong |= self._dimmed.held(1.6 * wait) & Logic.quiet_for(pulse.rises, wait)
        what = (
            "Code 0 is dark, the top code is continuous, and the others have a pulse every period"
        )
        times = wrong.between(0, self.trace.duration).rises
        verdict.none_of("XT-13", what, times, len(pulse.rises), "pulses")

    def _undisturbed(self, starts: Floats, ends: Floats) -> Flags:
        framed = np.searchsorted(self._frames, starts + LATENCY) != np.searchsorted(
            self._frames, ends - LATENCY
        )
        return ~framed & ~(~self._dimmed).touches(starts - LATENCY, ends)

    def _judge_widths(self, rises: Floats, falls: Floats, verdict: Verdict) -> None:
        moments = (rises - LATENCY, rises)
        duties = np.array([np.maximum(self.share(each), self.knee) for each in moments])
        periods = np.array(
            [self._period.at(each + shift) for each in moments for shift in (0, LATENCY)]
        )
        error = self.trace.clock * (1.05 + (self.extras.frame_lock + 1) * duties.max(axis=0))
        error += 2 * sheet.LIGHT_STEP * periods.max(axis=0)
        low, high = duties.min(0) * periods.min(0), duties.max(0) * periods.max(0)
        if (chosen := self._undisturbed(rises, falls) & ~np.isnan(low)).any():
            widths, what = falls - rises, "Each pulse has the duty of its brightness"
            excess = np.maximum(low - widths, widths - high) - error
            worst = int(np.where(chosen, excess, -math.inf).argmax())
            expected = f"{si(high[worst], 's', 6)} ± {si(error[worst], 's', 2)}"
            shown = expected, f"{si(widths[worst], 's', 6)}, the worst of {chosen.sum()}"
            passed = excess[worst] <= 0
            verdict.check("XT-13 XT-14", what, passed, *shown, rises[worst], widths[worst])

    def _judge_rate(self, rises: Floats, verdict: Verdict) -> None:
        periods, spaces = self._period.at(rises[:-1] + LATENCY), np.diff(rises)
        chosen = self._undisturbed(rises[:-1], rises[1:] + 2 * LATENCY) & ~np.isnan(periods)
        # A frame's first pulse may have been started by the frame, or just before it.
        error = self.trace.clock * (1 + 2 * self.extras.frame_lock)
        just_framed = self._nearest(self._frames, rises[:-1]) < LATENCY
        if chosen.any():
            wrong = chosen & (np.abs(spaces - periods) > error + LATENCY * just_framed)
            index = int(wrong.argmax() if wrong.any() else np.flatnonzero(chosen)[-1])
            ids, hertz = "XT-14" + " XT-16" * bool(self.extras.frame_lock), 1 / spaces[index]
            measured = f"{si(hertz, 'Hz', 6)}; {wrong.sum()} of {chosen.sum()} wrong"
            shown = si(1 / periods[index], "Hz", 6), measured
            verdict.check(ids, "The output rate", not wrong.any(), *shown, rises[index], hertz)

    @staticmethod
    def _nearest(events: Floats, times: Floats) -> Floats:
        padded = np.concatenate([[-math.inf], events, [math.inf]])
        index = np.searchsorted(padded, times)
        return np.minimum(times - padded[index - 1], padded[index] - times)

    def _judge_lock(self, rises: Floats, verdict: Verdict) -> None:
        lengths, frames = np.diff(self._frames), self._frames[2:]
        steady = np.abs(np.diff(lengths)) < 2.5 * self.trace.clock
        # An early frame may have been ignored.
        steady &= np.append(False, steady[:-1])[: len(steady)]
        steady &= np.abs(self._period.at(frames) * self.extras.frame_lock - lengths[1:]) < 1e-9
        steady &= self._dimmed.held(1.1 / sheet.FRAME_RANGE_HZ[0]).at(frames)
        frames = frames[steady & (frames + LATENCY < self.trace.duration)]
        delays, what = self._nearest(rises, frames), "A pulse starts with each frame"
        verdict.at_most("XT-16", what, delays, frames, LATENCY, "s")

    def judge_mean(
        self,
        current: Level,
        full: float,
        working: Logic,
        settling: tuple[int, int],
        verdict: Verdict,
        shortest: Logic = NEVER,
        offset: float = 0,
        may_hunt: bool = False,
    ) -> None:
        """Compares ``current`` with its share of ``full``, while the load is ``working``.

        ``settling`` is in periods: for a share of a tenth or more, and for less. ``shortest`` marks
        bursts that could not have been shorter. ``offset`` is the ADC's, as a share of ``full``.
        ``may_hunt`` is for a lamp, whose charge jumps where it relights half a cycle sooner.
        """
        rises = self.trace.logic["light_pulse"].rises
        starts, ends, shares = rises[:-1] - LEAD, rises[1:] - LEAD, self.share(rises[:-1])
        valid = ~(~(working & self.trace.logic["dims"] & self._dimmed)).touches(starts, ends)
        if len(rises) <= MIN_PERIODS or not valid.any():
            return
        ratios = current.mean(starts, ends) / np.maximum(shares * full, 1e-30)
        dark = starts[valid & (ratios <= 0)]
        verdict.none_of("XT-13", "Every period has light", dark, int(valid.sum()), "periods")

        steady = valid & (np.abs(np.diff(shares, prepend=0)) < 0.005 * shares)
        steady &= np.abs(self.share(ends) - shares) < 0.005 * shares
        steady &= np.abs(np.diff(ends - starts, prepend=0)) < 0.01 * (ends - starts)
        settled = run_lengths(steady) > np.where(shares < 0.1, settling[1], settling[0])
        for first, past in zip(*stretches(settled), strict=True):
            if past - first >= MIN_PERIODS:
                at, each = starts[first], ratios[first:past]
                is_minimal = shortest.touches(starts, ends)[first:past].mean() >= NEARLY_ALL
                _judge_mean(each.mean(), shares[first], is_minimal, offset, at, verdict)
                _judge_modulation(each, (ends[past - 1] - at) / len(each), at, verdict, may_hunt)


def _judge_mean(
    ratio: float, share: float, is_minimal: bool, offset: float, at: float, verdict: Verdict
) -> None:
    """``ratio`` is the mean current over the requested one, which is ``share`` of the full."""
    tolerance = sheet.MEAN_TOLERANCE + sheet.LIGHT_STEP / share + offset
    low, high = 1 - tolerance, 1 + tolerance
    if offset and share < sheet.NOISY_DEPTH_SHARE:
        low, high = 1 / sheet.NOISY_DEPTH_FACTOR, sheet.NOISY_DEPTH_FACTOR
    if is_minimal and ratio > high:
        verdict.warn(
            f"The lamp cannot be dimmed to 1 in {1 / share:.0f}: the shortest bursts that light it "
            f"give {percent(ratio)} of that. Lower depth or output_rate."
        )
        return
    ids, what = "XT-15" + " RB-04" * bool(offset), "Mean current, of the full current"
    expected = f"1 in {1 / share:.5g}, {100 * (low - 1):+.2f} to {100 * (high - 1):+.2f} %"
    measured = f"1 in {1 / max(ratio * share, 1e-30):.5g} ({100 * (ratio - 1):+z.2f} %)"
    verdict.check(ids, what, low <= ratio <= high, expected, measured, at, ratio * share)


def _judge_modulation(
    ratios: Floats, period: float, at: float, verdict: Verdict, may_hunt: bool
) -> None:
    slow = np.fft.rfftfreq(len(ratios), period) < sheet.FLICKER_HZ
    lines = 2 * np.abs(np.fft.rfft(ratios - ratios.mean())) / max(ratios.sum(), 1e-30)
    if may_hunt and sheet.MAX_MODULATION < lines[slow].max() < MAX_HUNTING:
        verdict.warn(
            f"At this brightness the lamp relights half a cycle sooner in some bursts, so its "
            f"light varies by {percent(lines[slow].max())}. Choose a brightness, or a depth, that "
            f"gives a fifth more light."
        )
        return
    what = f"Modulation from period to period under {sheet.FLICKER_HZ} Hz, as a share of the mean"
    verdict.at_most("XT-15", what, lines[slow].max(), at, sheet.MAX_MODULATION, "%")
