"""Measures burst dimming, assuming nothing about its phase."""

import numpy as np
from numpy.typing import NDArray

from ..notation import percent, si
from .cycles import Cycles, Rhythm, stretches
from .signals import Floats
from .verdict import Verdict


def judge_all_or_none(
    ids: str, name: str, cycles: Cycles, driven: bool, at: float, verdict: Verdict
) -> None:
    verdict.check(
        ids,
        f"{name} at {'full' if driven else 'zero'} duty",
        (cycles.driven == driven).all(),
        expected="every cycle driven" if driven else "no cycle driven",
        measured=f"{int(cycles.driven.sum())} of {len(cycles.starts)} driven",
        at=at,
        value=cycles.driven.mean(),
    )


class Bursts:
    """Bursts that should repeat every ``period`` ticks.

    The ticks are the times in ``ticks``, or else the lamp cycles themselves. Without ``in_step``
    the bursts come from an oscillator of their own, and each edge waits for the next cycle.
    One period may be off by ``jitter`` ticks.
    """

    def __init__(
        self,
        cycles: Cycles,
        period: float,
        *,
        ticks: Floats | None = None,
        latency: float = 0,
        in_step: bool = True,
        jitter: float = 0,
    ) -> None:
        self._cycles, self._period, self._ticks = cycles, period, ticks
        self._latency, self._jitter, self._blur = latency, jitter, 0 if in_step else 1.05
        self._marks = np.append(cycles.starts, cycles.starts[-1] + cycles.period)
        onsets = stretches(cycles.driven)[0]
        self._onsets = onsets[onsets > 0]

    def _length(self, first: NDArray[np.intp], past: NDArray[np.intp]) -> tuple[Floats, Floats]:
        """The least and the most ticks that a stretch of whole cycles can stand for."""
        if self._ticks is None:
            cycles = (past - first).astype(float)
            return cycles - self._blur, cycles + self._blur
        start, end = self._marks[first], self._marks[past]
        blur, count = self._cycles.period + self._latency, self._ticks.searchsorted
        least, most = count(end - blur) - count(start), count(end) - count(start - blur)
        return least.astype(float), most.astype(float)

    def judge_duty(
        self, ids: str, name: str, duty: float, tolerance: float, verdict: Verdict
    ) -> bool:
        """``tolerance`` is in ticks. Returns whether every burst and gap is long enough to show."""
        driven, count = self._cycles.driven, len(self._cycles.starts)
        each = np.arange(count)
        ticks_a_cycle = self._length(each, each + 1)[1].max()

        wrong, all_visible = 0, True
        for flags, share in [(driven, duty), (~driven, 1 - duty)]:
            ticks = share * self._period
            first, past = stretches(flags)
            least, most = self._length(first, past)
            whole = (first > 0) & (past < count)
            wrong += int((whole & (most < ticks - tolerance)).sum())
            # Two stretches join when what parts them is shorter than a lamp cycle.
            if self._period - ticks - tolerance >= ticks_a_cycle:
                wrong += int((least > ticks + tolerance).sum())
            else:
                all_visible = False

        onsets = self._onsets
        if len(onsets) > 1 or wrong:
            share = driven[onsets[0] : onsets[-1]].mean() if len(onsets) > 1 else driven.mean()
            verdict.check(
                ids,
                f"{name} duty",
                not wrong,
                expected=f"{percent(duty)}, each burst within {tolerance + self._blur:.2g} counts",
                measured=f"{percent(share)}; {wrong} bursts or gaps off",
                at=self._marks[0],
                value=share,
            )
        return all_visible and len(onsets) > 1

    @property
    def rhythm(self) -> Rhythm:
        times = self._marks[self._onsets]
        seconds = float(times[-1] - times[0])
        return Rhythm((len(times) - 1) / seconds, self._cycles.period / seconds, 0)

    def judge_period(self, ids: str, name: str, unit: str, verdict: Verdict) -> None:
        least, most = self._length(self._onsets[:-1], self._onsets[1:])
        off = int(
            ((least > self._period + self._jitter) | (most < self._period - self._jitter)).sum()
        )
        rate = self.rhythm.frequency
        verdict.check(
            ids,
            f"{name} period",
            not off,
            expected=f"{self._period:.5g} {unit}",
            measured=f"{np.mean((least + most) / 2):.4g}, {si(rate, 'Hz')}; {off} periods off",
            at=self._marks[self._onsets[0]],
            value=rate,
        )
