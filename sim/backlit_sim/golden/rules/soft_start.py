"""The soft-start strike: its pulse limit, its frequency and its timeout."""

from dataclasses import replace

import numpy as np

from backlit_chips.pins import Role

from ...notation import si
from ..exits import Exit
from ..expected import SoftStart
from ..observe.lamp import Extra
from ..observe.start import Start
from ..signals import ROUNDING
from ..verdict import Verdict
from .bursts import judge_all_or_none
from .pulses import MIN_PULSE_CLOCKS
from .rule import CYCLES, rule


def judge(start: Start, verdict: Verdict, strike: SoftStart) -> None:
    pulse_limit(start, verdict, strike)
    continuous_until_lit(start, verdict)
    if strike.frequency:
        frequency_shift(start, verdict)


def timeout(start: Start, strike: SoftStart, fault: str) -> Exit:
    window = start.lamp.pins.around(start.begin, strike.timeout)
    ids = "strike_timeout" + " XT-05" * bool(start.lamp.extras.strike_timeout)
    return Exit(ids, "A strike ends after its time", "fault", fault, window, window.falls[0])


@rule("strike", Role.GATE)
def pulse_limit(start: Start, verdict: Verdict, strike: SoftStart) -> None:
    lamp, (rises, widths), due = start.lamp, start.pulses, strike.first_pulse_time
    since, what = rises - start.begin, "No pulse before the soft start begins its ramp"
    verdict.at_least("strike", what, since, rises, due, "s", lamp.pins.slack(due))
    share = strike.share(since * (1 + lamp.tolerances.frequency))
    limits = np.maximum(share * start.expected.drive.full_pulse, MIN_PULSE_CLOCKS * lamp.clock)
    what = "The soft start limits the pulse width"
    verdict.at_most("strike", what, widths, rises, limits, "s", ROUNDING)


@rule("strike ignition", *CYCLES, Role.OVER_VOLTAGE)
def continuous_until_lit(start: Start, verdict: Verdict) -> None:
    latency = start.lamp.latency
    unlit = start.cycles.between(start.regulated_from + latency, start.lit - latency)
    if len(unlit.starts):
        # A cycle that lost its pulses to a trip counts as driven.
        cut = ~start.uncut(unlit).at(unlit.starts)
        unlit = replace(unlit, widths=np.where(cut, unlit.period / 2, unlit.widths))
        what = "The unlit lamp"
        judge_all_or_none(verdict, "strike ignition", what, unlit, True, unlit.starts[0])


@rule("RB-12", *CYCLES, Extra.SHIFT)
def frequency_shift(start: Start, verdict: Verdict) -> None:
    expected, (starts, ends), clock = start.expected, start.measured_cycles, start.lamp.clock
    released = start.shift_released.at((starts + ends) / 2)
    cases = [("without", ~released, expected.strike_period), ("with", released, expected.period)]
    for word, chosen, period in cases:
        if len(lengths := (ends - starts)[chosen]):
            hertz, error = 1 / lengths.mean(), np.abs(lengths - period).max()
            passed = error <= expected.period * expected.extras.spread + 1.1 * clock
            measured = f"{si(hertz, 'Hz', 5)}; at worst {error / clock:.1f} clocks off"
            shown = f"{si(1 / period, 'Hz', 5)}, to the clock", measured
            what = f"Each cycle {word} lamp current"
            verdict.check("RB-12", what, passed, *shown, starts[chosen][0], hertz)
