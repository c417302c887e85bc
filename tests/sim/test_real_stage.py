"""Stages with real parts, open loop: against ngspice, and against the laws that they must keep."""

import random
from dataclasses import replace

import numpy as np
import pytest

from backlit_sim.engine import power
from backlit_sim.stage import ringing
from backlit_sim.stage.power_stage import Topology

from ..sample import every, sampled
from ..spice import ngspice_waveforms
from .against_spice import CLOCK_HZ
from .real_against_spice import (
    DRIVES,
    REAL_POINTS,
    WARM_LAMP,
    RealPoint,
    beyond_limits,
    open_loop,
)

pytestmark = pytest.mark.slow


@pytest.mark.ngspice
@pytest.mark.parametrize("point", sampled(REAL_POINTS, every(3)), ids=str)
def test_real_parts_behave_as_in_ngspice(point):
    assert not beyond_limits(point)


@pytest.mark.ngspice
@pytest.mark.parametrize(("henries", "farads"), [(30e-9, 1e-9), (300e-9, 1e-9), (400e-9, 100e-12)])
def test_the_formula_for_a_drains_ringing_is_at_most_a_seventh_too_high(henries, farads):
    keys = (("primary_leakage", henries), ("fet_capacitance", farads))
    assert (
        0 < RealPoint(Topology.PUSH_PULL, "burst start", keys=keys).errors()["FET voltage"] < 0.15
    )


def test_the_ringing_grows_with_the_current_toward_that_of_a_plain_tank():
    stage = RealPoint(Topology.PUSH_PULL, "steady").power_stage()
    amperes = np.array([0, 0.5, 1, 2, 5, 500])
    volts = ringing.overshoot(stage, amperes, 0 * amperes)
    assert volts[0] == 0 and (np.diff(volts) >= 0).all()
    assert volts[-1] == pytest.approx(500 * np.sqrt(2 * 100e-9 / 330e-12), rel=0.01)
    bridge = replace(stage, topology=Topology.FULL_BRIDGE)
    assert not ringing.overshoot(bridge, amperes, amperes).any()


@pytest.mark.ngspice
@pytest.mark.parametrize(("farads", "is_soft"), [(330e-12, True), (22e-9, False)])
def test_a_leg_switches_at_zero_voltage_if_its_current_can_swing_the_fets_capacitance(
    farads, is_soft
):
    keys = (("fet_capacitance", farads),)
    waves, recording, deck = RealPoint(Topology.PHASE_SHIFTED, "steady", keys=keys).engine()
    log = recording.switchings
    edge = log[1:][(np.diff(log["gates"].astype(int) >> 1 & 1) > 0)][-1]  # low2 turns on
    theirs = ngspice_waveforms(deck, ["v(leg2)"])
    volts = np.interp(edge["tick"] / CLOCK_HZ, theirs["time"], theirs["v(leg2)"])
    assert waves["fet_low2_v"][edge["tick"]] == pytest.approx(volts, abs=0.3)
    assert bool(edge["diodes"] >> 1 & 1) == is_soft == (volts < 0)


@pytest.mark.parametrize("topology", Topology)
def test_what_the_supply_gives_is_accounted_for_in_random_stages(topology):
    """The rail's capacitor smooths the supply's current, so that its samples add up truly."""
    draw, (*_, hertz, pulses) = random.Random(topology), DRIVES[topology]
    for _ in range(6):
        keys = {
            "supply_resistance": draw.choice([0.1, 0.5]),
            "fet_resistance": draw.choice([0, 0.05, 1]),
            "fet_capacitance": draw.choice([0, 330e-12, 3e-9]),
            "primary_resistance": draw.choice([0, 0.3]),
            # In push-pull its ringing loses energy that the stepper does not draw.
            "primary_leakage": draw.choice([0, 1e-6 * (topology is not Topology.PUSH_PULL)]),
            "core_resistance": draw.choice([np.inf, 500, 1e5]),
            "saturation": draw.choice([np.inf, 30e-6]),
        }
        stage = replace(RealPoint(topology, "steady").power_stage(), **keys)
        waves, recording, _ = open_loop(stage, WARM_LAMP, *pulses(hertz, 0.35), 10e-3)
        bins = recording.bins[len(recording.bins) // 2 :]
        amperes = waves["supply_i"][bins["end"][0] : bins["end"][-1]]
        spent = sum(power.energies(stage, bins[1:]).values())
        assert spent == pytest.approx(stage.supply * amperes.sum() / CLOCK_HZ, rel=0.01), keys
        assert bins["fet_voltage_peak"].max() < 2 * stage.supply + 2, keys


def test_a_half_bridge_on_twice_the_supply_drives_as_a_full_one_and_its_capacitor_takes_half():
    def settled(topology):
        *_, hertz, pulses = DRIVES[topology]
        stage = RealPoint(topology, "steady").power_stage()
        waves, _, _ = open_loop(stage, WARM_LAMP, *pulses(hertz, 0.48), 5e-3)
        return {name: each[-84_200:] for name, each in waves.items()}

    half, full = settled(Topology.HALF_BRIDGE), settled(Topology.PHASE_SHIFTED)
    assert half["lamp_i"].std() == pytest.approx(full["lamp_i"].std(), rel=0.03)
    assert (half["fet_low1_v"] - half["primary_v"]).mean() == pytest.approx(12, rel=0.02)
