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

#: A period is measured from this long before its pulse, clear of the bin in which that starts.
LEAD = 25e-6

LEAST_PERIODS = 6


@dataclass(frozen=True)
class Light:
    """``least`` is the share of code 1, and ``knee`` the least duty."""

    extras: Extras
    trace: Trace
    least: float
    knee: float = 0

    def share(self, times: Floats) -> Floats:
        return self.extras.light(self.trace.levels["brightness"].at(times), self.least)

    @cached_property
    def _frames(self) -> Floats:
        return self.trace.logic["frame"].rises if self.extras.frame_lock else np.empty(0)

    @cached_property
    def _period(self) -> Level:
        """NaN after a frame that is out of range, which may or may not have been followed."""
        lengths, (low, high) = np.diff(self._frames), sheet.FRAME_RANGE_HZ
        heeded = lengths < 1.1 / low
        sound = (lengths > 0.999 / high) & (lengths < 1.001 / low)
        sound &= np.append(True, lengths[:-1] > 0.999 / high)[: len(sound)]
        periods = np.where(sound, lengths / max(self.extras.frame_lock, 1), math.nan)
        return Level(
            np.append(0, self._frames[1:][heeded]),
            np.append(1 / self.extras.output_rate, periods[heeded]),
        )

    @cached_property
    def _shares(self) -> Level:
        times = self.trace.levels["brightness"].times
        return Level(times, self.share(times))

    @cached_property
    def _between(self) -> Logic:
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
        # As it locks to a frame, two pulses may run into one.
        wait = 2.1 * np.nan_to_num(self._period.values, nan=unknown).max()
        full = self.trace.levels["brightness"].equals(FULL_CODE)
        wrong = (shares.equals(0).held(wait) & pulse) | (full.held(wait) & ~pulse)
        wrong |= self._between.held(1.6 * wait) & Logic.quiet_for(pulse.rises, wait)
        what = "Code 0 is dark, the top code is unbroken, and each other has a pulse every period"
        times = wrong.between(0, self.trace.duration).rises
        verdict.none_of("XT-13", what, times, len(pulse.rises), "pulses")

    def _undisturbed(self, starts: Floats, ends: Floats) -> Flags:
        framed = np.searchsorted(self._frames, starts + LATENCY) != np.searchsorted(
            self._frames, ends - LATENCY
        )
        return ~framed & ~(~self._between).touches(starts - LATENCY, ends)

    def _judge_widths(self, rises: Floats, falls: Floats, verdict: Verdict) -> None:
        moments = (rises - LATENCY, rises)
        duties = np.array([np.maximum(self.share(each), self.knee) for each in moments])
        periods = np.array(
            [self._period.at(each + shift) for each in moments for shift in (0, LATENCY)]
        )
        error = self.trace.clock * (1.05 + (self.extras.frame_lock + 1) * duties.max(axis=0))
        error += 2 * sheet.LIGHT_STEP * periods.max(axis=0)
        least, most = (
            duties.min(axis=0) * periods.min(axis=0),
            duties.max(axis=0) * periods.max(axis=0),
        )
        chosen = self._undisturbed(rises, falls) & ~np.isnan(least)
        if chosen.any():
            excess = np.maximum(least - (falls - rises), falls - rises - most) - error
            worst = int(np.where(chosen, excess, -math.inf).argmax())
            verdict.check(
                "XT-13 XT-14",
                "Each pulse has the duty of its brightness",
                excess[worst] <= 0,
                expected=f"{si(most[worst], 's', 6)} ± {si(error[worst], 's', 2)}",
                measured=f"{si(falls[worst] - rises[worst], 's', 6)} at worst, in {chosen.sum()}",
                at=rises[worst],
                value=falls[worst] - rises[worst],
            )

    def _judge_rate(self, rises: Floats, verdict: Verdict) -> None:
        periods, spaces = self._period.at(rises[:-1] + LATENCY), np.diff(rises)
        chosen = self._undisturbed(rises[:-1], rises[1:] + 2 * LATENCY) & ~np.isnan(periods)
        # The first of a frame may have been started by the frame, or just before it.
        error = self.trace.clock * (1 + 2 * self.extras.frame_lock)
        just_framed = self._nearest(self._frames, rises[:-1]) < LATENCY
        if chosen.any():
            wrong = chosen & (np.abs(spaces - periods) > error + LATENCY * just_framed)
            shown = int(wrong.argmax() if wrong.any() else np.flatnonzero(chosen)[-1])
            verdict.check(
                "XT-14" + " XT-16" * bool(self.extras.frame_lock),
                "The output rate",
                not wrong.any(),
                expected=si(1 / periods[shown], "Hz", 6),
                measured=f"{si(1 / spaces[shown], 'Hz', 6)}; {wrong.sum()} of {chosen.sum()} off",
                at=rises[shown],
                value=1 / spaces[shown],
            )

    @staticmethod
    def _nearest(events: Floats, times: Floats) -> Floats:
        padded = np.concatenate([[-math.inf], events, [math.inf]])
        index = np.searchsorted(padded, times)
        return np.minimum(times - padded[index - 1], padded[index] - times)

    def _judge_lock(self, rises: Floats, verdict: Verdict) -> None:
        lengths, frames = np.diff(self._frames), self._frames[2:]
        steady = np.abs(np.diff(lengths)) < 2.5 * self.trace.clock
        steady &= np.append(False, steady[:-1])[
            : len(steady)
        ]  # an early rise may have been ignored
        steady &= np.abs(self._period.at(frames) * self.extras.frame_lock - lengths[1:]) < 1e-9
        steady &= self._between.held(1.1 / sheet.FRAME_RANGE_HZ[0]).at(frames)
        frames = frames[steady & (frames + LATENCY < self.trace.duration)]
        if len(frames):
            delays = self._nearest(rises, frames)
            verdict.check(
                "XT-16",
                "A pulse starts with each frame",
                delays.max() <= LATENCY,
                expected=f"within {si(LATENCY, 's')}",
                measured=f"{si(delays.max(), 's')} at worst, in {len(frames)} frames",
                at=frames[delays.argmax()],
                value=delays.max(),
            )

    def judge_mean(
        self,
        current: Level,
        full: float,
        sound: Logic,
        settling: tuple[int, int],
        verdict: Verdict,
        least: Logic = NEVER,
        offset: float = 0,
    ) -> None:
        """``current`` against its ``full`` value, while the load is ``sound``. ``settling`` is in
        periods: for a share of a tenth or more, and for less. ``least`` marks the bursts that
        could not have been shorter. ``offset`` is the ADC's, as a share of ``full``."""
        rises = self.trace.logic["light_pulse"].rises
        if len(rises) <= LEAST_PERIODS:
            return
        starts, ends, shares = rises[:-1] - LEAD, rises[1:] - LEAD, self.share(rises[:-1])
        fit = ~(~(sound & self.trace.logic["dims"] & self._between)).touches(starts, ends)
        if not fit.any():
            return
        ratios = current.mean(starts, ends) / np.maximum(shares * full, 1e-30)
        verdict.none_of(
            "XT-13",
            "Every period has light",
            starts[fit & (ratios <= 0)],
            int(fit.sum()),
            "periods",
        )

        steady = fit & (np.abs(np.diff(shares, prepend=0)) < 0.005 * shares)
        steady &= np.abs(self.share(ends) - shares) < 0.005 * shares
        steady &= np.abs(np.diff(ends - starts, prepend=0)) < 0.01 * (ends - starts)
        settled = run_lengths(steady) > np.where(shares < 0.1, settling[1], settling[0])
        for first, past in zip(*stretches(settled), strict=True):
            if past - first < LEAST_PERIODS:
                continue
            rate, share = (past - first) / (ends[past - 1] - starts[first]), float(shares[first])
            minimal = least.touches(starts[first:past], ends[first:past]).mean()
            at, is_least = starts[first], minimal >= NEARLY_ALL
            _judge_mean(ratios[first:past], share, is_least, offset, at, verdict)
            _judge_modulation(ratios[first:past], rate, starts[first], verdict)


def _judge_mean(
    ratios: Floats, share: float, is_least: bool, offset: float, at: float, verdict: Verdict
) -> None:
    """``ratios`` has each period's mean current, over that which is asked for.

    With ``is_least`` the bursts could not have been shorter, so too much light is the lamp's doing.
    """
    mean, tolerance = float(ratios.mean()), sheet.MEAN_TOLERANCE + sheet.LIGHT_STEP / share
    least, most = 1 - tolerance - offset, 1 + tolerance + offset
    if offset and share < sheet.NOISY_DEPTH_SHARE:
        least, most = 1 / sheet.NOISY_DEPTH_FACTOR, sheet.NOISY_DEPTH_FACTOR
    if is_least and mean > most:
        verdict.warn(
            f"The lamp cannot be dimmed to 1 in {1 / share:.0f}: the shortest bursts that light it "
            f"give {percent(mean)} of that. Lower depth or output_rate."
        )
        return
    verdict.check(
        "XT-15" + " RB-04" * bool(offset),
        "Mean current, of the full current",
        least <= mean <= most,
        expected=f"1 in {1 / share:.5g}, {100 * (least - 1):+.2f} to {100 * (most - 1):+.2f} %",
        measured=f"1 in {1 / max(mean * share, 1e-30):.5g} ({100 * (mean - 1):+z.2f} %)",
        at=at,
        value=mean * share,
    )


def _judge_modulation(ratios: Floats, rate: float, at: float, verdict: Verdict) -> None:
    mean = ratios.mean()
    slow = np.fft.rfftfreq(len(ratios), 1 / rate) < sheet.FLICKER_HZ
    depth = float(2 * np.abs(np.fft.rfft(ratios - mean))[slow].max() / max(ratios.sum(), 1e-30))
    verdict.check(
        "XT-15",
        "Modulation from period to period, under 100 Hz",
        depth <= sheet.MOST_MODULATION,
        expected=f"at most {percent(sheet.MOST_MODULATION)} of the mean",
        measured=f"{percent(depth)}, over {len(ratios)} periods",
        at=at,
        value=depth,
    )
