"""Dimming by a triangle wave: the duty and the frequency of the bursts."""

from backlit_chips.pins import Role

from ..expected import Triangle
from ..observe.bursts import Bursts
from ..observe.lamp import Extra
from ..observe.start import Start
from ..pins import READING_ERROR, SCAN_TIME
from ..signals import Logic
from ..verdict import Verdict
from .bursts import judge_all_or_none, judge_duty, judge_period
from .pulses import judge_mean_rate
from .rule import CYCLES, rule
from .spread import max_drift

#: A burst may be off by this share of its period, for the triangle's steps, and this many cycles.
RESOLUTION, JITTER = 0.002, 0.2

#: Each edge of a burst waits for the next lamp cycle.
BLUR_CYCLES = 1.05

_GATING = (*CYCLES, Role.OVER_VOLTAGE, Extra.PINS_ASK)


@rule("burst_duty burst_frequency ignition", *_GATING, Role.BRIGHTNESS, Extra.SHIFT)
def judge(start: Start, verdict: Verdict, triangle: Triangle) -> None:
    lamp, pin, error = start.lamp, start.lamp.level(Role.BRIGHTNESS), start.lamp.trace.board.error
    seconds, requested = 1 / triangle.frequency, start.bursts.requested
    period, tolerance = seconds / start.expected.period, lamp.tolerances.burst_frequency
    # The burst in progress may follow the old level.
    steady = Logic.quiet_for(pin.changes, SCAN_TIME + seconds + 2 * start.expected.period)
    since = max(start.lit, start.regulated_from) + lamp.latency
    for first, last in (steady & start.unshifted & start.uncut(requested)).between(
        since, start.end
    ):
        if not len((cycles := requested.between(first, last)).starts):
            continue
        duty, *extremes = (
            triangle.burst_duty(float(pin.at(first)) + e) for e in (0, -error, error)
        )
        if set(extremes) in ({0}, {1}):
            judge_all_or_none(verdict, "ignition burst_duty", "Dimming", cycles, duty == 1, first)
            continue
        duty = max(duty, 1 / period)  # every burst gets a cycle
        noise = period * max(abs(each - duty) for each in extremes)
        drift, bursts = noise + max_drift(lamp.extras.spread), Bursts(cycles, blur=BLUR_CYCLES)
        slack = period * (RESOLUTION + READING_ERROR / 4 + lamp.tolerances.oscillator) + JITTER
        if judge_duty(verdict, "ignition burst_duty", "Burst", bursts, period, duty, slack + drift):
            ids, what = "burst_frequency", "Mean burst frequency"
            judge_period(
                verdict, ids, "Burst", bursts, period, "lamp cycles", period * tolerance + drift
            )
            judge_mean_rate(verdict, ids, what, bursts.rate, triangle.frequency, tolerance, first)
