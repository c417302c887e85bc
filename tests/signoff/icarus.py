"""Every core bench once more, on Icarus Verilog."""

import sys

from ..hdl import simulators
from ..hdl.builds import FAMILIES
from ..hdl.runner import running
from .benches import SOURCES, case_of, cases
from .ledger import Ledger
from .sources import fingerprint


def failure(key):
    case = case_of(key)
    return running(simulators.icarus(case.component())).run(case.job()).failure


def main():
    ledger, passed = Ledger("icarus", fingerprint(*SOURCES, "tests.signoff.icarus")), True
    for family in sys.argv[1:] or FAMILIES:
        keys = [each.key for each in cases() if each.is_core_bench and family in each.path]
        ledger.fill(keys, failure)
        failed = [key for key in keys if ledger[key]]
        print(f"{family}: {len(keys) - len(failed)} of {len(keys)} core benches pass on Icarus")
        for key in failed:
            print(key, ledger[key], sep="\n")
        passed &= bool(keys) and not failed
    sys.exit(not passed)


if __name__ == "__main__":
    main()
