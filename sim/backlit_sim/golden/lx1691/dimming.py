"""Which cycles of a run are driven (LX-17 to LX-20, LX-23, LX-25)."""

import math
from collections.abc import Iterator

import numpy as np

from ...notation import percent
from ..bursts import Bursts, judge_all_or_none
from ..cycles import Cycles
from ..pins import SCAN_TIME
from ..signals import Floats, Logic
from ..trace import Stay
from ..verdict import Verdict
from . import datasheet as sheet
from .pins import Pins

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
            judge_all_or_none("LX-17", "Analog dimming", cycles, True, start, verdict)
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
        error = self._pins.trace.board.error
        if {parts.burst_duty(brite_in + each, reverse=reverse) for each in (-error, error)} in (
            {0},
            {1},
        ):
            judge_all_or_none(ids, name, cycles, duty == 1, start, verdict)
        else:
            unit = "lamp cycles" if ticks is None else "DD_CLK periods"
            bursts = Bursts(cycles, sheet.BURST_TICKS, ticks=ticks, latency=latency)
            tolerance = TICK_TOLERANCE + sheet.BURST_TICKS * error / sheet.FULL_SCALE
            if bursts.judge_duty(ids, name, duty, tolerance, verdict):
                bursts.judge_period(ids.split()[1], name, unit, verdict)
