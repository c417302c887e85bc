"""``make bench``: the closed loop's speed against ngspice on the same stage, and its memory."""

import json
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time

from backlit.design.reader import read_design

from .designs import EXAMPLES, MONITOR
from .spice import push_pull_netlist, run_ngspice

DESIGNS = ("lx1691-monitor", "sp5000-notebook", "imx112-tv")
SIMULATED_SECONDS, SPICE_SECONDS = 5, 0.03
LEAST_SPEEDUP, MOST_FLYBACK_RATIO, MOST_MEGABYTES = 25, 3, 500


def closed_loop(design, seconds, *sets):
    """Wall seconds for each simulated one, and peak megabytes, of the command that users run."""
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryFile() as output:
        command = [sys.executable, "-m", "backlit", "sim", design, "--json", "--out", out]
        for each in (f"duration={seconds}", *sets):
            command += ["--set", each]
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"backlit sim {design} failed; run it to see why")
        output.seek(0)
        result = json.load(output)
    kilobytes = usage.ru_maxrss / (1000 if sys.platform == "darwin" else 1)
    return result["wall_seconds"] / result["sim_seconds"], kilobytes * 1024 / 1e6


def main():
    if not shutil.which("ngspice"):
        sys.exit("The benchmark compares with ngspice. Install it: sudo apt install ngspice")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")

    sheet = read_design(MONITOR).sheet
    netlist = push_pull_netlist(
        sheet.stage, sheet.golden_parts.frequency, 0.28, 100e3, SPICE_SECONDS
    )
    began = time.perf_counter()
    run_ngspice(netlist)
    spice = (time.perf_counter() - began) / SPICE_SECONDS
    print(f"ngspice, the stage alone at a 20 ns step: {spice:.0f} s a simulated second")

    met, costs = True, {}
    for name in DESIGNS:
        design = EXAMPLES / f"{name}.toml"
        closed_loop(design, 0.001)  # compiles, so that the compiler's memory is not counted
        # Undimmed, there are the most edges to keep.
        cost, megabytes = closed_loop(design, SIMULATED_SECONDS, "step=[]")
        print(
            f"{name}: {cost:.2f} s a simulated second, "
            f"{spice / cost:.0f} times ngspice; {megabytes:.0f} MB for {SIMULATED_SECONDS} s"
        )
        costs[name] = cost
        met &= megabytes < MOST_MEGABYTES
    *lamps, flyback = costs.values()
    met &= spice / max(lamps) >= LEAST_SPEEDUP and flyback <= MOST_FLYBACK_RATIO * lamps[0]
    print(f"The InnoMux takes {flyback / lamps[0]:.2f} times as long as the LX1691")
    print(
        f"Targets (CCFL {LEAST_SPEEDUP} times ngspice, InnoMux within {MOST_FLYBACK_RATIO} times "
        f"the LX1691, under {MOST_MEGABYTES} MB): {'met' if met else 'MISSED'}"
    )
    sys.exit(not met)


if __name__ == "__main__":
    main()
