"""The lamp current of a run (LX-12, LX-22, LX-24), and the loop's end stops (LX-02)."""

import numpy as np

from ..cycles import Cycles, ages
from ..signals import Flags, Floats, Logic
from ..trace import Stay
from ..verdict import Verdict, percent, si
from . import datasheet as sheet
from .pins import SCAN_TIME, Pins
from .strike import CLEAR_ERROR, END_STOP_TIME

#: A relit lamp's current is not judged for this long into each burst.
BURST_SETTLING = 150e-6

#: The loop gets this much driven time after a change, and is then measured for at least the next.
LOOP_SETTLING, LEAST_MEASUREMENT = 5e-3, 0.3e-3

#: Under this, 2 % is less than two ADC counts; the lamp would also count as out.
LEAST_REFERENCE = 0.1

#: How far the pulse may move over a gap, as a share of the period.
HOLD_TOLERANCE = 0.02


class Regulation:
    """One stay in run. ``started`` is when its power-on delay began."""

    def __init__(self, pins: Pins, stay: Stay, started: float, cycles: Cycles) -> None:
        self._pins, self._stay, self._cycles = pins, stay, cycles
        self._maybe_pwm, self._surely_pwm = pins.direct_pwm_from(started)

    def _steady_spans(self) -> Logic:
        """Where the reference is known and constant, and no protection acts."""
        pins, levels, stay = self._pins, self._pins.trace.levels, self._stay
        edges = pins.trace.logic["dd_clk"].changes
        inputs = np.append(levels["brite_in"].changes, edges[edges < self._surely_pwm])
        in_a_burst_mode = pins.internal.surely | pins.external.surely
        events = np.concatenate([inputs[~in_a_burst_mode.at(inputs)], levels["dim_mode"].changes])
        events = events[np.isnan(levels["brite_out"].at(events))]

        spans = Logic.quiet_for(np.sort(np.append(events, levels["brite_out"].changes)), SCAN_TIME)
        polarity_known = ~Logic.from_spans(self._maybe_pwm, self._surely_pwm)
        known = in_a_burst_mode | (pins.surely_analog & polarity_known)
        known |= levels["brite_out"].above(-1)
        calm = ~pins.tripped.between(stay.start, stay.end).extended(2 * self._cycles.period)
        return (spans & known & calm).between(stay.start, stay.end)

    def _reference(self, time: float) -> tuple[float, str]:
        """BRITE_OUT, and the requirements that give it."""
        pins, levels = self._pins, self._pins.trace.levels
        forced = float(levels["brite_out"].at(time))
        if not np.isnan(forced) or not pins.surely_analog.at(time):
            return pins.parts.amplitude(0, forced), "LX-12 LX-24"
        direct = time >= self._surely_pwm
        reverse = not direct and not pins.trace.logic["dd_clk"].at(time)
        volts = sheet.brightness(float(levels["brite_in"].at(time)), reverse=reverse)
        ids = "LX-12 LX-23" if direct else "LX-12 LX-22"
        return pins.parts.amplitude(volts), ids + " LX-24" * bool(pins.parts.r_brite_out_vdda)

    def judge(self, verdict: Verdict) -> None:
        for start, end in self._steady_spans():
            if end - start < LOOP_SETTLING:
                continue
            reference, ids = self._reference(start)
            self._judge_end_stops(self._cycles.between(start, end), reference, verdict)
            if reference >= LEAST_REFERENCE:
                for first, last in self._pins.trace.steady_load.between(start, end):
                    cycles = self._cycles.between(first, last - self._cycles.period)
                    self._judge_mean(cycles, reference, ids, verdict)

    def _measurable(self, cycles: Cycles) -> tuple[Flags, Floats]:
        """The cycles far enough into their burst to be judged, and every cycle's mean I_SNS."""
        sense = self._pins.trace.levels["i_sns"].mean(cycles.starts, cycles.starts + cycles.period)
        return (ages(cycles.driven) - 1) * cycles.period >= BURST_SETTLING, sense

    def _judge_end_stops(self, cycles: Cycles, reference: float, verdict: Verdict) -> None:
        if not len(cycles.starts):
            return
        measurable, sense = self._measurable(cycles)
        starts, widths, sense = (
            cycles.starts[measurable],
            cycles.widths[measurable],
            sense[measurable],
        )
        clock = self._pins.trace.clock
        starved = ages(sense < reference - CLEAR_ERROR) * cycles.period > END_STOP_TIME
        flooded = ages(sense > reference + CLEAR_ERROR) * cycles.period > END_STOP_TIME
        if starved.any():
            duty = widths[starved].min() / cycles.period
            verdict.check(
                "LX-02",
                "Pulse width with the loop saturated",
                duty >= sheet.SATURATED_DUTY,
                expected=f"at least {percent(sheet.SATURATED_DUTY)}",
                measured=percent(duty),
                at=starts[starved][0],
                value=duty,
            )
        if flooded.any():
            clocks = round(widths[flooded].max() / clock)
            verdict.check(
                "LX-12",
                "Pulse width with I_SNS held above BRITE_OUT",
                clocks == sheet.LEAST_PULSE_CLOCKS,
                expected=f"{sheet.LEAST_PULSE_CLOCKS} clocks",
                measured=f"{clocks} clocks",
                at=starts[flooded][0],
                value=clocks * clock,
            )

    def _judge_mean(self, cycles: Cycles, reference: float, ids: str, verdict: Verdict) -> None:
        if not len(cycles.starts):
            return
        measurable, sense = self._measurable(cycles)
        settled = measurable & (np.cumsum(measurable) * cycles.period > LOOP_SETTLING)
        # Each brightness is measured apart, so that a long bright stretch cannot hide a dim one.
        setting = np.searchsorted(self._pins.trace.levels["brite_in"].changes, cycles.starts)
        counts = np.bincount(setting[settled])
        for each in np.flatnonzero(counts * cycles.period >= LEAST_MEASUREMENT)[:100]:
            chosen = settled & (setting == each)
            mean, widths = sense[chosen].mean(), cycles.widths[chosen]
            error = mean / reference - 1
            at_full_width = np.mean(widths >= sheet.SATURATED_DUTY * cycles.period) > 0.5
            if error < -sheet.REGULATION_TOLERANCE and at_full_width:
                verdict.warn(
                    f"At full pulse width the stage gives only {percent(mean / reference)} of "
                    f"the set lamp current. It needs more supply or turns ratio."
                )
                continue
            verdict.check(
                ids,
                "Mean of the rectified I_SNS",
                abs(error) <= sheet.REGULATION_TOLERANCE,
                expected=f"{si(reference, 'V')} ± {percent(sheet.REGULATION_TOLERANCE)}",
                measured=f"{si(mean, 'V')} ({100 * error:+z.2f} %)",
                at=cycles.starts[chosen][0],
                value=mean,
            )
        self._judge_hold(cycles, settled, verdict)

    def _judge_hold(self, cycles: Cycles, settled: Flags, verdict: Verdict) -> None:
        driven = np.flatnonzero(cycles.driven)
        over_gap = (np.diff(driven) > 1) & settled[driven[:-1]]
        if over_gap.any():
            moves = np.abs(np.diff(cycles.widths[driven]))[over_gap] / cycles.period
            verdict.check(
                "LX-12",
                "The loop holds its pulse width through burst gaps",
                moves.max() <= HOLD_TOLERANCE,
                expected=f"within {percent(HOLD_TOLERANCE)} of the period",
                measured=f"{percent(moves.max())} at worst, over {len(moves)} gaps",
                at=cycles.starts[driven[1:][over_gap][moves.argmax()]],
                value=moves.max(),
            )
