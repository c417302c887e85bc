"""Line and toggle coverage of each top with every extra, under the cocotb benches."""

import json
import re
import sys
import tempfile
from collections import Counter, defaultdict
from functools import lru_cache
from pathlib import Path

from ..hdl import simulators
from ..hdl.builds import FAMILIES
from ..hdl.modules import PLAIN, FromVerilog, verilog_modules, yosys
from ..hdl.runner import running
from .benches import SOURCES, built, cases_of_flashed
from .ledger import Ledger, fingerprint

LEAST_SHARE = 0.95

#: Verilator's kinds of point. A branch is a line of its own here.
KINDS = {"line": "line", "branch": "line", "toggle": "toggle"}


@lru_cache(4)
def _counting(design):
    """Its Verilog, and the command that runs it. Each ``if`` stays one, so that it has branches."""
    component = FromVerilog(design, verilog_modules(design, f"{PLAIN} -nomux", "-sv"))
    return component.verilog, simulators.verilator(component, coverage=True)


def points(case):
    """Whether the bench hit each point, by kind, module and a name that every design shares."""
    verilog, command = _counting(case.design)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "coverage.dat"
        outcome = running(command).run(case.job(coverage_file=str(path)))
        assert not outcome.failure, outcome.failure
        counts = re.findall(r"^C '(.*)' (\d+)$", path.read_text(), re.MULTILINE)

    modules, lines, hit = case.modules, verilog.splitlines(), defaultdict(bool)
    starts = {
        line.split()[1].partition("(")[0]: n
        for n, line in enumerate(lines)
        if line.startswith("module")
    }
    for fields, count in counts:
        point = dict(each.split("\2") for each in fields.split("\1")[1:])
        kind, _, module = point["page"].removeprefix("v_").partition("/")
        if module in modules:
            at, name = int(point["l"]) - 1, point["o"]
            if kind != "toggle":
                name = f"line {at - starts[module]} {name}: {lines[at].strip()}"
            # A falling edge of the clock is never shown to the model.
            hit[f"{KINDS[kind]} {module} {name}"] |= int(count) > 0 or name.startswith("clk:")
    return hit


def hits(key):
    (case,) = (each for each in cases_of_flashed() if each.key == key)
    return points(case)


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
    ledger = Ledger("coverage", fingerprint(*SOURCES, "tests/signoff/coverage.py"))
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
