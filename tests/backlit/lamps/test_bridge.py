"""A full bridge in the closed loop: its gates, its clamp and its switching."""

import numpy as np
import pytest

from backlit.chips.ccfl.measurements import half_cycle_pulses
from backlit.report.page import render
from backlit.simulation import simulate
from backlit_chips.choices import FullBridge, SoftStartStrike

from ...designs import design_of
from ...sample import every, sampled
from ...verdicts import assert_holds
from .cases import CLOCK, for_each, having, measured

pytestmark = for_each(having(FullBridge))

OPENS = {"lamp": {"condition": "open"}}


def peak_of_limit(run):
    return measured(run)["lamp_voltage_peak"] / run.design.sheet.voltage_limit


def eighths_of_a_cycle(case, start, count):
    return (start + np.arange(count) * case.quick_sheet.golden_parts.period / 8).tolist()


@pytest.mark.slow
@pytest.mark.parametrize(("brightness", "limit"), [(2.1, 1.25), (0.7, 1.3)])
def test_a_lamp_that_opens_in_run_stays_near_the_limit(case, brightness, limit):
    """A burst's first half pulse rings the open tank further, as docs/flux.md says."""
    pins = case.pins(brightness=brightness)
    for at in eighths_of_a_cycle(case, 30.3e-3, 8):
        run = simulate(case.design(duration=0.05, pins=pins, steps=[{"at": at, **OPENS}]))
        assert_holds(run.verdict, case.ids("lamp_out"))
        assert peak_of_limit(run) < limit


@pytest.mark.slow
def test_the_review_reports_a_lamp_that_opens_instantly_if_it_passes_125_percent(case):
    shares = []
    for at in eighths_of_a_cycle(case, 20.3e-3, 4):
        tables = {"lamp": {"opening_time": 0}, "steps": [{"at": at, **OPENS}]}
        run = simulate(case.design(duration=0.024, **tables))
        shares.append(peak_of_limit(run))
        is_reported = any(each.id == "over_voltage" for each in run.review.findings)
        assert is_reported == (shares[-1] > 1.25)
    assert min(shares) < 1.25 < max(shares) < 1.31


@pytest.mark.slow
@pytest.mark.parametrize("role", sampled(["enable", "supply"], every(2)))
def test_the_gates_stop_safely_at_every_phase_of_a_full_pulse(case, role):
    parts = dict(case.design(case.worked.tunings[0], duration=1).sheet.parts)
    strike = case.chip.strike
    assert isinstance(strike, SoftStartStrike)
    # The shortest soft start, so that each of the many starts reaches its full pulse.
    timeout = strike.timeout * float(strike.time_constant.evaluate(parts))
    parts[strike.time_constant.keys[-1]] *= 1.02 * strike.timeout_range[0] / timeout
    count = int(1 / float(case.chip.frequency.evaluate(parts)) / CLOCK) + 1
    off = "low" if role == "enable" else case.worked.lockout[1] - 0.1
    steps, at = [], 0
    for phase in range(count):  # each start resets the oscillator, so the phases add up
        # The supply is read only once in each scan of the ADC, so its drops move by whole scans.
        at += 1.9e-3 + phase * CLOCK * (1 if role == "enable" else 272) % 0.6e-3
        steps += [case.step(at, **{role: off}), case.step(at + 30e-6, **{role: "high"})]
    pins = case.pins(enable="high", brightness=2.1, lamp_current=1)
    tables = {"parts": parts, "pins": pins, "step": steps}
    run = simulate(design_of(chip=case.chip.name, duration=at + 1e-4, **tables))
    assert_holds(run.verdict, case.ids("pulse_width", "off_state", "lockout"))
    stops, falls = run.trace.during("off").rises[1:], run.trace.logic[case.chip.gates[0]].falls
    assert len(stops) == count

    def phases(times):
        return set(np.rint((times - falls[np.searchsorted(falls, times) - 1]) / CLOCK))

    if role == "enable":
        assert len(phases(stops)) >= count - 1
    else:
        # The ADC waits out the switching edges (RB-03), which locks its scan to so short a cycle.
        # So the stops share a phase, and only the drops can be spread. The proofs cover the rest.
        assert len(phases(np.array([each["at"] for each in steps[::2]]))) >= 90


def test_the_widest_pulse_follows_a_higher_strike_frequency(case):
    (key,), hertz = case.chip.strike.frequency.keys, 70e3
    expected = case.design(duration=1, parts={key: hertz}).sheet.golden_parts
    tables = {"parts": {key: hertz}, "stage": {"supply": 0}}  # so that the loop saturates
    run = simulate(case.design(duration=0.99 * expected.strike.timeout, **tables))
    assert_holds(run.verdict, "RB-12")
    pulses, bridge = half_cycle_pulses(run)[0], expected.drive
    widths = pulses.falls[:-1] - pulses.rises[:-1]
    room = 1 / hertz / 2 - bridge.overlap - 2 * bridge.dead_time
    assert room - 4 * CLOCK < widths.max() <= room


def test_edges_switch_at_zero_voltage_above_resonance_and_the_report_says_so(case):
    below = simulate(case.design(duration=0.03))
    stage = {"c_parallel": 40e-12, "supply": 5.2}  # resonates at 49 kHz, and needs a wide pulse
    above = simulate(case.design(duration=0.1, stage=stage))
    assert measured(below)["zvs_share"] < 0.05
    assert measured(above)["zvs_share"] > 0.9  # the soft start narrows the first pulses
    page = render(above)
    assert all(text in page for text in ("Zero-voltage", "dead time 208.3 ns", "overlap 208.3 ns"))


def test_the_stage_delays_only_the_turn_on_of_the_nmos(case):
    run = simulate(case.design(duration=0.01))
    switchings = run.recording.switchings
    for bit, (gate, delay) in enumerate(zip(case.chip.gates, [10, 10, 0, 0], strict=True)):
        level = switchings["gates"] >> bit & 1
        at_fet = switchings["tick"][np.diff(level, prepend=0) != 0][:400]
        late = at_fet - np.rint(run.trace.logic[gate].edges[:400] / CLOCK)
        assert (set(late[0::2]), set(late[1::2])) == ({delay}, {0})
