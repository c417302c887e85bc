"""``make bench``: the closed loop beside its limit and its rivals, its start and its memory."""

import ctypes
import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from importlib import resources

from amaranth.sim import Simulator

from backlit.design.reader import read_design
from backlit_sim.engine import library
from backlit_sim.engine.model import compile_model

from .designs import EXAMPLES
from .sim.against_spice import Point

#: Each design, and an operating point of its stage alone.
DESIGNS = {
    "lx1691-monitor": Point("push-pull", 65e3, 0.28, lit=True),
    "sp5000-notebook": Point("full bridge", 57e3, 0.25, lit=True),
    "imx112-tv": Point("flyback", 80e3, 1.5, lit=True),
}
SHORT, LONG = 0.5, 5
ROUNDS = 3

BARE = """
#include "clock.h"
extern "C" __attribute__((visibility("default"))) void run(int64_t clocks) {
    VerilatedContext context;
    Vtop top{&context};
    top.eval();
    while (clocks--) clock_once(*top.rootp);
}
"""


def timed(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


@dataclass(frozen=True)
class Run:
    """Of the command that users run. ``cost`` is of its simulation and checks."""

    cost: float
    seconds: float
    megabytes: float


def closed_loop(path, seconds):
    """Undimmed, there are the most edges to keep."""
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryFile() as output:
        command = [sys.executable, "-m", "backlit", "sim", path, "--json", "--out", out]
        command += ["--set", f"duration={seconds}", "--set", "step=[]"]
        began = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        took = time.perf_counter() - began
        if status:
            sys.exit(f"backlit sim {path} failed; run it to see why")
        output.seek(0)
        result = json.load(output)
    kilobytes = usage.ru_maxrss / (1000 if sys.platform == "darwin" else 1)
    return Run(result["wall_seconds"] / result["sim_seconds"], took, kilobytes * 1024 / 1e6)


def bare_verilator(design, seconds):
    """The same top, flags and clocking as the engine's, with nothing around it."""
    clock = (resources.files("backlit_sim.engine") / "csrc/clock.h").read_text()
    sources, top = {"bare.cpp": BARE, "clock.h": clock}, design.family.top(design.sheet)
    model = ctypes.CDLL(
        compile_model(top, "bare.so", sources, flags=library.FLAGS, link=["-shared"])
    )
    clocks = ctypes.c_int64(round(seconds * design.sheet.clock_hz))
    return timed(lambda: model.run(clocks)) / seconds


def amaranth(design, seconds=200e-6):
    simulator = Simulator(design.family.top(design.sheet))
    simulator.add_clock(1 / design.sheet.clock_hz)
    return timed(lambda: simulator.run_until(seconds)) / seconds


def measure(name):
    """Every figure, the costs in seconds for each simulated one."""
    path = EXAMPLES / f"{name}.toml"
    design = read_design(path)
    closed_loop(path, 1e-6)  # compiles, so that the compiler is not counted
    short = [closed_loop(path, SHORT) for _ in range(ROUNDS)]
    bare = [bare_verilator(design, SHORT)]
    long = closed_loop(path, LONG)
    bare += [bare_verilator(design, SHORT) for _ in range(ROUNDS - 1)]
    return {
        "Closed loop": long.cost,
        "Bare Verilator": sorted(bare)[ROUNDS // 2],
        "ngspice, the stage alone": min(DESIGNS[name].spice_cost() for _ in range(ROUNDS)),
        "Amaranth's simulator, the top alone": amaranth(design),
        "Start": min(closed_loop(path, 1e-6).seconds for _ in range(ROUNDS)),
        "Time": long.seconds / sorted(each.seconds for each in short)[ROUNDS // 2],
        "Memory": long.megabytes / short[0].megabytes,
        "Megabytes": long.megabytes,
    }


def main():
    if not shutil.which("ngspice"):
        sys.exit("The benchmark compares with ngspice. Install it: sudo apt install ngspice")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    found = [measure(name) for name in DESIGNS]
    loop, bare, spice, python, start, longer, memory, megabytes = (
        [each[key] for each in found] for key in found[0]
    )

    def over(numerators, scale=1):
        return [scale * each / cost for each, cost in zip(numerators, loop, strict=True)]

    # Each row's target, as its least and most, and how many of the designs it is for.
    rows = [
        (f"{key}, s a simulated s", row, None)
        for key, row in zip(found[0], (loop, bare, spice, python), strict=False)
    ]
    rows += [
        ("Times ngspice's speed", over(spice), (50, 1e9, 2)),
        ("Of bare Verilator's speed, %", over(bare, 100), (70, 1e9, 2)),
        ("Times the LX1691's cost", [each / loop[0] for each in loop], (0, 3, 3)),
        ("A cached `sim` of 1 µs, s", start, (0, 1.5, 3)),
        (f"Time for {LONG} s over that for {SHORT} s", longer, (0, 11, 3)),
        (f"Memory for {LONG} s over that for {SHORT} s", memory, (0, 2, 3)),
        (f"Memory for {LONG} s, MB", megabytes, (0, 500, 3)),
    ]
    print(f"| | {' | '.join(DESIGNS)} | Target |\n" + "| --- " * 5 + "|")
    missed = False
    for title, values, target in rows:
        verdict = ""
        if target:
            least, most, count = target
            met = all(least <= each <= most for each in values[:count])
            verdict = (f"≥ {least}" if least else f"≤ {most}") + ", CCFL" * (count == 2)
            verdict, missed = verdict + ": MISSED" * (not met), missed or not met
        shown = (f"{each:.0f}" if each >= 30 else f"{each:.2f}" for each in values)
        print(f"| {title} | {' | '.join(shown)} | {verdict} |")
    sys.exit(missed)


if __name__ == "__main__":
    main()
