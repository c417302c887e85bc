"""The equations that are derived from a netlist, against circuits that have a closed form."""

import math

import numpy as np
import pytest

from backlit_sim.stage.netlist import (
    COSINE,
    ONE,
    SINE,
    SUPPLY,
    Capacitor,
    Core,
    Current,
    Inductor,
    LampLoad,
    Resistor,
    Supply,
    Variable,
    Voltage,
    Winding,
)
from backlit_sim.stage.state_space import StateSpace


def test_a_series_circuit_rings_at_its_frequency_and_settles_at_the_supply():
    parts = [
        Supply("v", "a", "0"),
        Resistor("r", "a", "b", 600),
        Inductor("l", "b", "c", 0.15),
        Capacitor("c", "c", "0", 12e-12),
    ]
    space = StateSpace(parts, [Voltage("c"), Current("l"), Variable(SUPPLY)])
    decay, seconds = 600 / 2 / 0.15, 13e-6
    omega = math.sqrt(1 / 0.15 / 12e-12 - decay**2)
    volts, amperes, supply = space.step(seconds) @ [0, 0, 5]
    assert amperes == pytest.approx(
        5 / 0.15 / omega * math.exp(-decay * seconds) * math.sin(omega * seconds), rel=1e-9
    )
    assert (space.step(0.1) @ [volts, amperes, supply])[0] == pytest.approx(5)


def test_capacitors_that_are_joined_share_their_charge_however_unequal_they_are():
    parts = [
        Capacitor("a", "a", "0", 1e-3),
        Capacitor("b", "b", "0", 1e-12),
        Resistor("w", "a", "b"),
    ]
    space = StateSpace(parts, [Voltage("a"), Voltage("b")])
    assert space.entry() @ [0, 1e3] == pytest.approx([1e-6, 1e-6], rel=1e-6)


def test_inductors_that_are_put_in_series_share_their_flux_and_an_impulse_does_it():
    parts = [Inductor("a", "0", "n", 1), Inductor("b", "n", "c", 3), Capacitor("c", "c", "0", 1)]
    space = StateSpace(parts, [Current("a"), Current("b"), Voltage("c")])
    assert space.entry() @ [4, 0, 7] == pytest.approx([1, 1, 7])
    assert space.impulse(Voltage("n")) @ [4, 0, 7] == pytest.approx(3)


def test_a_winding_scales_a_load_by_the_square_of_its_ratio():
    parts = [Supply("v", "p", "0"), Winding("w", "s", "0", "p", 80), Resistor("r", "s", "0", 6400)]
    space = StateSpace([*parts, Capacitor("c", "p", "0", 1e-9)], [Voltage("p"), Variable(SUPPLY)])
    assert space.outputs([Voltage("s"), Current("v")]) @ [0, 2] == pytest.approx([160, -2])


def test_a_capacitor_across_a_rippling_supply_carries_the_current_of_its_reactance():
    parts = [Supply("v", "a", "0", 2, 100), Capacitor("c", "a", "0", 1e-3)]
    space = StateSpace(parts, [Voltage("a"), *map(Variable, (SINE, COSINE, SUPPLY))])
    assert space.outputs([Current("c")]) @ [12, 0, 1, 12] == pytest.approx(2 * 200 * math.pi * 1e-3)
    assert (space.step(2.5e-3) @ [12, 0, 1, 12])[0] == pytest.approx(14)


def test_each_string_of_lamps_draws_the_current_of_one():
    parts = [Capacitor("c", "a", "0", 1e-9), LampLoad("lamp", "a", "0", in_series=2, strings=3)]
    slopes = StateSpace(parts, [Voltage("a", gain=1 / 2)]).slopes()
    assert slopes @ [0, 1e-3] == pytest.approx([-3e-3 / 1e-9 / 2])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_cores_current_is_continuous_at_its_knee_and_steeper_beyond(sign):
    core = Core("core", "a", "0", 1e-3, saturation=70e-6, saturated_henries=5e-6)

    def amperes(segment, flux):
        parts = [core.segment(segment), Capacitor("c", "a", "0", 1)]
        space = StateSpace(parts, [Variable("core"), Variable(ONE), Voltage("a")])
        return (space.outputs([Current("core")]) @ [sign * flux, 1, 0])[0]

    found = [amperes(0, 70e-6), amperes(sign, 70e-6), amperes(sign, 80e-6)]
    assert found == pytest.approx(sign * np.array([0.07, 0.07, 2.07]))
