"""docs/measuring.md, followed on a pair of coupled coils in ngspice."""

import math

import numpy as np
import pytest

from backlit_sim.stage.arrangement import ONE_LAMP

from ..designs import lx1691
from ..spice import run_ngspice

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
