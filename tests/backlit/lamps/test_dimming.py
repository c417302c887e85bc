"""Each kind of dimming in the closed loop."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest

from backlit.chips.registry import find_chip, parse_design
from backlit.simulation import simulate
from backlit_chips.choices import MultiModeDimming, TriangleDimming
from backlit_chips.pins import Role

from ...sample import every, sampled
from ...verdicts import assert_holds, outcomes, values
from ..robustness.quality import assert_quality
from .cases import CASES, EACH_CHIP, for_each, having, measured

MULTI_MODE = [
    (case, tuning) for case in having(MultiModeDimming, CASES) for tuning in case.worked.tunings
]
TRIANGLE = having(TriangleDimming)


@pytest.mark.slow
@pytest.mark.parametrize(("case", "tuning"), sampled(MULTI_MODE, every(3)), ids=str)
def test_all_six_modes_regulate_and_dim(case, tuning):
    expected = case.design(tuning, duration=1).sheet.golden_parts
    hold, first = max(2200 * expected.period, 25e-3), expected.strike.delay + 12e-3
    pwm = {"frequency": 300, "duty": 0.7}
    modes = [
        {"dimming_mode": "open", "brightness": 0.8, "amplitude": "open", "dimming_clock": "high"},
        {"dimming_clock": "low"},
        {"dimming_mode": "low", "amplitude": 1.0},
        {"dimming_clock": "high"},
        {"dimming_mode": "high", "dimming_clock": {"frequency": 1.1 * expected.frequency}},
        {"dimming_mode": "open", "amplitude": "open", "dimming_clock": pwm},
    ]
    steps = [case.step(first + index * hold, **pins) for index, pins in enumerate(modes)]
    run = simulate(
        case.design(tuning, duration=first + 6 * hold, pins=steps[0]["pins"], steps=steps[1:])
    )

    # At the highest frequency the bursts are so short that their mean is judged instead.
    is_short, verdict = tuning == case.worked.tunings[0], run.verdict
    bursts = ("reversed_burst", "internal_burst", "external_burst")
    topics = ("frequency", "gates", "regulation", "dimming_mode", "analog_dimming", "direct_pwm")
    assert_holds(verdict, case.ids(*topics, *bursts))
    assert_holds(verdict, "RB-06" if is_short else case.ids("min_amplitude"))
    assert outcomes(run.trace) == ["off", "delay", "strike", "run"]
    means = [0.8, 1.2, 0.8] if is_short else [0.8, 1.2, 1.0, 0.8]
    assert values(verdict, case.ids("regulation"), "Mean") == pytest.approx(means, rel=0.02)
    duties = [values(verdict, case.ids(topic), "duty") for topic in bursts]
    np.testing.assert_allclose(duties, [[0.6], [0.4], [0.4]], atol=0.005)
    assert values(verdict, case.ids("direct_pwm"), "Direct") == [pytest.approx(0.7, abs=0.04)]


@pytest.mark.slow
@for_each(having(TriangleDimming, EACH_CHIP))
def test_each_part_number_has_its_own_burst_duty_and_frequency(case):
    duty, hertz = case.worked.bursts[case.chip.name]
    run = simulate(case.design(duration=0.1, pins=case.pins(brightness=0.8)))
    assert_quality(run, "RB-06")
    assert_holds(verdict := run.verdict, case.ids("regulation") if duty > 0.5 else "RB-06")
    assert values(verdict, case.ids("burst_duty"), "duty") == [pytest.approx(duty, abs=0.005)]
    bursts = values(verdict, case.ids("burst_frequency"), "Mean burst")
    assert bursts == [pytest.approx(hertz, rel=1e-3)]


@for_each(having(TriangleDimming, EACH_CHIP))
def test_the_template_starts_at_full_brightness_and_steps_to_half(case):
    family, name = find_chip(case.chip.name)
    design = parse_design(Path("mine.toml"), family.spec.template(name))
    levels = [moment.sheet.pin_volts(Role.BRIGHTNESS) for moment in design.timeline]
    duties = map(design.sheet.golden_parts.dimming.burst_duty, levels)
    assert list(duties) == pytest.approx([1, 0.5])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "above_dark"),
    sampled(product(TRIANGLE, [-0.5, 0, 0.002, 0.01, 0.02]), slice(0, 3, 2)),
    ids=str,
)
def test_the_darkest_settings_never_trip_and_the_lamp_comes_back(case, above_dark):
    dimming = case.chip.dimming
    dark = dimming.dark + above_dark * np.sign(dimming.full - dimming.dark).item()
    steps = [case.step(0.03, brightness=dark), case.step(0.38, brightness=dimming.full)]
    run = simulate(case.design(duration=0.4, steps=steps))
    assert_holds(run.verdict, case.ids("burst_duty"))
    assert outcomes(run.trace)[-2:] == ["strike", "run"] and not run.first_fault
    assert measured(run)["lamp_current"] == pytest.approx(6e-3, rel=0.02)


@for_each(TRIANGLE)
def test_a_soft_start_goes_on_through_burst_gaps(case):
    """The lamp is forced to look lit, so the bursts begin while the pulse limit still rises."""
    dimming, strike = case.chip.dimming, case.quick_sheet.golden_parts.strike
    half = (dimming.dark + dimming.full) / 2
    run = case.on_the_bench(strike.timeout, lamp_current=1, brightness=half)
    assert_holds(run.verdict, case.ids("strike"))
    gaps = run.trace.logic[case.chip.port(Role.BURST_GAP)]
    assert gaps.touches(strike.first_pulse_time, strike.full_pulse_time)
