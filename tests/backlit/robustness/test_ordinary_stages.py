"""The loop on seeded ordinary stages: in its model, in the engine, and one against the other."""

import numpy as np
import pytest

from backlit.chips.ccfl.controller import inverter_of
from backlit.chips.ccfl.measurements import half_cycle_pulses
from backlit.chips.ccfl.review.loop_model import plant_of
from backlit.simulation import simulate
from backlit_hdl.ccfl.control.gains import LoopMode
from backlit_sim.loop.regulator import Regulator

from ...designs import lx1691
from ...sample import sampled
from ...verdicts import assert_holds, assert_within
from ..lamps.loop_figures import burst_start_flux, dimmed_design, modelled
from ..lamps.ordinary_stages import ordinary_design
from .quality import assert_quality, ripple

CHIPS = ["LX1691", "SP5000"]

#: The gains were chosen on seeds under 100.
SEEDS = range(100, 140)


@pytest.mark.parametrize("chip", CHIPS)
@pytest.mark.parametrize("seed", sampled(SEEDS, SEEDS[:10]))
def test_rb_07_the_model_has_its_margins(chip, seed):
    loop = modelled(ordinary_design(chip, seed))
    assert_within("RB-07", "Phase margin in the model", loop.phase_margin, 45, unit="°")
    assert_within("RB-07", "Gain margin in the model", loop.gain_margin, 6, unit="dB")


@pytest.mark.slow
@pytest.mark.parametrize("chip", CHIPS)
@pytest.mark.parametrize("seed", sampled(SEEDS, [100, 102, 105, 107]))
def test_rb_05_rb_07_rb_13_the_engine_meets_the_requirements(chip, seed):
    run = simulate(dimmed_design(chip, seed))
    assert_holds(run.verdict, "RB-13")
    assert_quality(run, "RB-05 RB-07")
    assert burst_start_flux(run) < 2


@pytest.mark.slow
@pytest.mark.parametrize(("chip", "seed"), [("LX1691", 17), ("SP5000", 12)])
def test_the_engine_oscillates_where_the_model_runs_out_of_gain_margin(chip, seed):
    """A flash can start an oscillation that lasts, a dB or two before small signals would grow."""
    duration = 0.19 if chip == "LX1691" else 0.035
    for gain, oscillates in [(3, False), (4, True)]:
        design = ordinary_design(chip, seed, parts={"loop_gain": gain}, duration=duration)
        run = simulate(design)
        assert_holds(run.verdict)
        assert (modelled(design).gain_margin < 2) == (ripple(run) > 0.1) == oscillates


def test_the_model_follows_a_step_of_the_reference_as_the_gateware_on_its_stage_does():
    at, steps = 0.145, [{"at": 0.145, "pins": {"brite_in": 0.8}}]
    run = simulate(lx1691(duration=at + 3e-3, pins={"brite_in": 1.08}, steps=steps))
    plant, gate = plant_of(inverter_of(run.design.sheet)), half_cycle_pulses(run)[1]
    gains = modelled(run.design).gains
    widths = (gate.falls - gate.rises)[gate.rises < at][-100:] * 48e6
    assert plant.steady[-1] * gains.period == pytest.approx(widths.mean(), rel=0.02)

    states, width = plant.steady[:-1, np.newaxis], plant.steady[-1] * gains.period
    regulator, before, due = Regulator(gains, 48e6, 2, width), width, []
    for _ in range(150):
        readings = []
        for pulse in ((before + width) / 2, width):
            states, (reading,) = plant.half_cycle(states, np.array([pulse / gains.period]))
            readings.append(1.08 * reading)
        due.append(np.mean(readings))
        before, width = width, regulator.update(LoopMode.RUN, 0.8, due[-1], gains.period / 2)
    # The ADC takes up to 30 µs to read the new reference, so the first cycles are left out.
    found = run.bins_between(at + 15e-6, 1)[1]["sense_mean"][:150]
    assert np.abs(found - due)[8:].max() < 0.1 * (1.08 - 0.8)
