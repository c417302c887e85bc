"""``sim`` and ``run``."""

import sys
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Annotated, Any

from .. import api
from ..api.building import bitstream_path, require_clock
from ..api.files import REPORT
from ..design.model import Design
from ..errors import InputError
from ..host.endpoints import open_endpoint
from ..host.serve import serve
from ..report.summaries import sim_summary
from ..review.findings import Review
from .build import build_and_say
from .console import Json, finish, one_message, option, say
from .options import (
    BoardName,
    Columns,
    Csv,
    DesignFile,
    Every,
    From,
    Out,
    Sets,
    To,
    Vcd,
    VcdVectors,
    Virtual,
    folder_for,
    read,
)
from .progress import progress
from .verdict import Force, Strict, conclude, say_findings, say_refusal, stopping_verdicts


class _Flags(api.Window):
    _names = ("--from", "--to", "--every", "--columns")


def _simulate(
    design: Design[Any],
    out: Path,
    as_json: bool,
    vcd: Path | None,
    vectors: bool,
    csv: Path | None,
    window: _Flags,
    *,
    protections: bool = False,
) -> tuple[Review, dict[str, Any]]:
    if vectors and vcd is None:
        raise InputError("--vcd-vectors needs --vcd FILE")
    if csv is None and window != _Flags():
        raise InputError(
            "--from, --to, --every and --columns shape the CSV, so they need --csv FILE"
        )
    with progress() as report:
        done = api.simulate(
            design,
            waveforms=window if csv else None,
            out=out,
            vcd=vcd,
            vcd_vectors=vectors,
            csv=csv,
            protections=protections,
            progress=report,
        )
    say(sim_summary(done.result, out / REPORT), done.result.warnings, as_json)
    say_findings(done.review, as_json)
    return done.review, done.as_json() | {"report": str((out / REPORT).absolute())}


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


def sim(
    path: DesignFile,
    out: Out = None,
    board: BoardName = None,
    sets: Sets = None,
    as_json: Json = False,
    vcd: Vcd = None,
    vectors: VcdVectors = False,
    csv: Csv = None,
    start: From = None,
    end: To = None,
    every: Every = None,
    columns: Columns = None,
    force: Force = False,
    strict: Strict = False,
    virtual: Virtual = False,
    serves: Annotated[
        bool, option("--serve", None, "Serve the host link on a pseudo-terminal, until Ctrl-C.")
    ] = False,
    listen: Annotated[
        int | None, option("--listen", "PORT", "Serve on this loopback port instead; 0 picks one.")
    ] = None,
) -> None:
    """Simulate, check the gateware, say whether the design works, and write the report."""
    with one_message():
        design = read(path, board, sets, virtual=virtual)
        if serves or listen is not None:
            if any(each is not None for each in (out, vcd, csv, start, end, every, columns)):
                raise InputError("--serve writes no files, so it takes no --out, --vcd or --csv")
            if strict or force:
                raise InputError("--serve gives no verdict, so it takes no --strict or --force")
            return _serve(design, listen, as_json)
        folder, window = folder_for(design, out), _Flags(start, end, every, columns)
        stopping = stopping_verdicts(force=force or (virtual and not strict), strict=strict)
        review, result = _simulate(design, folder, as_json, vcd, vectors, csv, window)
        conclude(review, result, as_json, refused=review.verdict in stopping)


def run(
    path: DesignFile,
    out: Out = None,
    board: BoardName = None,
    sets: Sets = None,
    as_json: Json = False,
    vcd: Vcd = None,
    vectors: VcdVectors = False,
    csv: Csv = None,
    start: From = None,
    end: To = None,
    every: Every = None,
    columns: Columns = None,
    force: Force = False,
    strict: Strict = False,
    virtual: Virtual = False,
) -> None:
    """Simulate, also with an open and a shorted lamp, then build unless the design fails."""
    with one_message():
        design = read(path, board, sets, virtual=virtual)
        require_clock(design)
        folder, window = folder_for(design, out), _Flags(start, end, every, columns)
        stopping = stopping_verdicts(force=force, strict=strict)
        review, result = _simulate(
            design, folder, as_json, vcd, vectors, csv, window, protections=True
        )
        refused = review.verdict in stopping and not virtual
        if not result["passed"]:
            print("error: a check failed, so no bitstream was built", file=sys.stderr)
        elif refused:
            say_refusal(review, "built", bitstream_path(design, folder))
        else:
            result |= build_and_say(design, folder, [], as_json)
        conclude(review, result, as_json, refused=refused)
