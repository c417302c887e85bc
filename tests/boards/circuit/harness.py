"""Runs parts of a circuit in ngspice, at typical values and at the worst of their tolerances."""

from functools import cache
from pathlib import Path

import numpy as np

from backlit.chips.registry import circuit_of, find_chip, parse_design, read_design
from backlit_boards.circuit.circuit import SUPPLY_SHEET
from backlit_boards.circuit.diagram import VREF
from backlit_boards.circuit.ics import REFERENCE
from backlit_boards.circuit.netlist import SUPPLIES, body, source, tolerances
from backlit_chips.catalogue import CHIPS

from ...designs import MONITOR, NOTEBOOK, TELEVISION
from ...spice import run_ngspice
from .made_up import MADE_UP, made_up_circuit

DESIGNS = {"lx1691": MONITOR, "sp5000": NOTEBOOK, "innomux": TELEVISION}
LAMPS = CHIPS | MADE_UP

#: A worst-case search often comes to the same corner for several measurements.
_run_once = cache(run_ngspice)


@cache
def design_and_circuit(family, *sets):
    design = read_design(DESIGNS[family], sets)
    return design, circuit_of(design)


def template_design(chip):
    """The design that ``backlit init`` writes."""
    return parse_design(Path("design.toml"), find_chip(chip)[0].spec.template(chip))


@cache
def lamp_circuit(name):
    return made_up_circuit(MADE_UP[name]) if name in MADE_UP else circuit_of(template_design(name))


def titled(circuit, *titles):
    blocks = [each for each in circuit.blocks if each.title.startswith(titles)]
    assert all(any(each.title.startswith(title) for each in blocks) for title in titles)
    return blocks


def decoupling(circuit):
    """The capacitors at the ICs, without the spare units beside them."""
    return [each for each in circuit.sheets[SUPPLY_SHEET] if len(each.elements) == 2]


def simulated(circuit, blocks, bench, shifts=None):
    """``bench`` has the sources, the analysis and the measurements."""
    found = _run_once("\n".join(["bench", *body(circuit, blocks, shifts or {}), bench, ".end\n"]))
    assert len(found) >= bench.count(".meas"), found
    return found


def threshold_bench(pin, port, rising, falling):
    """A slow triangle from 15 % below the expected thresholds to 15 % above them."""
    return f"""
        Vpin pin_{pin} 0 pwl(0 {0.85 * falling} 1m {1.15 * rising} 2m {0.85 * falling})
        .tran 2u 2m
        .meas tran rising find v(pin_{pin}) when v(fpga_{port})=1.5 rise=1
        .meas tran falling find v(pin_{pin}) when v(fpga_{port})=1.5 fall=last"""


class Rig:
    """The blocks whose titles start with any of ``titles``, on ideal rails with tolerances."""

    def __init__(self, circuit, *titles):
        self.circuit, self.blocks = circuit, titled(circuit, *titles)
        if any(title.startswith("Comparator") for title in titles):
            self.blocks += titled(circuit, "Thresholds")

    def run(self, bench, shifts=None):
        shifts = shifts or {}
        volts, spread = REFERENCE.limits["volts"]
        rails = [source(rail, shifts.get(rail, 0)) for rail in SUPPLIES]
        rails.append(f"Vref vref 0 {volts + spread * shifts.get(VREF, 0)}")
        return simulated(self.circuit, self.blocks, "\n".join([*rails, bench]), shifts)

    def sweep_input(self, pad, pin, volts, max_volts):
        """The ADC's input with ``volts`` on the pad, and its highest up to ``max_volts``."""
        return self.run(f"""
            Vpin pin_{pad} 0 0
            .dc Vpin 0 {max_volts} {volts / 4}
            .meas dc reading find v(adc_{pin}) at={volts}
            .meas dc highest max v(adc_{pin})""")

    def worst_case(self, bench):
        """The minimum, typical and maximum of each measurement.

        Each tolerance is moved alone to learn its direction, and then all are moved together.
        """
        names, typical = [*SUPPLIES, VREF, *tolerances(self.blocks)], self.run(bench)
        alone = {name: self.run(bench, {name: 1}) for name in names}
        found = {}
        for key, value in typical.items():
            signs = {name: np.sign(alone[name][key] - value) for name in names}
            ends = [self.run(bench, {n: way * s for n, s in signs.items()})[key] for way in (-1, 1)]
            found[key] = (min(*ends, value), value, max(*ends, value))
        return found
