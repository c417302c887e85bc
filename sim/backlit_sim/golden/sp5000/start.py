"""All that happens from one start of the controller until it stops."""

import math
from functools import cached_property

import numpy as np

from ...notation import percent, si
from ..bursts import Bursts, judge_all_or_none
from ..current_loop import CurrentLoop
from ..cycles import cycles_from, pulses
from ..exits import Exit
from ..extras.bursts import ShapedBursts
from ..extras.requirements import RAMP_TIME
from ..extras.spread import judge_spread, most_drift
from ..lamp_current import judge_lamp_current
from ..pins import READING_ERROR, SCAN_TIME, ChipPins, Condition
from ..pulse_rules import LEAST_PULSE_CLOCKS, ROUNDING, PulsePairs, judge_mean_rate
from ..signals import ALWAYS, Flags, Floats, Level, Logic
from ..verdict import Verdict
from . import datasheet as sheet
from .bridge import judge_clamp, judge_frequency_shift, judge_nmos

#: A burst may be off by this share of its period, for the triangle's steps, and this many cycles.
TRIANGLE_RESOLUTION, TRIANGLE_JITTER = 0.002, 0.2


class Start:
    """The strike begins at ``start`` and run at ``lit``; both are over at ``end``."""

    def __init__(
        self,
        parts: sheet.Parts,
        pins: ChipPins,
        p_on: tuple[Logic, Logic],
        start: float,
        lit: float,
        end: float,
    ) -> None:
        self._parts, self._pins, self._trace = parts, pins, pins.trace
        self._start, self._lit, self._end = start, lit, end
        self._pulses = tuple(pulses(each, start, end) for each in p_on)

        # NOUT1 falls one overlap into every cycle, driven or not.
        n1_falls = self._trace.logic["nout1"].between(start, end).falls[:-1]
        self._shortest, self._longest = parts.period_range
        starts = n1_falls[n1_falls + self._longest < end + parts.t_overlap] - parts.t_overlap
        self._ends = starts + parts.period
        if parts.period_varies and len(starts):
            following = np.append(n1_falls - parts.t_overlap, starts[-1] + parts.period)
            self._ends = following[1 : len(starts) + 1]
        self._cycles = cycles_from(starts, self._ends, self._pulses, parts.period)

        olp, latency = self._trace.logic["olp_above"], pins.latency
        self._maybe_seen: Flags = olp.touches(starts - latency, self._ends + latency)
        self._surely_seen: Flags = olp.touches(starts + latency, self._ends - latency)
        self._pulses_due = start + parts.first_pulse_time + pins.slack(parts.first_pulse_time)
        self.seen, self.run_cycles = Condition(olp, olp), self._cycles.between(lit, end)
        dimmed = self._cycles.between(self._pulses_due, end)
        clamp = self._trace.logic["clamp_trip"]
        self._bursts = ShapedBursts(parts.extras, self._trace, dimmed, lit, self.seen, clamp)

    def ignition(self) -> Exit:
        """SP-09."""
        olp, latency = self._trace.logic["olp_above"], self._pins.latency
        deadline = olp.next_high(self._start + latency) + self._longest + 2 * latency
        allowed = Logic.from_spans(olp.next_high(self._start - latency), deadline)
        return Exit("SP-09", "Lit within a cycle of OLP", "run", None, allowed, deadline)

    def open_lamp(self) -> Exit:
        """SP-07, SP-08."""
        parts, latency = self._parts, self._pins.latency
        arming = self._pins.around(self._start, parts.strike_time)
        ends, period = self._ends, self._longest
        # The cycle in which a fault falls is not among the whole ones; it may have been the last.
        last = ends[-1] if len(ends) else self._start

        # Where the period varies, the last whole cycles may have been left out too.
        doubt = math.ceil(self._longest / self._shortest - 1e-9) - 1
        # The cycles of a ramp do not count (XT-07): a fall, a burst that fails, and a rise.
        ramps = parts.extras.stretches_bursts * 4 * RAMP_TIME / parts.period

        def dark(seen: Flags, early: float, more: float = 0) -> Logic:
            """High from each cycle's end at which enough driven cycles have had no current."""
            driven = np.cumsum(self._cycles.driven)
            count: Floats = driven - np.maximum.accumulate(np.where(seen, driven, 0))
            enough = count >= sheet.DARK_CYCLES + more
            spans = Logic.from_spans(ends[enough] - early, ends[enough] + period + early)
            if early > 0 and len(count) and count[-1] >= sheet.DARK_CYCLES - 1 - doubt:
                spans |= Logic.from_spans(
                    last + self._shortest - early, last + (1 + doubt) * period + early
                )
            return spans

        allowed = dark(self._surely_seen, latency).between(arming.rises[0], math.inf)
        due = dark(self._maybe_seen, 0, ramps) & ~Logic.from_spans(ends - latency, ends)
        deadline = due.next_high(arming.falls[0]) + 2 * latency
        what = "64 driven cycles without current, from 50 RC on"
        ids = "SP-07 SP-08" + " XT-07" * parts.extras.checks_driven
        if parts.extras.strike_timeout:
            ids, what = f"{ids} XT-05", what.replace("50 RC", "strike_timeout")
        return Exit(ids, what, "fault", "open_lamp", allowed, deadline)

    def judge(self, verdict: Verdict) -> None:
        parts, pins = self._parts, self._pins
        judge_nmos(parts, pins, self._start, self._end, verdict)
        period = Level.from_steps([(0, parts.period)])
        if parts.strike_frequency:
            judge_frequency_shift(parts, pins, self._cycles.starts, self._ends, verdict)
        for start, end in (
            self._unshifted.between(self._lit, self._end) if parts.extras.spread else ()
        ):
            cycles = self.run_cycles.between(start, end)
            judge_spread(parts.extras.spread, cycles, self._trace.clock, verdict)
        if parts.period_varies:
            starts = self._cycles.starts
            period = Level(
                np.concatenate([[0], starts, self._ends[-1:]]),
                np.concatenate(
                    [[parts.period], self._ends - starts, [self._longest][: len(starts)]]
                ),
            )
        self._bursts.judge(verdict)
        clamp, lead = self._trace.logic["clamp_trip"], parts.t_overlap + parts.t_delay
        pairs = PulsePairs(
            *self._pulses,
            period=period,
            end=self._end,
            cuts=clamp,
            clock=self._trace.clock,
            latency=pins.latency,
        )
        pairs.judge_least("SP-06", verdict)
        pairs.judge_balance("SP-03", verdict)
        pairs.judge_cut_back("SP-13", "CLAMP cuts the drive back", clamp, lead, verdict)
        rises, widths = np.concatenate(self._pulses, axis=1)
        judge_clamp(pins, rises, widths, verdict)
        self._judge_soft_start(verdict)
        self._judge_dimming(verdict)
        self._judge_indicators(verdict)

        loop = CurrentLoop(
            self._trace,
            self._bursts.plateau,
            sense="inn",
            brightness="dimdc",
            id="SP-14",
            full_id="SP-06",
            full_width=self._least_full_width,
            gain=parts.loop_gain,
            spread=parts.extras.spread,
            offset=self._trace.board.offset,
            square=~self._bursts.soft,
        )
        calm = ~clamp.between(self._start, self._end).extended(2 * parts.period)
        for span in calm.between(self._pulses_due, self._end):
            judge_lamp_current(loop, self._bursts, span, sheet.REFERENCE, "", verdict)

    def _least_full_width(self, starts: Floats) -> Floats:
        """Three times round up to a clock, the half period rounds down, and so does the ramp."""
        since = starts - self._start - self._parts.period
        share = self._parts.soft_start_share(since * (1 - sheet.FREQUENCY_TOLERANCE))
        parts, clock = self._parts, self._trace.clock
        lost = max(parts.period - parts.strike_period, 0) / 2 * ~self._unshifted.at(starts)
        widest: Floats = np.minimum(
            share * (parts.full_pulse - 4 * clock), parts.full_pulse - lost - 4 * clock
        )
        return widest - 2 * clock

    @cached_property
    def _unshifted(self) -> Logic:
        """While the lamp frequency is the programmed one."""
        return (
            self._trace.logic["load"].held(self._pins.latency)
            if self._parts.strike_frequency
            else ALWAYS
        )

    def _judge_soft_start(self, verdict: Verdict) -> None:
        parts, clock = self._parts, self._trace.clock
        rises, widths = np.concatenate(self._pulses, axis=1)
        if not len(rises):
            return
        since = rises - self._start
        due = parts.first_pulse_time
        verdict.check(
            "SP-06",
            "No pulse before SST reaches 0.75 V",
            since.min() >= due - self._pins.slack(due),
            expected=f"from {si(due, 's', 6)} after the start",
            measured=si(since.min(), "s", 6),
            at=rises.min(),
            value=since.min(),
        )
        share = parts.soft_start_share(since * (1 + sheet.FREQUENCY_TOLERANCE))
        cap = np.maximum(share * parts.full_pulse, LEAST_PULSE_CLOCKS * clock)
        worst = int((widths - cap).argmax())
        verdict.check(
            "SP-06",
            "SST caps the pulse",
            widths[worst] <= cap[worst] + ROUNDING,
            expected=f"at most {si(cap[worst], 's')} where it comes closest",
            measured=si(widths[worst], "s"),
            at=rises[worst],
            value=widths[worst],
        )

    def _judge_dimming(self, verdict: Verdict) -> None:
        parts, latency = self._parts, self._pins.latency
        unlit = self._cycles.between(self._pulses_due + latency, self._lit - latency)
        if len(unlit.starts):
            judge_all_or_none(
                "SP-06 SP-09", "The unlit lamp", unlit, True, unlit.starts[0], verdict
            )

        dimdc, burst_period = self._trace.levels["dimdc"], 1 / parts.burst_frequency
        asked, drift = self._bursts.asked, most_drift(parts.extras.spread)
        # The burst in progress may follow the old level.
        steady = Logic.quiet_for(dimdc.changes, SCAN_TIME + burst_period + 2 * parts.period)
        for start, end in (steady & self._unshifted).between(
            max(self._lit, self._pulses_due) + latency, self._end
        ):
            cycles = asked.between(start, end)
            if not len(cycles.starts):
                continue
            volts, error = float(dimdc.at(start)), self._trace.board.error
            duty, *ends = (parts.burst_duty(volts + each) for each in (0, -error, error))
            if set(ends) in ({0}, {1}):
                judge_all_or_none("SP-09 SP-11", "Dimming", cycles, duty == 1, start, verdict)
                continue
            period = burst_period / parts.period
            duty = max(duty, 1 / period)  # every burst gets a cycle
            tolerance = period * (TRIANGLE_RESOLUTION + READING_ERROR / 4) + TRIANGLE_JITTER + drift
            blur = period * max(abs(each - duty) for each in ends)
            bursts = Bursts(
                cycles, period, in_step=False, jitter=period * sheet.BURST_TOLERANCE + drift + blur
            )
            if bursts.judge_duty("SP-09 SP-11", "Burst", duty, tolerance + blur, verdict):
                bursts.judge_period("SP-10", "Burst", "lamp cycles", verdict)
                what, hertz = "Mean burst frequency", parts.burst_frequency
                judge_mean_rate(
                    "SP-10", what, bursts.rhythm, hertz, sheet.BURST_TOLERANCE, start, verdict
                )

    def _judge_indicators(self, verdict: Verdict) -> None:
        """SP-12, in the middle of each cycle."""
        cycles, logic = self._cycles, self._trace.logic
        if len(cycles.starts) < 3:
            return
        middles = (cycles.starts + self._ends) / 2
        said_gap = logic["pwmout"].at(middles)
        # Before the soft start's first pulse, a lit lamp's gaps show on PWMOUT alone.
        known = (cycles.starts > self._pulses_due + self._pins.latency) | (middles < self._lit)
        gap = ~cycles.driven & (cycles.starts > self._pulses_due) & (middles > self._lit)
        self._judge_pin(
            "PWMOUT is high in gaps only", said_gap[known], gap[known], middles[known], verdict
        )

        # LOAD shows the last cycle that was no gap.
        index = np.arange(len(middles))
        latest = np.maximum.accumulate(np.where(np.where(known, gap, said_gap), -1, index))[:-1]
        clear = (latest >= 0) & (self._maybe_seen == self._surely_seen)[latest]
        if self._parts.extras.stretches_bursts:  # it holds through the ramps too
            plateau = self._bursts.plateau
            clear &= np.isin(cycles.starts, plateau.starts[plateau.driven])[latest]
        floats, times = logic["load"].at(middles[1:])[clear], middles[1:][clear]
        what = "LOAD is low without lamp current, and holds through gaps"
        self._judge_pin(what, floats, self._surely_seen[latest][clear], times, verdict)

    @staticmethod
    def _judge_pin(
        what: str, high: Flags, expected: Flags, times: Floats, verdict: Verdict
    ) -> None:
        if len(times):
            wrong = high != expected
            verdict.check(
                "SP-12",
                what,
                not wrong.any(),
                expected=f"high in {percent(expected.mean())} of cycles",
                measured=f"{percent(high.mean())}; {int(wrong.sum())} cycles wrong",
                at=times[wrong.argmax()],
                value=high.mean(),
            )
