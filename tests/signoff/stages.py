"""The stage models against ngspice, at every point."""

import sys
from itertools import groupby

from ..sim import against_spice
from ..sim.against_spice import TOLERANCE
from ..sim.lamps_against_spice import LAMPS_POINTS
from ..sim.real_against_spice import REAL_POINTS
from .ledger import Ledger
from .sources import CHIPS, fingerprint

POINTS = [*against_spice.POINTS, *LAMPS_POINTS, *REAL_POINTS]

IDEAL_LIMITS = dict.fromkeys([("rms", "avg"), ("max", "pp")], TOLERANCE)


def errors(index):
    return {name: float(error) for name, error in POINTS[index].errors().items()}


def main():
    ledger = Ledger("stages", fingerprint("tests.signoff.stages", *CHIPS))
    ledger.fill(range(len(POINTS)), errors)
    agree = True
    for stage, indices in groupby(range(len(POINTS)), lambda index: POINTS[index].stage):
        found = [(abs(e), name, index) for index in indices for name, e in ledger[index].items()]
        limits = getattr(POINTS[found[0][2]], "limits", IDEAL_LIMITS)
        for kinds, limit in limits.items():
            error, name, index = max(each for each in found if each[1].startswith(kinds))
            print(f"{stage}: at worst {100 * error:.2f} %, in {name} at {POINTS[index]}")
            agree &= error < limit
    sys.exit(not agree)


if __name__ == "__main__":
    main()
