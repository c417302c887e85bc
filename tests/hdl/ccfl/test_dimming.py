"""The dimmers' arithmetic, against the golden model's formulas."""

import math
import random

import numpy as np
import pytest

from backlit_chips.lx1691 import LX1691Parts
from backlit_chips.sp5000 import SP5000Parts
from backlit_hdl.ccfl.config import LampConfig
from backlit_hdl.ccfl.dimming.multi_mode import MultiModeDimmer
from backlit_hdl.ccfl.dimming.triangle import TriangleConfig, TriangleDimmer
from backlit_sim.golden.expected import Expected

from ..pysim import pulses, run, strobes
from .small import timing

SETTLING = 32


@pytest.mark.parametrize(
    "resistors",
    [
        {},
        {"r_brite_r": 47e3, "r_brite_out": 33e3, "r_brite_out_vdda": 150e3},
        {"r_brite_r": 1e3, "r_brite_out": 1e6},
    ],
)
def test_the_reference_is_within_2_mv_in_every_mode(resistors):
    parts, rng = LX1691Parts(r_ir=80e3, **resistors), random.Random(2)
    golden, cases = Expected(parts).dimming, 80
    inputs = {
        "pins__mode": rng.choices([0, 849, 850, 1350, 2350, 2351, 4095], k=cases),
        "pins__brightness": rng.choices(
            [0, 1, 1999, 2000, 2001, 4095, *range(7, 2000, 199)], k=cases
        ),
        "pins__amplitude": rng.choices([3840, 3840, 4095, 4095, 0, 777, 2001, 3839], k=cases),
        "pins__clock": rng.choices([0, 1], k=cases),
        "overridden": rng.choices([0, 0, 0, 1], k=cases),
    }
    held = {name: np.repeat(each, SETTLING + 1) for name, each in inputs.items()}
    out = run(MultiModeDimmer(LampConfig(parts).dimming), cases * (SETTLING + 1), **held)

    expected = []
    for mode, level, forced, clock, overridden in zip(*inputs.values(), strict=True):
        volts = 2 if overridden else golden.brightness(level / 1000, reverse=not clock)
        pin = math.nan if forced >= 3840 else forced / 1000
        expected.append(1000 * golden.amplitude(volts if 850 <= mode <= 2350 else 0, pin))
    assert out.demand__reference[SETTLING :: SETTLING + 1] == pytest.approx(expected, abs=2)


def triangle(chip, clocks, **inputs):
    """The burst period is about 1000 clocks."""
    parts = SP5000Parts(chip=chip, r_rtdly=40e3, c_ctosc=1e-9, c_sst=1e-6, c_ctpwm=10e-9)
    config = TriangleConfig(parts.description.dimming, parts, timing())
    out = run(TriangleDimmer(config), clocks, mode__running={5: 1}, **inputs)
    return Expected(parts).dimming, out.demand__gate


@pytest.mark.parametrize("chip", ["SP5000", "SP5001", "SP5002"])
@pytest.mark.parametrize("volts", [0.8, 1.7])
def test_the_triangle_gives_its_frequency_and_duty(chip, volts):
    golden, gate = triangle(chip, 3800, pins__brightness=1000 * volts, cycle__second_half=1)
    (first, length), (second, _) = pulses(gate)[1:3]
    assert second - first == pytest.approx(1e6 / golden.frequency, abs=1)
    assert length / (second - first) == pytest.approx(golden.burst_duty(volts), abs=1 / 64)


def test_a_burst_that_is_shorter_than_a_lamp_cycle_waits_for_one():
    _, gate = triangle(
        "SP5000", 1500, pins__brightness=550, cycle__second_half=strobes([20, 60, 1300, 1400])
    )
    assert gate[1301:1401].all() and not gate[61:1301].any() and not gate[1401:].any()
