"""``sim`` and ``run``."""

import sys
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Annotated, Any

from ..design.model import Design
from ..errors import InputError
from ..host.endpoints import open_endpoint
from ..host.serve import serve
from ..report.summaries import sim_summary
from ..review.findings import Review
from ..simulation.waveforms import CsvRows
from . import jobs
from .build import build_and_say
from .console import Json, finish, one_message, option, say
from .options import (
    BoardName,
    Csv,
    DesignFile,
    Every,
    From,
    Out,
    Sets,
    Strict,
    To,
    Vcd,
    folder_for,
    read,
)
from .progress import progress
from .verdict import conclude, is_unproven, say_findings


def _simulate(
    design: Design[Any], out: Path, files: jobs.WaveformFiles, as_json: bool
) -> tuple[Review, dict[str, Any]]:
    with progress() as report:
        simulation = jobs.run_simulation(design, out, files, report)
    say(sim_summary(simulation, out / jobs.REPORT), simulation.warnings, as_json)
    say_findings(simulation.review, as_json)
    return simulation.review, simulation.as_json() | {"report": str((out / jobs.REPORT).absolute())}


def _serve(design: Design[Any], listen: int | None, as_json: bool) -> None:
    if not design.sheet.extras.host:
        raise InputError(
            "--serve needs the link: put host = true in [extras], or --set extras.host=true"
        )
    if not 0 <= (listen or 0) <= 65535:
        raise InputError(f"--listen: {listen} is not a port; allowed: 0 to 65535")
    with closing(open_endpoint(listen)) as endpoint, ExitStack() as compiling:

        def ready() -> None:
            compiling.close()
            how = (
                f"Serving until Ctrl-C. In another terminal: backlit monitor --port {endpoint.port}"
            )
            say(how, list(design.warnings), as_json)
            finish({"port": endpoint.port}, as_json)

        def changed(at: float, state: str, fault: str | None) -> None:
            say(f"{1000 * at:12.3f} ms  {state}  {fault or ''}".rstrip(), [], as_json)

        report = compiling.enter_context(progress())
        with suppress(KeyboardInterrupt):
            serve(design, endpoint, report=report, on_ready=ready, on_state=changed)


def _waveform_files(
    design: Design[Any], vcd: Path | None, csv: Path | None, *limits: str | None
) -> jobs.WaveformFiles:
    start, end, every = limits
    if csv is None:
        if any(each is not None for each in limits):
            raise InputError("--from, --to and --every limit the CSV, so they need --csv FILE")
        return jobs.WaveformFiles(vcd)
    return jobs.WaveformFiles(vcd, (csv, CsvRows.parse(start, end, every, design.sheet.duration)))


def sim(
    path: DesignFile,
    out: Out = None,
    board: BoardName = None,
    sets: Sets = None,
    as_json: Json = False,
    vcd: Vcd = None,
    csv: Csv = None,
    start: From = None,
    end: To = None,
    every: Every = None,
    strict: Strict = False,
    serves: Annotated[
        bool, option("--serve", None, "Offer the host link on a pseudo-terminal, until Ctrl-C.")
    ] = False,
    listen: Annotated[
        int | None, option("--listen", "PORT", "Serve on this loopback port instead; 0 picks one.")
    ] = None,
) -> None:
    """Simulate, check the gateware, say whether the design works, and write the report."""
    with one_message():
        design = read(path, board, sets)
        if serves or listen is not None:
            if any(each is not None for each in (out, vcd, csv, start, end, every)):
                raise InputError("--serve writes no files, so it takes no --out, --vcd or --csv")
            if strict:
                raise InputError("--serve gives no verdict, so it takes no --strict")
            return _serve(design, listen, as_json)
        files = _waveform_files(design, vcd, csv, start, end, every)
        review, result = _simulate(design, folder_for(design, out), files, as_json)
        conclude(review, result, as_json, refused=strict and is_unproven(review))


def run(
    path: DesignFile,
    out: Out = None,
    board: BoardName = None,
    sets: Sets = None,
    as_json: Json = False,
    vcd: Vcd = None,
    csv: Csv = None,
    start: From = None,
    end: To = None,
    every: Every = None,
    strict: Strict = False,
) -> None:
    """Simulate, then build if every check holds."""
    with one_message():
        design = read(path, board, sets)
        files = _waveform_files(design, vcd, csv, start, end, every)
        review, result = _simulate(design, folder_for(design, out), files, as_json)
        refused = strict and is_unproven(review)
        if not result["passed"]:
            print("error: a check failed, so no bitstream was built", file=sys.stderr)
        elif refused:
            print("error: with --strict, this verdict builds no bitstream", file=sys.stderr)
        else:
            result |= build_and_say(design, folder_for(design, out), [], as_json)
        conclude(review, result, as_json, refused=refused)
