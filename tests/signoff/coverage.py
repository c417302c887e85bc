"""Line and toggle coverage of each core's Verilog, under the cocotb benches."""

import json
import re
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

from ..hdl import simulators
from ..hdl.runner import running
from .benches import FAMILIES, SOURCES, cases
from .ledger import Ledger, fingerprint
from .modules import FromVerilog, core, design_of, verilog_modules, yosys

LEAST_SHARE = 0.95

#: Verilator's kinds of point. A branch is a line of its own here.
KINDS = {"line": "line", "branch": "line", "toggle": "toggle"}


def points(case):
    """Whether the bench hit each point, by kind, module and a name that every design shares."""
    design = design_of(case)
    verilog = yosys(design, "proc -nomux -norom; write_verilog -sv -noattr out.v", "out.v")
    verilog = "\n".join(verilog_modules(verilog).values())
    command = simulators.verilator(FromVerilog(design, verilog), coverage=True)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "coverage.dat"
        outcome = running(command).run(case.job(coverage_file=str(path)))
        assert not outcome.failure, outcome.failure
        counts = re.findall(r"^C '(.*)' (\d+)$", path.read_text(), re.MULTILINE)

    lines, hit = verilog.splitlines(), defaultdict(bool)
    starts = {
        line.split()[1].partition("(")[0]: n
        for n, line in enumerate(lines)
        if line.startswith("module")
    }
    for fields, count in counts:
        point = dict(each.split("\2") for each in fields.split("\1")[1:])
        kind, _, module = point["page"].removeprefix("v_").partition("/")
        if module in design.modules:
            at, name = int(point["l"]) - 1, point["o"]
            if kind != "toggle":
                name = f"line {at - starts[module]} {name}: {lines[at].strip()}"
            # A falling edge of the clock is never shown to the model.
            hit[f"{KINDS[kind]} {module} {name}"] |= int(count) > 0 or name.startswith("clk:")
    return hit


def hits(key):
    (case,) = (each for each in cases() if key.startswith(f"{each.id} "))
    return points(case)


def constants(design):
    """The toggle points of bits that a module ties to a constant, which cannot be hit."""
    modules = json.loads(yosys(design, "proc; write_json out.json", "out.json"))["modules"]
    return {
        f"toggle {name} {net.replace('$', '__024')}{f'[{bit}]' * (len(wire['bits']) > 1)}:{edge}"
        for name, module in modules.items()
        for net, wire in module["netnames"].items()
        for bit, source in enumerate(wire["bits"])
        if source in ("0", "1")
        for edge in ("0->1", "1->0")
    }


def measure(family):
    modules, others = core(family).modules, [each for each in FAMILIES if each != family]
    chosen = {}
    for case in cases():
        if not any(f"/{each}/" in case.path for each in others):
            design = design_of(case)
            is_in_use = design.top in modules or not case.is_core_bench or family == "innomux"
            if is_in_use and design.modules.keys() & modules.keys():
                # One run of each core bench is enough, and they are slow here.
                chosen.setdefault(case.test if case.is_core_bench else case.id, case)
    keys = [f"{case.id} {fingerprint(case.path)}" for case in chosen.values()]
    ledger = Ledger(f"coverage-{family}", fingerprint(*SOURCES, "tests/signoff/coverage.py"))
    ledger.fill(keys, hits)
    hit, tied = defaultdict(bool), constants(core(family))
    for point, was_hit in (each for key in keys for each in ledger[key].items()):
        if point.split()[1] in modules and point not in tied:
            hit[point] |= was_hit
    return hit


def main():
    enough = True
    for family in sys.argv[1:] or FAMILIES:
        hit = measure(family)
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
