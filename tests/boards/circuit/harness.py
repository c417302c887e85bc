"""Runs parts of a circuit in ngspice, at typical values and at the worst of their tolerances."""

from functools import cache

import numpy as np

from backlit.chips.registry import circuit_of, read_design
from backlit_boards.circuit.diagram import RAILS
from backlit_boards.circuit.netlist import body, tolerances

from ...designs import MONITOR, NOTEBOOK, TELEVISION
from ...spice import run_ngspice

DESIGNS = {"lx1691": MONITOR, "sp5000": NOTEBOOK, "innomux": TELEVISION}


@cache
def design_and_circuit(family, *sets):
    design = read_design(DESIGNS[family], sets)
    return design, circuit_of(design)


class Rig:
    """The blocks whose titles start with any of ``titles``, and those that make their rails."""

    def __init__(self, circuit, *titles):
        blocks = [each for each in circuit.blocks if each.title.startswith(titles)]
        assert all(any(each.title.startswith(title) for each in blocks) for title in titles)
        used = {net for block in blocks for net in block.labels.values() if net in RAILS}
        used |= {rail for block in blocks for each in block.elements for rail in each.supplies}
        makers = [each for each in circuit.blocks if each.title.partition(":")[0] in used]
        self.circuit, self.blocks = circuit, blocks + makers

    def run(self, bench, shifts=None):
        """``bench`` has the sources, the analysis and the measurements."""
        lines = ["bench", *body(self.circuit, self.blocks, shifts or {}), bench, ".end", ""]
        found = run_ngspice("\n".join(lines))
        assert len(found) >= bench.count(".meas"), found
        return found

    def worst_case(self, bench):
        """The least, typical and greatest of each measurement.

        Each tolerance is moved alone to learn its direction, and then all are moved together.
        """
        names, typical = tolerances(self.circuit, self.blocks), self.run(bench)
        alone = {name: self.run(bench, {name: 1}) for name in names}
        found = {}
        for key, value in typical.items():
            signs = {name: np.sign(alone[name][key] - value) for name in names}
            ends = [self.run(bench, {n: way * s for n, s in signs.items()})[key] for way in (-1, 1)]
            found[key] = (min(*ends, value), value, max(*ends, value))
        return found
