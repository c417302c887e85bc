"""The stage alone, under gates that the test gives, against the circuit's exact solution."""

import numpy as np
import pytest
import scipy
from amaranth import Module
from amaranth.sim import Simulator

from backlit.chips.registry import family_of
from backlit.chips.virtual import made_virtual, virtual_parts
from backlit_hdl.virtual.formats import CLOCK_HZ, STEP_CLOCKS
from backlit_hdl.virtual.stage import Stage
from backlit_hdl.virtual.tables import Tables

from ...designs import lx1691


def unlit(**stage):
    return made_virtual(lx1691(duration=1, stage=stage, lamp={"strike_voltage": 20e3}))


def lamp_volts(design, gates):
    """At each clock, for a pattern of gates at each."""
    rig, m, volts = virtual_parts(design)[1], Module(), []
    m.submodules.tables = tables = Tables(rig.words[0])
    m.submodules.stage = stage = Stage(rig.structure, tables)

    async def play(context):
        for each in gates:
            context.set(stage.gates, each)
            await context.tick()
            assert not context.get(stage.overflow)
            volts.append(context.get(stage.lamp_voltage) * rig.scales.lamp_voltage)

    simulator = Simulator(m)
    simulator.add_clock(1 / CLOCK_HZ)
    simulator.add_testbench(play)
    simulator.run()
    return np.array(volts)


def test_a_step_is_at_most_250_ns():
    assert STEP_CLOCKS / CLOCK_HZ <= 250e-9


@pytest.mark.parametrize(("leakage", "c_parallel"), [(0.3, 25e-12), (0.15, 12e-12), (0.045, 7e-12)])
def test_the_tank_rings_at_its_frequency_and_decays_at_its_rate(leakage, c_parallel):
    """From 58 to 284 kHz. With both gates on the primary is shorted, and no diode acts."""
    design = unlit(leakage=leakage, c_parallel=c_parallel)
    volts = lamp_volts(design, [1] * 60 + [3] * 6000)[600:]
    tank = family_of(design).model.scenario(design).settings[0].stage.power.tank
    exact = max(np.linalg.eigvals(tank.equations().a), key=np.imag)

    def ringing(t, size, phase, rate, omega):
        return size * np.exp(rate * exact.real * t) * np.cos(omega * exact.imag * t + phase)

    times = np.arange(len(volts)) / CLOCK_HZ
    start = np.sum(volts[:800] * np.exp(-1j * exact.imag * times[:800])) / 400
    guess = (abs(start), np.angle(start), 1, 1)
    *_, rate, omega = scipy.optimize.curve_fit(ringing, times, volts, guess)[0]
    assert omega == pytest.approx(1, abs=0.01)
    assert rate == pytest.approx(1, abs=0.1)


def test_pulse_width_is_resolved_to_one_clock_wherever_it_falls_in_a_step():
    design = unlit()

    def peak(start, width):
        return lamp_volts(design, [0] * start + [1] * width + [0] * 130).max()

    by_width = np.array([peak(5, width) for width in range(30, 31 + STEP_CLOCKS)])
    gains = np.diff(by_width)
    assert gains.min() > 0.7 * gains.mean() > 0
    by_start = [peak(start, 36) for start in range(STEP_CLOCKS)]
    assert np.ptp(by_start) < 0.3 * gains.mean()


def test_it_stays_at_rest_until_it_is_driven():
    assert not lamp_volts(unlit(), [0] * 200).any()
