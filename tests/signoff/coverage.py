"""Line and toggle coverage of each top with every extra, under the cocotb benches."""

import json
import re
import sys
from collections import Counter, defaultdict

from ..hdl.builds import FAMILIES
from ..hdl.modules import PLAIN, yosys
from .benches import SOURCES, built, cases_of_flashed
from .coverage_points import hits
from .ledger import Ledger
from .sources import fingerprint

LEAST_SHARE = 0.95


def constants(design):
    """The toggle points of bits that a module ties to a constant, which cannot be hit."""
    modules = json.loads(yosys(design, f"{PLAIN}; write_json out.json", "out.json"))["modules"]
    return {
        f"toggle {name} {net.replace('$', '__024')}{f'[{bit}]' * (len(wire['bits']) > 1)}:{edge}"
        for name, module in modules.items()
        for net, wire in module["netnames"].items()
        for bit, source in enumerate(wire["bits"])
        if source in ("0", "1")
        for edge in ("0->1", "1->0")
    }


def measure():
    keys = [each.key for each in cases_of_flashed()]
    ledger = Ledger("coverage", fingerprint(*SOURCES, hits.__module__))
    ledger.fill(keys, hits)
    hit = defaultdict(bool)
    for point, was_hit in (each for key in keys for each in ledger[key].items()):
        hit[point] |= was_hit
    return hit


def main():
    enough, every = True, measure()
    for family in FAMILIES:
        modules, tied = built(family).modules.keys(), constants(built(family))
        hit = {each: flag for each, flag in every.items() if each.split()[1] in modules}
        assert {each.split()[1] for each in hit} == modules, "a block has no bench"
        hit = {each: flag for each, flag in hit.items() if each not in tied}
        for kind in ("line", "toggle"):
            flags = [flag for point, flag in hit.items() if point.startswith(kind)]
            share = sum(flags) / len(flags)
            print(f"{family}: {kind} {sum(flags)} of {len(flags)}, {100 * share:.1f} %")
            enough &= share >= LEAST_SHARE
        missed = Counter(
            re.sub(r"_\w{6} |(\[\d+\])?:\d->\d", " ", point) for point in hit if not hit[point]
        )
        print(*(f"  {name.strip()} ({count})" for name, count in sorted(missed.items())), sep="\n")
    sys.exit(not enough)


if __name__ == "__main__":
    main()
