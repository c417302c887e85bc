"""The stage models against ngspice, at every point."""

import sys
from itertools import groupby

from ..sim.against_spice import POINTS, TOLERANCE
from .ledger import Ledger, fingerprint


def errors(index):
    return POINTS[index].errors()


def main():
    ledger = Ledger(
        "stages", fingerprint("sim/backlit_sim/engine", "sim/backlit_sim/stage", "tests/sim")
    )
    ledger.fill(range(len(POINTS)), errors)
    agree = True
    for stage, indices in groupby(range(len(POINTS)), lambda index: POINTS[index].stage):
        found = [(abs(e), name, index) for index in indices for name, e in ledger[index].items()]
        for kind in ("rms", "max"):
            error, name, index = max(each for each in found if each[1].startswith(kind))
            print(f"{stage}: at worst {100 * error:.2f} %, in {name} at {POINTS[index]}")
            agree &= error < TOLERANCE
    sys.exit(not agree)


if __name__ == "__main__":
    main()
