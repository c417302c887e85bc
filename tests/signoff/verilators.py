"""Each Verilator that is named must give the same edges as the one that comes with Backlit.

python -m tests.signoff.verilators /usr/bin/verilator /opt/conda/bin/verilator
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

from backlit.chips.registry import family_of, read_design
from backlit.chips.virtual import made_virtual
from backlit.simulation import engine_for, silent, simulate
from backlit_sim.engine import interfaces, tools
from backlit_sim.engine.forking import ForkingEngine
from backlit_sim.kit.simulators import MIN_VERILATOR

from ..backlit.test_exported_bench import BRIEF_SP5000, run_bench
from ..command import backlit
from ..designs import EXAMPLES, MONITOR, NOTEBOOK, TELEVISION
from .edges import summary

#: It has block RAM, and runs for long enough to light its lamp.
EXTRAS = (EXAMPLES / "sp5000-extras.toml", ["duration=300ms", "step=[]"])


def designs():
    brief = ["parts.c_sst=4.7nF", "duration=30ms", "step=[]"]
    return {
        "lx1691-monitor": read_design(MONITOR),
        "sp5000-extras": read_design(*EXTRAS),
        "imx112-tv": read_design(TELEVISION),
        "virtual stage": made_virtual(read_design(NOTEBOOK, brief)),
    }


def closed_loop(design):
    """The run's edges, and its CPU seconds per simulated second, without the compile."""
    began = {}
    result = simulate(design, report=lambda doing, _: began.setdefault(doing, time.process_time()))
    if result.verdict.failures or "run" not in [each.state for each in result.trace.stays]:
        sys.exit("a design does not reach run, or disagrees with the golden model")
    *_, running, judging = began.values()
    return summary(result.recording), (judging - running) / design.sheet.duration


def forked():
    """The edges of a run that starts from a checkpoint of another."""
    path, overrides = EXTRAS
    first = read_design(path, overrides)
    engine = ForkingEngine(engine_for(first, family_of(first).model.scenario(first), silent))
    simulate(read_design(path, [*overrides, "stage.supply=0"]), engine=engine)
    result = simulate(first, engine=engine)
    if not engine.played:
        sys.exit("a run did not fork")
    return summary(result.recording)


def kit():
    """Whether an export's cocotb bench passes, or refuses a Verilator that is too old for it."""
    with tempfile.TemporaryDirectory() as folder:
        backlit("export", *BRIEF_SP5000, "--out", ".", cwd=folder)
        done = run_bench(Path(folder))
    if tools.verilator().version < MIN_VERILATOR:
        return f"needs Verilator {MIN_VERILATOR}" in done.stdout, "refused"
    return done.returncode == 0, "passes"


def agrees(expected):
    """Tries the Verilator that is now selected. The first to be tried fills ``expected``."""
    found = tools.verilator()
    print(f"{found.build}, {'private' if interfaces.is_private(found) else 'public'} interface")
    good = []

    def note(name, is_good, text):
        good.append(is_good)
        print(f"  {name}: {text if is_good else f'FAILED, not as expected ({text})'}", flush=True)

    for name, design in designs().items():
        edges, cost = closed_loop(design)
        is_same = expected.setdefault(name, edges) == edges
        note(name, is_same, f"{edges}; {cost:.1f} s of CPU a simulated s")
    edges = forked()
    note("forked", edges == expected["sp5000-extras"], edges)
    note("cocotb", *kit())
    return all(good)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("programs", nargs="*", help="each as for the VERILATOR variable")
    programs = parser.parse_args().programs
    os.environ.pop("VERILATOR", None)
    expected, good = {}, []
    # Once it is named, Backlit's own goes through the public interface too.
    for program in ["", str(tools.verilator().program), *programs]:
        with patch.dict(os.environ, VERILATOR=program):
            try:
                good.append(agrees(expected))
            except tools.ToolError as error:
                good.append(False)
                print(f"  FAILED: {error}", flush=True)
    sys.exit(not all(good))


if __name__ == "__main__":
    main()
