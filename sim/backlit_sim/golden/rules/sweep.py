"""The swept strike: its delay, its frequency steps, its pulse width and its timeout."""

import numpy as np

from backlit_chips.pins import Role

from ...notation import percent, si
from ..exits import Exit
from ..expected import Sweep
from ..observe.cycles import cycles_between, measure_rate, pulses
from ..observe.lamp import LampTrace
from ..observe.start import Start
from ..signals import Flags, Logic
from ..trace import Stay
from ..verdict import Verdict
from .pulses import MIN_PULSE_CLOCKS, max_jitter
from .regulation import LARGE_ERROR, SATURATION_TIME
from .rule import TRIPS, rule

SOFT_CYCLES = 16

#: The pulse limit falls with the period, so the loop needs this long to recover in a new sweep.
RECOVERY_TIME = 5e-3


def judge(start: Start, verdict: Verdict, sweep: Sweep) -> None:
    steps(start, verdict, sweep)
    freeze(start, verdict)
    starts_soft(start, verdict)
    saturation(start, verdict, sweep)


def delay(lamp: LampTrace, stay: Stay, sweep: Sweep) -> Exit:
    window = lamp.pins.around(stay.start, sweep.delay)
    what = f"The strike begins after {sweep.choice.delay_periods} T"
    return Exit("start", what, "strike", None, window, window.falls[0])


@rule("strike_timeout", *TRIPS)
def timeout(start: Start, verdict: Verdict, sweep: Sweep, fault: str) -> Exit:
    pins, choice = start.lamp.pins, sweep.choice
    allowed = pins.around(start.begin, sweep.timeout)
    if start.lamp.extras.strike_timeout:
        what = "A strike ends after strike_timeout"
        return Exit("XT-05", what, "fault", fault, allowed, allowed.falls[0])
    # The first cycle starts up to a period after the state.
    last_sweep = pins.around(start.begin, choice.sweeps * sweep.sweep_time, start.expected.period)
    frozen = start.lamp.tripped.next_high(start.begin)
    if last_sweep.falls[0] < allowed.rises[0] and frozen > last_sweep.rises[0]:
        allowed = last_sweep if frozen > last_sweep.falls[0] else allowed | last_sweep
    what = f"A strike ends after {choice.timeout_periods} T or its last sweep"
    return Exit("strike_timeout", what, "fault", fault, allowed, allowed.falls[-1])


def one_strike(lamp: LampTrace, verdict: Verdict) -> None:
    stays = lamp.trace.stays
    if strikes := [stay.start for stay in stays if stay.state == "strike"]:
        offs = [stay.start for stay in stays if stay.state == "off"]
        count = int(np.bincount(np.searchsorted(offs, strikes)).max())
        shown = "1", f"{count}; {len(strikes)} in the whole run"
        verdict.check("one_strike", "Strikes for each start", count == 1, *shown, strikes[0], count)


@rule("strike strike_drive", Role.GATE, *TRIPS)
def steps(start: Start, verdict: Verdict, sweep: Sweep) -> None:
    lamp, seen, choice, period = start.lamp, start.sweep, sweep.choice, start.expected.period
    if seen.end - start.begin < 3 * period:
        return
    longest = float(np.diff(seen.starts, prepend=start.begin, append=seen.end).max())
    passed = (
        longest
        <= period * (1 + lamp.tolerances.oscillator) + lamp.latency + start.expected.drive.lead
    )
    what = "The strike is driven without gaps, whatever the dimming"
    shown = f"a pulse at least every {si(period, 's')}", f"longest wait {si(longest, 's')}"
    verdict.check("strike_drive", what, passed, *shown, start.begin)
    if len(seen.starts) < 2:
        return

    # Each period must be right to a clock, and so must their running total.
    due, tolerance = seen.periods[:-1], lamp.tolerances.frequency
    errors = np.diff(seen.starts) - due
    wrong = np.abs(errors) > lamp.clock + tolerance * due
    wrong |= np.abs(np.cumsum(errors)) > lamp.clock + tolerance * np.cumsum(due)
    cycle = int(wrong.argmax() if wrong.any() else due.argmin())
    first = cycle - cycle % choice.cycles_per_step
    last = min(first + choice.cycles_per_step, len(due))
    hertz = (last - first) / (seen.starts[last] - seen.starts[first])
    what = (
        f"Sweep from f to {choice.top}f in {choice.steps} steps of {choice.cycles_per_step} cycles"
    )
    expected = f"every period within a clock; {si(1 / due[cycle], 'Hz')} at cycle {cycle}"
    shown = expected, f"{wrong.sum()} of {len(due)} periods wrong; {si(hertz, 'Hz')}"
    verdict.check("strike", what, not wrong.any(), *shown, seen.starts[cycle], hertz)


@rule("sweep_freeze", Role.GATE, *TRIPS)
def freeze(start: Start, verdict: Verdict) -> None:
    lamp, sweep, period = start.lamp, start.sweep, start.sweep.frozen_period
    if sweep.trip >= start.strike.end:
        return
    span = (*lamp.halves, sweep.frozen_from, start.strike.end, period)
    seen, cycles = measure_rate(*span, lamp.clock), cycles_between(*span)
    cut = lamp.logic(Role.OVER_VOLTAGE).touches(cycles.starts - period, cycles.starts + period)
    missing = int((~cycles.driven & ~cut).sum())
    if seen is None and not missing:
        return
    passed = seen is not None and (
        abs(seen.frequency * period - 1) <= lamp.tolerances.frequency + seen.resolution
        and seen.jitter <= max_jitter(lamp)
        and not missing
    )
    hertz, expected = (
        seen.frequency if seen else None,
        f"{si(1 / period, 'Hz', 5)}, no cycle missing",
    )
    shown = expected, f"{si(hertz, 'Hz', 5) if hertz else 'no pulses'}, {missing} missing"
    verdict.check("sweep_freeze", "A trip freezes the sweep", passed, *shown, sweep.trip, hertz)


@rule("strike_drive", Role.GATE, *TRIPS)
def starts_soft(start: Start, verdict: Verdict) -> None:
    rises, widths = (
        each[:-1] for each in pulses(start.lamp.halves[0], start.begin, start.strike.end)
    )
    period, drive = start.expected.period, start.expected.drive
    duties = (widths / start.sweep.period.at(rises))[rises < start.begin + SOFT_CYCLES * period]
    what = f"The pulse width starts soft: under half the widest for {SOFT_CYCLES} cycles"
    verdict.at_most(
        "strike_drive", what, duties, start.begin, drive.widest(period) / period / 2, "%"
    )


@rule("strike", Role.GATE, Role.FEEDBACK, *TRIPS)
def saturation(start: Start, verdict: Verdict, sweep: Sweep) -> None:
    lamp, span, swept = start.lamp, (start.begin, start.strike.end), start.sweep.period
    rises, widths = (each[:-1] for each in pulses(lamp.halves[0], *span))
    periods, sense, volts = swept.at(rises), lamp.level(Role.FEEDBACK), sweep.choice.reference
    untripped = (~lamp.tripped.between(*span)).between(*span)

    def settled(condition: Logic) -> Flags:
        held = (condition & untripped).held(SATURATION_TIME)
        return np.asarray(held.at(rises) & held.at(rises + start.expected.period))

    low, high = settled(sense.below(volts - LARGE_ERROR)), settled(sense.above(volts + LARGE_ERROR))
    # At the top of the sweep, one clock is over 1 % of the period.
    is_full = widths + lamp.clock >= start.expected.drive.saturated(periods, lamp.clock)
    is_minimal = widths <= (MIN_PULSE_CLOCKS + 0.5) * lamp.clock
    recovered = Logic.quiet_for(swept.times[1:][np.diff(swept.values) > 0], RECOVERY_TIME).at(rises)
    for side, chosen, is_limited in [("under", low, False), ("over", high, sweep.choice.regulates)]:
        if (chosen := chosen & (recovered | is_limited)).any():
            duties, passed = (
                (widths / periods)[chosen],
                (is_minimal if is_limited else is_full)[chosen],
            )
            what = f"Strike width with {lamp.pin_name(Role.FEEDBACK)} {side} {si(volts, 'V')}"
            expected = "the minimum width" if is_limited else "full width"
            shown = expected, f"{percent(duties.min())} to {percent(duties.max())}"
            verdict.check("strike", what, passed.all(), *shown, rises[chosen][0])
