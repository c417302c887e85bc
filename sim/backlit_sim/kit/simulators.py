"""Builds and runs a bench with cocotb's own runner."""

import os
import re
import shlex
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from unittest.mock import patch

from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

from ..engine import tools

# Signals that cocotb need not see can be optimised away. The harness marks those that it must.
_VERILATOR = ["-O3", "--no-public-flat-rw", "-Wno-fatal", "-Wno-lint", "--x-assign", "fast"]

#: cocotb's own minimum, which its makefiles check and its runner does not.
MIN_VERILATOR = "5.036"


def _verilator() -> tools.Verilator:
    instead = "set SIM=icarus for Icarus Verilog"
    if sys.platform == "win32":
        raise tools.ToolError(f"cocotb does not support Verilator on Windows; {instead}")
    if not shutil.which("make"):
        raise tools.ToolError(f"cocotb builds for Verilator with make. Install it, or {instead}")
    found = tools.verilator()
    if found.version < MIN_VERILATOR:
        raise tools.ToolError(
            f"cocotb needs Verilator {MIN_VERILATOR} or later, and {found.program} is "
            f"{found.version}. Name a newer one in the VERILATOR variable, or {instead}"
        )
    return found


def _for_verilator(folder: Path) -> dict[str, str]:
    """The environment in which cocotb uses the engine's Verilator and compiler.

    cocotb runs whatever is named ``verilator`` on ``PATH``, so a script of that name goes in
    ``folder``. A packaged Verilator's makefile names the tools of the machine that built it.
    """
    found, compiler = _verilator(), tools.compiler()
    script = folder.absolute() / "tools" / "verilator"
    script.parent.mkdir(parents=True, exist_ok=True)
    script.write_text(f'#!/bin/sh\nexec {shlex.quote(str(found.program))} "$@"\n', encoding="utf-8")
    script.chmod(0o755)
    settings = {
        "CFG_CXXFLAGS_PCH_I": "-include",
        "CFG_GCH_IF_CLANG": "",
        "OPT_FAST": "-O2",
        "OPT_GLOBAL": "-O1",
        "AR": "ar",
        "CXX": shlex.join(compiler.command),
        "LINK": shlex.join(compiler.command),
        "PYTHON3": shlex.quote(sys.executable),
    }
    words = (re.sub(r"[ \\]", r"\\\g<0>", f"{name}={value}") for name, value in settings.items())
    return {
        **found.environment,
        "PATH": os.pathsep.join([str(script.parent), os.environ["PATH"]]),
        "CXXFLAGS": "-std=c++17 -w",
        "LDLIBS": " ".join(["-pthread", *compiler.libraries]),
        "MAKEFLAGS": " ".join(words),
    }


def run_bench(module: str, toplevel: str, sources: Sequence[Path], folder: Path) -> None:
    """Runs the cocotb tests of ``module`` in ``folder``, and fails unless all pass.

    The variable ``SIM`` names the simulator, as cocotb does; Verilator if it is not set.
    """
    simulator = os.environ.get("SIM", "verilator")
    is_verilator = simulator == "verilator"
    with patch.dict(os.environ, _for_verilator(folder) if is_verilator else {}):
        runner = get_runner(simulator)
        runner.build(
            sources=sources,
            hdl_toplevel=toplevel,
            build_args=_VERILATOR if is_verilator else [],
            build_dir=folder,
            timescale=("1ps", "1ps"),
            always=True,
        )
        tests, failed = get_results(runner.test(module, toplevel, build_dir=folder))
    if failed or not tests:
        raise AssertionError(f"{failed} of {tests} cocotb tests failed")
