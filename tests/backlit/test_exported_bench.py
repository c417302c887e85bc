"""The cocotb bench that ``backlit export`` writes, run as its user would."""

import os
import re
import subprocess
import sys

import pytest

from ..command import backlit
from ..designs import EXAMPLES, MONITOR, NOTEBOOK, TELEVISION
from ..sample import sampled

pytestmark = pytest.mark.slow

#: Parts that make the start short, which is most of a run.
BRIEF_LX1691 = (MONITOR, "--set", "parts.r_ir=20k", "--set", "clock=50 MHz")
BRIEF_SP5000 = (NOTEBOOK, "--set", "parts.c_sst=1nF", "--set", "parts.c_ctosc=100pF")
BRIEF_INNOMUX = (TELEVISION, "--set", "parts.c_ctrl=22nF")
FROM_THE_HOST = (*BRIEF_SP5000, "--set", "extras={host=true, brightness='host'}")
OTHERS = [
    BRIEF_LX1691,
    (*BRIEF_LX1691, "--set", "extras.brightness=dc"),
    *((EXAMPLES / f"{name}-extras.toml",) for name in ("lx1691", "sp5000", "imx112")),
    (EXAMPLES / "imx111-tv-650ma.toml",),
]


def run_bench(folder, **environment):
    command = [sys.executable, "-m", "pytest", "--basetemp", folder / "work", "cocotb"]
    # cocotb's runner behaves differently when it finds pytest's variables.
    outside = {key: value for key, value in os.environ.items() if not key.startswith("PYTEST")}
    return subprocess.run(
        command, cwd=folder, env=outside | environment, capture_output=True, text=True
    )


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text())
    assert count
    path.write_text(text)


@pytest.mark.parametrize(
    "design",
    sampled([BRIEF_INNOMUX, FROM_THE_HOST, *OTHERS], slice(3)),
    ids=lambda design: design[0].stem,
)
def test_it_passes_on_verilator(tmp_path, design):
    backlit("export", *design, "--out", ".", cwd=tmp_path)
    done = run_bench(tmp_path)
    assert done.returncode == 0 and "1 passed" in done.stdout, done.stdout


@pytest.mark.iverilog
def test_it_passes_on_icarus(tmp_path):
    backlit("export", *BRIEF_SP5000, "--out", ".", cwd=tmp_path)
    done = run_bench(tmp_path, SIM="icarus", COCOTB_TEST_FILTER="top")
    assert done.returncode == 0 and any(tmp_path.rglob("sim.vvp")), done.stdout


def test_it_fails_on_broken_verilog_and_names_the_requirement(tmp_path):
    backlit("export", *BRIEF_SP5000, "--out", ".", cwd=tmp_path)
    edit(tmp_path / "sp5000_core.v", r"\(clamp_trip\)", "(1'b0)")
    edit(tmp_path / "sp5000_top.v", r"<= core_nout1;", "<= core_pout1;")  # no dead time
    done = run_bench(tmp_path)
    assert done.returncode == 1 and "TESTS=2 PASS=0 FAIL=2" in done.stdout, done.stdout
    assert len(re.findall(r"AssertionError: SP-\d\d ", done.stdout)) >= 2
