"""The current loop of every lamp family, and random designs against the golden model."""

import numpy as np
import pytest

from backlit.chips.registry import family_of
from backlit.simulation import simulate
from backlit_chips.choices import MultiModeDimming
from backlit_sim.engine.stepping import Engine

from ...designs import simulate_with_waveforms
from ...sample import every, sampled
from ...verdicts import assert_holds, failed_ids, values
from ..allowances.tampering import judged
from .cases import EACH_FAMILY, for_each, having
from .random_designs import random_design


@pytest.mark.slow
@for_each(EACH_FAMILY)
@pytest.mark.parametrize("seed", sampled(range(12), every(3)))
def test_random_designs_agree_with_the_golden_model(case, seed):
    assert_holds(simulate(random_design(case.chip.family, seed)).verdict, case.ids("lockout"))


@pytest.mark.slow
@for_each(having(MultiModeDimming))
def test_the_waveform_has_the_reference_as_its_mean_and_3_percent_more_would_fail(case):
    design = case.design(duration=0.15, pins=case.pins(brightness=0.9))
    run, (_, _, current) = simulate_with_waveforms(design, 0.14, 0.15)
    assert np.abs(current).mean() * design.sheet.stage.r_isns == pytest.approx(0.9, rel=0.005)
    means = values(run.verdict, case.ids("analog_dimming"), "Mean")
    assert means == [pytest.approx(0.9, rel=0.005)]

    (key,) = case.chip.dimming.output_resistor.keys
    wrong = judged(run, parts={key: getattr(design.sheet.parts, key) / 1.03})
    assert failed_ids(wrong) == set(case.ids("regulation", "analog_dimming").split())


@for_each(having(MultiModeDimming))
def test_a_stage_too_weak_for_the_current_gets_a_warning_and_no_pass_for_regulation(case):
    steps = [{"at": 0.135, "stage": {"supply": 7}}]
    run = simulate(case.design(duration=0.16, pins=case.pins(brightness=1.8), steps=steps))
    assert_holds(run.verdict, case.ids("pulse_width"))
    assert values(run.verdict, case.ids("regulation"), "Mean") == []
    assert "full pulse width" in run.warnings[0]


@for_each(EACH_FAMILY)
def test_steps_and_stage_values_never_recompile(case):
    def compiles(design):
        found, family = [], family_of(design)
        top, scenario = family.hardware.top(design.sheet), family.model.scenario(design)
        identity = repr(design.sheet.config)
        Engine(top, scenario, identity=identity, on_compile=lambda: found.append(1))
        return bool(found)

    compiles(case.design(duration=1e-3))
    steps = [{"at": 0.5, "lamp": {"condition": "short"}}]
    assert not compiles(case.design(duration=1, stage={"supply": 9}, steps=steps))
