"""Toggle coverage of the cores under their benches: lists the signals that never change."""

import re
import sys
import tempfile
from functools import partial
from pathlib import Path

from ..hdl import simulators
from .benches import CORES, SOURCES, benches, run
from .ledger import Ledger
from .sources import fingerprint

MIN_TOGGLED = 0.95

_instrumented = partial(simulators.verilator, coverage=True)


def toggled_by(test, parameters):
    """For each signal, by its path in the design, whether one bench has changed any bit of it."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "coverage.dat"
        failure = run(test, parameters, _instrumented, str(path))
        assert not failure, failure
        points = re.findall(r"^C '(.*)' (\d+)$", path.read_text(), re.MULTILINE)
    found = {}
    for fields, count in points:
        point = dict(each.split("\2") for each in fields.split("\1")[1:])
        signal = re.match(r"\w*", point["o"])[0]
        # Verilator spells $ as __024. Only Amaranth's and Yosys's own names have one.
        if "__024" not in signal and signal not in ("", "clk", "rst"):
            name = f"{point['h']}.{signal}"
            found[name] = found.get(name, False) or int(count) > 0
    return found


def toggled(core, key):
    return toggled_by(*benches(core)[key])


def main():
    ledger, passed = Ledger("coverage", fingerprint(*SOURCES, "tests.signoff.coverage")), True
    for core in sys.argv[1:] or CORES:
        keys = list(benches(core))
        ledger.fill(keys, partial(toggled, core))
        signals = {name for key in keys for name in ledger[key]}
        idle = sorted(name for name in signals if not any(ledger[key].get(name) for key in keys))
        share = 1 - len(idle) / len(signals)
        print(f"{core}: {100 * share:.1f} % of {len(signals)} signals toggle", *idle, sep="\n  ")
        passed &= share >= MIN_TOGGLED
    sys.exit(not passed)


if __name__ == "__main__":
    main()
