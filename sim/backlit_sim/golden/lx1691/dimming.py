"""Which cycles of a run are driven (LX-17 to LX-20, LX-23, LX-25)."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..cycles import Cycles, stretches
from ..signals import Floats, Logic
from ..trace import Stay
from ..verdict import Verdict, percent, si
from . import datasheet as sheet
from .pins import SCAN_TIME, Pins

#: Half a tick of rounding and one ADC count.
TICK_TOLERANCE = 1


class Gating:
    """One stay in run. ``started`` is when its power-on delay began."""

    def __init__(self, pins: Pins, stay: Stay, started: float, cycles: Cycles) -> None:
        self._pins, self._stay, self._started, self._cycles = pins, stay, started, cycles
        self._dd_clk = pins.trace.logic["dd_clk"]
        # A cycle whose pulses were both cut away looks like a gap, and proves nothing.
        starts, period = cycles.starts, cycles.period
        cut = ~cycles.driven & pins.trace.logic["ov_trip"].touches(starts - period, starts + period)
        self._legible = ~Logic.from_spans(starts[cut] - period / 2, starts[cut] + period / 2)

    def _spans(self, *conditions: Logic) -> Iterator[tuple[float, float, Cycles]]:
        spans = self._legible.between(self._stay.start, self._stay.end)
        for condition in conditions:
            spans &= condition.between(self._stay.start, self._stay.end)
        for start, end in spans:
            cycles = self._cycles.between(start, end)
            if len(cycles.starts):
                yield start, end, cycles

    def judge(self, verdict: Verdict) -> None:
        pins = self._pins
        maybe_pwm, surely_pwm = pins.direct_pwm_from(self._started)
        for start, _, cycles in self._spans(pins.surely_analog, Logic.from_spans(0, maybe_pwm)):
            _judge_all_or_none("LX-17", "Analog dimming", cycles, True, start, verdict)
        for start, _, cycles in self._spans(pins.surely_analog, Logic.from_edges([surely_pwm])):
            self._judge_direct_pwm(start, cycles, verdict)

        steady = Logic.quiet_for(pins.trace.levels["brite_in"].changes, SCAN_TIME)
        polarity_steady = Logic.quiet_for(self._dd_clk.changes, SCAN_TIME)
        for start, end, cycles in self._spans(pins.internal.surely, steady, polarity_steady):
            self._judge_bursts(start, end, cycles, None, verdict)
        for start, end, cycles in self._spans(pins.external.surely, steady):
            self._judge_bursts(start, end, cycles, self._dd_clk.rises, verdict)

    def _judge_direct_pwm(self, start: float, cycles: Cycles, verdict: Verdict) -> None:
        before, after = cycles.starts - self._pins.latency, cycles.starts + self._pins.latency
        edges = self._dd_clk.edges
        clear = np.searchsorted(edges, before) == np.searchsorted(edges, after)
        if clear.any():
            wrong = (self._dd_clk.at(cycles.starts) != cycles.driven) & clear
            verdict.check(
                "LX-17 LX-23",
                "Direct PWM: a cycle is driven when DD_CLK is high at its start",
                not wrong.any(),
                expected=f"{percent(self._dd_clk.at(cycles.starts).mean())} of cycles",
                measured=f"{percent(cycles.driven.mean())}; {int(wrong.sum())} cycles wrong",
                at=cycles.starts[wrong.argmax()] if wrong.any() else start,
                value=cycles.driven.mean(),
            )

    def _judge_bursts(
        self, start: float, end: float, cycles: Cycles, ticks: Floats | None, verdict: Verdict
    ) -> None:
        """``ticks`` clocks the bursts; ``None`` stands for the lamp cycles themselves."""
        parts, latency = self._pins.parts, self._pins.latency
        brite_in = float(self._pins.trace.levels["brite_in"].at(start))
        reverse = ticks is None and not self._dd_clk.at(start)
        duty = parts.burst_duty(brite_in, reverse=reverse)
        ids, name = (
            ("LX-17 LX-20", "External burst")
            if ticks is not None
            else ("LX-17 LX-19", "Reversed internal burst")
            if reverse
            else ("LX-17 LX-18", "Internal burst")
        )
        if 0 < parts.least_duty == duty:
            ids += " LX-25"

        if ticks is not None:
            first, last = np.searchsorted(ticks, [start - 2 * cycles.period, end + latency])
            ticks = np.ascontiguousarray(ticks[first:last])
        if start > self._stay.start:  # the burst period in progress may follow the old setting
            if ticks is None:
                start += (sheet.BURST_TICKS + 1) * cycles.period
            else:
                later = ticks[ticks > start]
                start = later[sheet.BURST_TICKS] if len(later) > sheet.BURST_TICKS else math.inf
            cycles = cycles.between(start + latency, math.inf)
        if not len(cycles.starts):
            return
        if duty in (0, 1):
            _judge_all_or_none(ids, name, cycles, duty == 1, start, verdict)
        else:
            _Bursts(cycles, ticks, latency).judge(ids, name, duty, verdict)


def _judge_all_or_none(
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


class _Bursts:
    """Measures bursts in ticks of their clock, assuming nothing about their phase."""

    def __init__(self, cycles: Cycles, ticks: Floats | None, latency: float) -> None:
        self._cycles, self._ticks, self._latency = cycles, ticks, latency
        self._marks = np.append(cycles.starts, cycles.starts[-1] + cycles.period)

    def _length(self, first: NDArray[np.intp], past: NDArray[np.intp]) -> tuple[Floats, Floats]:
        """The least and the most ticks that a stretch of whole cycles can stand for."""
        if self._ticks is None:
            return (past - first).astype(float), (past - first).astype(float)
        start, end, blur = (
            self._marks[first],
            self._marks[past],
            self._cycles.period + self._latency,
        )
        count = self._ticks.searchsorted
        least, most = count(end - blur) - count(start), count(end) - count(start - blur)
        return least.astype(float), most.astype(float)

    def judge(self, ids: str, name: str, duty: float, verdict: Verdict) -> None:
        driven, count = self._cycles.driven, len(self._cycles.starts)
        each = np.arange(count)
        ticks_a_cycle = self._length(each, each + 1)[1].max()
        on_ticks = duty * sheet.BURST_TICKS

        wrong, all_visible = 0, True
        for flags, ticks in [(driven, on_ticks), (~driven, sheet.BURST_TICKS - on_ticks)]:
            first, past = stretches(flags)
            least, most = self._length(first, past)
            whole = (first > 0) & (past < count)
            wrong += int((whole & (most < ticks - TICK_TOLERANCE)).sum())
            # Two stretches join when what parts them is shorter than a lamp cycle.
            if sheet.BURST_TICKS - ticks - TICK_TOLERANCE >= ticks_a_cycle:
                wrong += int((least > ticks + TICK_TOLERANCE).sum())
            else:
                all_visible = False

        onsets = stretches(driven)[0]
        onsets = onsets[onsets > 0]
        if len(onsets) < 2 and not wrong:
            return
        share = driven[onsets[0] : onsets[-1]].mean() if len(onsets) > 1 else driven.mean()
        verdict.check(
            ids,
            f"{name} duty",
            not wrong,
            expected=f"{percent(duty)}, each burst within one count",
            measured=f"{percent(share)}; {wrong} bursts or gaps off",
            at=self._marks[0],
            value=share,
        )
        if all_visible and len(onsets) > 1:
            least, most = self._length(onsets[:-1], onsets[1:])
            off = int(((least > sheet.BURST_TICKS) | (most < sheet.BURST_TICKS)).sum())
            rate = 1 / np.diff(self._marks[onsets]).mean()
            verdict.check(
                ids.split()[1],
                f"{name} period",
                not off,
                expected=f"512 {'lamp cycles' if self._ticks is None else 'DD_CLK periods'}",
                measured=f"{np.mean((least + most) / 2):.0f}, {si(rate, 'Hz')}; {off} periods off",
                at=self._marks[onsets[0]],
                value=rate,
            )
