"""The work behind ``sim`` and ``build``, and the files that each leaves."""

import hashlib
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from backlit_boards.build import Plan, build
from backlit_boards.toolchain import BuildError

from ..chips.registry import family_of
from ..design.model import Design
from ..errors import InputError, printable
from ..report.page import render
from ..simulation import Reporter, Result, simulate
from ..simulation.waveforms import CsvRows
from .files import make_folder, replacing

REPORT, BITSTREAM, LOGS = "report.html", "bitstream.bin", "logs"
STAMP = "built-from.txt"


@dataclass(frozen=True)
class WaveformFiles:
    vcd: Path | None = None
    csv: tuple[Path, CsvRows] | None = None


def run_simulation(
    design: Design[Any], out: Path, files: WaveformFiles, report: Reporter
) -> Result:
    taken = {design.path.resolve(): "the design file", (out / BITSTREAM).resolve(): "the bitstream"}
    for flag, path in [
        ("--out", out / REPORT),
        ("--vcd", files.vcd),
        ("--csv", files.csv and files.csv[0]),
    ]:
        if path:
            if path.resolve() in taken:
                raise InputError(f"{flag}: {printable(str(path))} is also {taken[path.resolve()]}")
            taken[path.resolve()] = f"written for {flag}"

    with ExitStack() as stack:
        page = stack.enter_context(replacing(out / REPORT))
        vcd = stack.enter_context(replacing(files.vcd)) if files.vcd else None
        csv = (stack.enter_context(replacing(files.csv[0])), files.csv[1]) if files.csv else None
        simulation = simulate(design, report=report, vcd=vcd, csv=csv)
        report("Writing the report", None)
        page.write(render(simulation))
    return simulation


def _plan(design: Design[Any]) -> Plan:
    return Plan.of(
        family_of(design).hardware.top(design.sheet), design.wiring, design.sheet.clock_hz
    )


def _stamp(plan: Plan, data: bytes) -> str:
    """Ties a bitstream to what it was built from."""
    return f"{plan.fingerprint} {hashlib.sha256(data).hexdigest()}\n"


def run_build(design: Design[Any], out: Path, report: Reporter) -> dict[str, Any]:
    target = out / BITSTREAM
    make_folder(out / LOGS)
    with (
        replacing(target, binary=True) as stream,
        tempfile.TemporaryDirectory(prefix="backlit-") as scratch,
    ):
        plan = _plan(design)
        try:
            bitstream = build(plan, Path(scratch), announce=lambda what: report(what, None))
        except BuildError as error:
            stale = f" {target} is from an earlier build." if target.exists() else ""
            raise BuildError(
                f"{error}\nNo bitstream was written.{stale} The logs are in {out / LOGS}."
            ) from error
        finally:
            for log in Path(scratch).glob("*.log"):
                shutil.copyfile(log, out / LOGS / log.name)
        stream.write(bitstream.data)
    (out / LOGS / STAMP).write_text(_stamp(plan, bitstream.data))
    return {
        "bitstream": str(target.absolute()),
        "board": plan.board.name,
        "logic_cells": bitstream.logic_cells,
        "logic_cells_available": bitstream.logic_cells_available,
        "clock_hz": bitstream.clock_hz,
        "fmax_hz": bitstream.fmax_hz,
        "toolchain": bitstream.toolchain,
    }


def bitstream_is_current(design: Design[Any], out: Path) -> bool:
    """Whether the one in ``out`` was built from this very gateware and wiring, and is intact."""
    try:
        stamp, data = (out / LOGS / STAMP).read_bytes(), (out / BITSTREAM).read_bytes()
    except OSError:
        return False
    return stamp == _stamp(_plan(design), data).encode()


def write_files(texts: Mapping[str, str], out: Path) -> list[Path]:
    files = {out / name: text for name, text in texts.items()}
    with ExitStack() as stack:
        for path, text in files.items():
            stack.enter_context(replacing(path)).write(text)
    return list(files)
