"""``make speed``: the closed loop against other simulators, its start-up time and its memory."""

import ctypes
import os
import platform
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
from amaranth.sim import Simulator

from backlit.chips.registry import family_of, read_design
from backlit.simulation import simulate
from backlit_sim.engine import library
from backlit_sim.engine.model import compile_model
from backlit_sim.engine.stepping import CHUNK_CLOCKS

from .designs import EXAMPLES, IDEAL_INVERTER, IDEAL_PRIMARY
from .sim.against_spice import Point
from .sim.real_against_spice import spice_cost

#: Each design, and an operating point of its stage alone.
DESIGNS = {
    "lx1691-monitor": Point("push-pull", 65e3, 0.28, lit=True),
    "sp5000-notebook": Point("full bridge", 57e3, 0.25, lit=True),
    "imx112-tv": Point("flyback", 80e3, 1.5, lit=True),
}
SHORT, INTERLEAVED, LONG = 0.5, 1.5, 5
ROUNDS = 3

#: The one key that the examples lack.
RIPPLE = "stage.supply_ripple={peak=0.1,frequency=100}"

BARE = """
#include "clock.h"
extern "C" __attribute__((visibility("default"))) void run(int64_t clocks) {
    VerilatedContext context;
    Vtop top{&context};
    top.eval();
    Top& model = stepped(top);
    while (clocks--) clock_once(model);
}
"""


def timed(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float


def command(path, seconds):
    """Runs ``backlit sim``. Undimmed, there are the most edges to keep."""
    with tempfile.TemporaryDirectory() as out:
        words = [sys.executable, "-m", "backlit", "sim", path, "--out", out]
        words += ["--set", f"duration={seconds}", "--set", "step=[]", "--force"]
        began = time.perf_counter()
        process = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        took = time.perf_counter() - began
    if status:
        sys.exit(f"backlit sim {path} failed; run it to see why")
    kilobytes = usage.ru_maxrss / (1000 if sys.platform == "darwin" else 1)
    return Run(took, kilobytes * 1024 / 1e6)


def long_beside_short(path):
    """Short runs repeat while the long one lasts, so that a busy machine slows both alike."""
    with ThreadPoolExecutor() as pool:
        long, short = pool.submit(command, path, LONG), [command(path, SHORT)]
        while not long.done():
            short.append(command(path, SHORT))
    seconds = statistics.mean(each.seconds for each in short[:-1] or short)
    return long.result(), Run(seconds, short[0].megabytes)


def bare_verilator(design):
    """Runs the same top, flags and clocking as the engine's, with nothing around it."""
    sources, top = {"bare.cpp": BARE}, family_of(design).hardware.top(design.sheet)
    model = ctypes.CDLL(compile_model(top, "bare.so", sources, flags=library.FLAGS, is_shared=True))
    return lambda clocks: model.run(ctypes.c_int64(clocks))


def interleaved(design, *models):
    """The cost of the closed loop with its checks, and of each bare model.

    They are interleaved every few hundredths of a second, since a machine's speed drifts.
    """
    spent, turns = [0.0] * len(models), 0

    def take_turns(_, share):
        nonlocal turns
        if share:
            turns += 1
            for index, model in enumerate(models):
                spent[index] += timed(partial(model, CHUNK_CLOCKS))

    loop = simulate(design, report=take_turns).wall_seconds - sum(spent)
    seconds = turns * CHUNK_CLOCKS / design.sheet.clock_hz
    return loop / design.sheet.duration, *(each / seconds for each in spent)


def amaranth(design, seconds=200e-6):
    simulator = Simulator(family_of(design).hardware.top(design.sheet))
    simulator.add_clock(1 / design.sheet.clock_hz)
    return timed(lambda: simulator.run_until(seconds)) / seconds


def measure(name):
    """Every figure, the costs in seconds for each simulated one. The loop has ideal parts."""
    path = EXAMPLES / f"{name}.toml"
    ideal = IDEAL_PRIMARY if DESIGNS[name].stage == "flyback" else IDEAL_INVERTER
    design = read_design(path, [f"duration={INTERLEAVED}", "step=[]", *ideal])
    command(path, 1e-6)  # compiles, so that the compiler is not counted
    yardstick = read_design(EXAMPLES / f"{next(iter(DESIGNS))}.toml")
    loop, bare, yard = interleaved(design, bare_verilator(design), bare_verilator(yardstick))
    long, short = long_beside_short(path)
    return {
        "Closed loop": loop,
        "Bare Verilator": bare,
        "ngspice, the stage alone": min(DESIGNS[name].spice_cost() for _ in range(ROUNDS)),
        "Amaranth's simulator, the top alone": amaranth(design),
        "Start": min(command(path, 1e-6).seconds for _ in range(ROUNDS)),
        "Time": long.seconds / short.seconds,
        "Memory": long.megabytes / short.megabytes,
        "Megabytes": long.megabytes,
        "In yardsticks": loop / yard,
    }


def with_real_parts():
    """For each lamp, with every key: the loop's cost, its share of the bare model's speed, and
    the cost of the same stage in ngspice."""
    for name, point in list(DESIGNS.items())[:2]:
        overrides = [f"duration={INTERLEAVED}", "step=[]", RIPPLE]
        design = read_design(EXAMPLES / f"{name}.toml", overrides)
        stage = family_of(design).model.scenario(design).settings[0].stage.power
        loop, bare = interleaved(design, bare_verilator(design))
        spice = min(spice_cost(stage, point.hertz, point.drive) for _ in range(ROUNDS))
        yield loop, 100 * bare / loop, spice


def four_lamps_over_one():
    """With a transformer each, which is the slowest wiring. The bare model is the reference."""

    def cost(name, *overrides):
        design = read_design(
            EXAMPLES / f"{name}.toml", [f"duration={INTERLEAVED}", "step=[]", *overrides]
        )
        loop, bare = interleaved(design, bare_verilator(design))
        return loop / bare

    for name in list(DESIGNS)[:2]:
        lamp = read_design(EXAMPLES / f"{name}.toml").sheet.lamp
        table = ",".join(f"{key}={getattr(lamp, key)}" for key in sorted(lamp.model_fields_set))
        lamps = ",".join([f"{{{table}}}"] * 4)
        yield cost(name, f"lamp=[{lamps}]", "stage.sense=highest") / cost(name)


def print_table(rows):
    """Returns whether a target is missed."""
    print(f"| | {' | '.join(DESIGNS)} | Target |\n" + "| --- " * 5 + "|")
    missed = False
    for title, values, target in rows:
        verdict = ""
        if target:
            low, high, count = target
            judged = np.array(values[:count])
            met = np.all((low <= judged) & (judged <= high))
            verdict = (f"≥ {low}" if low else f"≤ {high}") + ", CCFL" * (count == 2)
            verdict, missed = verdict + ": MISSED" * (not met), missed or not met
        shown = [f"{each:.0f}" if each >= 30 else f"{each:.2f}" for each in values]
        shown += [""] * (len(DESIGNS) - len(shown))
        print(f"| {title} | {' | '.join(shown)} | {verdict} |")
    return missed


def main():
    # With this set, as in many containers, every start would compile the Python source anew.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    if not shutil.which("ngspice"):
        sys.exit("The benchmark compares with ngspice. Install it: sudo apt install ngspice")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    found = [measure(name) for name in DESIGNS]
    loop, bare, spice, python, start, longer, memory, megabytes, yards = (
        [each[key] for each in found] for key in found[0]
    )

    def over(numerators, scale=1):
        return [scale * each / cost for each, cost in zip(numerators, loop, strict=True)]

    # Each row's target, as its minimum and maximum, and how many of the designs it is for.
    # A tuple has a limit for each of those.
    rows = [
        (f"{key}, s a simulated s", row, None)
        for key, row in zip(found[0], (loop, bare, spice, python), strict=False)
    ]
    real, real_share, real_spice = map(np.array, zip(*with_real_parts(), strict=True))
    rows += [
        ("Times ngspice's speed", over(spice), (50, 1e9, 2)),
        ("Of bare Verilator's speed, %", over(bare, 100), (70, 1e9, 2)),
        ("With real parts: closed loop, s a simulated s", real, None),
        ("With real parts: ngspice, s a simulated s", real_spice, None),
        ("With real parts: times ngspice's speed", real_spice / real, (100, 1e9, 2)),
        ("With real parts: of bare Verilator's speed, %", real_share, None),
        ("Times the LX1691's cost", [each / yards[0] for each in yards], (0, 3, 3)),
        ("Four lamps' cost over one's", list(four_lamps_over_one()), (0, 2, 2)),
        ("A cached `sim` of 1 µs, s", start, (0, 1.5, 3)),
        (f"Time for {LONG} s over that for {SHORT} s", longer, (0, 11, 3)),
        (f"Memory for {LONG} s over that for {SHORT} s", memory, (0, 2, 3)),
        (f"Memory for {LONG} s, MB", megabytes, (0, 500, 3)),
    ]
    sys.exit(print_table(rows))


if __name__ == "__main__":
    main()
