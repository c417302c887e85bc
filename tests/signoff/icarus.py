"""Runs every core bench on Icarus Verilog, which shows X and Z."""

import sys
from functools import partial

from ..hdl import simulators
from .benches import CORES, SOURCES, benches, run
from .ledger import Ledger
from .sources import fingerprint


def failure(core, key):
    return run(*benches(core)[key], simulators.icarus)


def main():
    ledger, passed = Ledger("icarus", fingerprint(*SOURCES, "tests.signoff.icarus")), True
    for core in sys.argv[1:] or CORES:
        keys = list(benches(core))
        ledger.fill(keys, partial(failure, core))
        failed = [key for key in keys if ledger[key]]
        print(f"{core}: {len(keys) - len(failed)} of {len(keys)} benches pass on Icarus")
        for key in failed:
            print(key, ledger[key], sep="\n")
        passed &= bool(keys) and not failed
    sys.exit(not passed)


if __name__ == "__main__":
    main()
