"""docs/measuring.md, followed on a pair of coupled coils in ngspice."""

import math

import numpy as np
import pytest

from backlit_sim.stage.arrangement import ONE_LAMP

from ..designs import lx1691
from ..spice import ngspice_waveforms, run_ngspice

#: The transformer as it is built, with its capacitors. No key of a design is among these values.
BOARD = """
    Lprimary primary 0 480u
    Lsecondary inner 0 3.2
    Kcore Lprimary Lsecondary 0.975
    Rsecondary inner hot 600
    Cboard hot 0 13p"""


def response(lines, hertz, quantity):
    parts = f"let re = real({quantity})\nlet im = imag({quantity})"
    control = f".control\nac lin 1 {hertz} {hertz}\n{parts}"
    found = run_ngspice(f"meter{BOARD}\n{lines}\n{control}\nprint re im\nquit\n.endc\n.end")
    return complex(found["re"], found["im"])


def inductance(node, hertz, *, shorted=False):
    """As an LCR meter in its parallel mode shows it."""
    lines = (
        f"Vmeter lead 0 ac 1\nRlead lead {node} 1m\nRprimary primary 0 {1e-4 if shorted else 1e9}"
    )
    return -1 / (2 * math.pi * hertz * response(lines, hertz, "-i(Vmeter)").imag)


@pytest.mark.ngspice
def test_the_measured_values_give_a_stage_that_behaves_as_the_transformer_does():
    leakage, at_100_khz = (inductance("hot", each, shorted=True) for each in (10e3, 100e3))
    magnetizing = inductance("hot", 1e3) - leakage
    values = {
        "winding_resistance": 600,
        "leakage": leakage,
        "magnetizing": magnetizing,
        "turns_ratio": math.sqrt(magnetizing / inductance("primary", 1e3)),
        "c_parallel": (1 / leakage - 1 / at_100_khz) / 3.91e11,
    }
    assert values["c_parallel"] == pytest.approx(13e-12, rel=0.02)

    stage = lx1691(duration=1, stage=values | {"r_ocsns": 0}).sheet.stage
    equations = stage.tank(ONE_LAMP).equations()
    for hertz, ohms in [(65e3, 100e3), (65e3, 30e6), (90e3, 30e6)]:
        loaded = equations.a + np.outer(equations.load, [1 / ohms, 0, 0])
        ours = np.linalg.solve(2j * math.pi * hertz * np.eye(3) - loaded, equations.drive)[0]
        lines = f"Vdrive lead 0 ac 1\nRlead lead primary 1m\nRlamp hot 0 {ohms}"
        theirs = response(lines, hertz, "v(hot)")
        assert stage.turns_ratio * abs(ours) == pytest.approx(abs(theirs), rel=0.03)


def on_the_bench(lines, hertz, node):
    """The amplitude at a node, with the generator's 1 V on the node ``generator``."""
    return abs(response(f"Vgenerator generator 0 ac 1\n{lines}", hertz, f"v({node})"))


@pytest.mark.ngspice
def test_a_generator_and_a_scope_give_the_same_values_as_the_meter():
    # The resistor is in series with the secondary, and the scope reads the voltage across it.
    def across(hertz, primary_ohms):
        lines = (
            f"Rsense generator hot 10k\nEscope scope 0 generator hot 1\nRp primary 0 {primary_ohms}"
        )
        return on_the_bench(lines, hertz, "scope")

    def henries(hertz, primary_ohms):
        return math.sqrt((10e3 / across(hertz, primary_ohms)) ** 2 - 10.6e3**2) / (
            2 * math.pi * hertz
        )

    leakage, whole = henries(20e3, 1e-4), henries(1e3, 1e9)
    assert leakage == pytest.approx(3.2 * (1 - 0.975**2), rel=0.04)
    assert whole == pytest.approx(3.2, rel=0.01)
    primary = on_the_bench("Rlead generator hot 50", 1e3, "primary")
    ratio = (1 - leakage / whole) / primary
    assert ratio == pytest.approx(0.975 * math.sqrt(3.2 / 480e-6), rel=0.01)
    dip = min(np.arange(100e3, 125e3, 1e3), key=lambda hertz: across(hertz, 1e-4))
    assert 1 / ((2 * math.pi * dip) ** 2 * leakage) == pytest.approx(13e-12, rel=0.05)


@pytest.mark.ngspice
def test_a_sine_on_the_secondary_finds_the_flux_at_which_the_core_saturates():
    """Lower the frequency until the current grows peaks; the open primary then gives the flux."""
    core = "I=v(flux)/3+(uramp(v(flux)-72*130u)-uramp(-v(flux)-72*130u))*199/3"

    def bench(hertz):
        deck = f"""bench
            Vgenerator generator 0 sin(0 10 {hertz} 0 0 90)
            Rsense generator hot 100
            Rwinding hot core 600
            Gflux 0 flux core 0 1
            Cflux flux 0 1
            Bcore core 0 {core}
            .tran 5u 100m 80m 5u uic"""
        waves = ngspice_waveforms(deck, ["i(vgenerator)", "v(core)"])
        amperes = waves["i(vgenerator)"]
        return amperes.max() / amperes.std(), waves["v(core)"].max() / 72

    for hertz in 200 * 0.97 ** np.arange(20):
        crest, primary_peak = bench(hertz)
        if crest > 1.7:
            break
    assert primary_peak / (2 * math.pi * hertz) == pytest.approx(130e-6, rel=0.06)


@pytest.mark.ngspice
def test_half_the_primary_with_the_other_half_shorted_shows_twice_its_leakage():
    halves = "Lother other 0 480u\nKhalves Lprimary Lother 0.9998\nKother Lother Lsecondary 0.975"
    lines = f"{halves}\nRshort other 0 1m\nVmeter lead 0 ac 1\nRlead lead primary 1m"
    henries = response(lines, 10e3, "-1/i(Vmeter)").imag / (2 * math.pi * 10e3)
    assert henries / 2 == pytest.approx(480e-6 * (1 - 0.9998), rel=0.02)


@pytest.mark.ngspice
def test_the_primary_at_its_own_resonance_shows_the_cores_resistance():
    lines = "Rsense generator primary 1k\nRcore primary 0 1.5k"
    volts = max(on_the_bench(lines, hertz, "primary") for hertz in np.arange(22e3, 28e3, 250))
    assert 1e3 * volts / (1 - volts) == pytest.approx(1.5e3, rel=0.05)
