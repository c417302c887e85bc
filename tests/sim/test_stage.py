"""The stages and the lamp, open loop."""

from dataclasses import astuple, replace

import numpy as np
import pytest

from backlit_sim.engine.lamp_plant import LampStage
from backlit_sim.engine.scenario import Setting
from backlit_sim.stage.drives import Square, Word
from backlit_sim.stage.lamp import NO_LAMP, Lamp
from backlit_sim.stage.power_stage import PowerStage, Topology
from backlit_sim.stage.secondary import Secondary
from backlit_sim.stage.tank import Tank

from ..sample import every, sampled
from .against_spice import POINTS, TOLERANCE
from .lamps_against_spice import LAMPS_POINTS
from .open_loop import waveforms

TANK = Tank(
    leakage=0.15,
    magnetizing=3,
    resistance=600,
    r_parallel=30e6,
    secondary=Secondary(capacitance=12e-12),
)
LAMP = Lamp(strike_voltage=1200, run_voltage=600, run_current=6e-3)
FREQUENCY = 64e3  # 750 clocks


def drive(stretches, seconds, *, frequency=FREQUENCY, tank=TANK, lamp=NO_LAMP):
    """``stretches`` holds the start and the duty of each stretch of drive."""
    stage = PowerStage(topology=Topology.PUSH_PULL, tank=tank, supply=12, turns_ratio=80)
    settings = []
    pins = {"a": Word.LOW, "b": Word.LOW, "sense": Word.STAGE}
    for start, duty in stretches:
        for gate, at in [("a", start), ("b", start + 0.5 / frequency)]:
            pins = pins | {gate: Square(frequency, duty)}
            settings.append(Setting(at, pins, LampStage(stage, [lamp])))
    return waveforms(["a", "b"], settings, seconds, frequency)


def rms(samples):
    return np.sqrt(np.mean(samples**2))


@pytest.mark.slow
@pytest.mark.ngspice
@pytest.mark.parametrize("point", POINTS[::7], ids=lambda each: "-".join(map(str, astuple(each))))
def test_rms_and_peak_values_match_ngspice(point):
    errors = point.errors()
    assert max(map(abs, errors.values())) < TOLERANCE, errors


@pytest.mark.slow
@pytest.mark.ngspice
@pytest.mark.parametrize("point", sampled(LAMPS_POINTS, every(3)), ids=str)
def test_several_lamps_and_their_capacitors_are_as_in_ngspice(point):
    errors = point.errors()
    assert max(map(abs, errors.values())) < TOLERANCE, errors


def test_with_both_fets_off_the_primary_floats():
    voltage, _ = drive([(0, 0.3), (1e-3, 0)], 2e-3)
    ringing = voltage[-24_000:]
    crossings = np.flatnonzero(np.diff(ringing > 0))
    # Through both inductors. A primary held at 0 V would ring at 119 kHz.
    expected = 1 / (2 * np.pi * np.sqrt(3.15 * 12e-12))
    assert 48e6 / 2 / np.diff(crossings).mean() == pytest.approx(expected, rel=0.01)


def test_the_lamp_is_open_until_its_strike_voltage_and_then_has_a_negative_slope():
    stretches = [(0, 0.03), (2e-3, 0.3), (4e-3, 0.27), (6e-3, 0.45)]
    voltage, current = drive(stretches, 8e-3, lamp=LAMP)
    struck = np.flatnonzero(current)[0]
    assert (
        np.abs(voltage[: struck - 16]).max() < np.sqrt(2) * 1200 <= np.abs(voltage[:struck]).max()
    )

    low, high = slice(240_000, 285_000), slice(336_000, 381_000)
    assert rms(current[low]) == pytest.approx(6e-3, rel=0.1)
    assert rms(voltage[low]) == pytest.approx(600, rel=0.02)
    assert rms(current[high]) > 1.5 * rms(current[low])
    assert 0.9 * rms(voltage[low]) < rms(voltage[high]) < rms(voltage[low])


@pytest.mark.parametrize(("gap", "relights"), [(1e-3, True), (20e-3, True), (250e-3, False)])
def test_a_lamp_relights_at_little_over_its_run_voltage_only_while_warm(gap, relights):
    lamp = replace(LAMP, strike_voltage=1400)
    voltage, current = drive([(0, 0.45), (2e-3, 0), (2e-3 + gap, 0.15)], 3e-3 + gap, lamp=lamp)
    assert current[:96_000].any()
    assert current[-48_000:].any() == relights
    assert np.abs(voltage[-48_000:]).max() > 1.15 * 600 * np.sqrt(2)
