"""The commands and their flags."""

import shlex
import sys
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict
from importlib import metadata
from pathlib import Path
from typing import Annotated, Any

import typer

from backlit_boards import programmer
from backlit_boards.boards import BOARDS
from backlit_boards.circuit.diagram import DO_NOT_BUILD
from backlit_boards.wiring import misfit

from . import jobs
from .console import NOT_SHOWN_TO_WORK, Json, finish, one_message, option, say
from .design.model import Design
from .design.reader import read_design
from .errors import InputError, printable
from .export import circuit_files, exported_files
from .families import families, find_chip
from .files import replacing
from .host import commands as host_commands
from .host.endpoints import open_endpoint
from .host.serve import serve
from .progress import progress
from .review.findings import Outcome, Review
from .review.verdict import review_design
from .summaries import (
    boards_summary,
    build_summary,
    findings_summary,
    info_summary,
    sim_summary,
    unused_parts,
    verdict_line,
    wiring_rows,
)
from .waveforms import CsvRows

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


DesignFile = Annotated[Path, typer.Argument(metavar="DESIGN", help="A design file.")]
Out = Annotated[
    Path | None, option("--out", "DIR", "For the results; build/<design name> if left out.")
]
BoardName = Annotated[str | None, option("--board", "NAME", "In place of the design's board.")]
Sets = Annotated[
    list[str] | None,
    option("--set", "KEY=VALUE", "Change a key, like pins.brite_in=1V. Repeatable."),
]
Vcd = Annotated[Path | None, option("--vcd", "FILE", "Write the gateware's pins.")]
Csv = Annotated[Path | None, option("--csv", "FILE", "Write the stage's waveforms.")]
From = Annotated[str | None, option("--from", "TIME", "The CSV's first row; 0 if left out.")]
To = Annotated[str | None, option("--to", "TIME", "The CSV's last row; the end if left out.")]
Every = Annotated[str | None, option("--every", "TIME", "Between CSV rows; 1us if left out.")]
Strict = Annotated[
    bool, option("--strict", None, "Exit 3 unless the design is shown to work or to be protected.")
]
StrictOnPaper = Annotated[
    bool, option("--strict", None, "Exit 3, and do nothing, if the design fails on paper.")
]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"backlit {metadata.version('backlit')}")
        raise typer.Exit


@app.callback()
def _backlit(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Open FPGA replacements for LCD backlight controller chips.

    Exit status: 0 when every check holds, 1 when a check, the timing or a tool fails, 2 for bad
    input. A design that does not work exits 0 too: read the verdict, or add --strict to get 3.
    """
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # Ω and µ must not crash a narrow code page
            stream.reconfigure(errors="backslashreplace")


def _read(path: Path, board: str | None, sets: list[str] | None) -> Design[Any]:
    return read_design(path, [*(sets or []), *([] if board is None else [f"board={board}"])])


def _folder(design: Design[Any], out: Path | None) -> Path:
    return out or Path("build") / design.name


def _simulate(
    design: Design[Any], out: Path, files: jobs.WaveformFiles, as_json: bool
) -> tuple[Review, dict[str, Any]]:
    with progress() as report:
        simulation = jobs.run_simulation(design, out, files, report)
    say(sim_summary(simulation, out / jobs.REPORT), simulation.warnings, as_json)
    _say_findings(simulation.review, as_json)
    return simulation.review, simulation.as_json() | {"report": str((out / jobs.REPORT).absolute())}


def _say_findings(review: Review, as_json: bool) -> None:
    if review.findings:
        say(findings_summary(review), [], as_json)


def _is_unproven(review: Review) -> bool:
    return review.verdict in (Outcome.FAILS, Outcome.UNDECIDED)


def _conclude(review: Review, result: dict[str, Any], as_json: bool, *, refused: bool) -> None:
    """The verdict is the last line, after whatever else a command has to say."""
    say(verdict_line(review), [], as_json)
    finish(result | {"review": review.as_json()}, as_json)
    if refused:
        raise typer.Exit(NOT_SHOWN_TO_WORK)


def _on_paper(design: Design[Any], as_json: bool, *, strict: bool) -> Review:
    """Before a build or a flash, which ``strict`` then stops."""
    _say_findings(review := review_design(design), as_json)
    if strict and review.failures:
        print("error: the design fails, so with --strict nothing was done", file=sys.stderr)
        _conclude(review, {}, as_json, refused=True)
    return review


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


def _build(design: Design[Any], out: Path, warnings: list[str], as_json: bool) -> dict[str, Any]:
    with progress() as report:
        result = jobs.run_build(design, out, report)
    say(build_summary(result, out / jobs.BITSTREAM), warnings, as_json)
    return result


def _write(texts: dict[str, str], out: Path, warnings: list[str], as_json: bool) -> None:
    files = jobs.write_files(texts, out)
    say("\n".join(f"Wrote {printable(str(each))}" for each in files), warnings, as_json)
    finish({"files": [str(each.absolute()) for each in files]}, as_json)


def _waveform_files(
    design: Design[Any], vcd: Path | None, csv: Path | None, *limits: str | None
) -> jobs.WaveformFiles:
    start, end, every = limits
    if csv is None:
        if any(each is not None for each in limits):
            raise InputError("--from, --to and --every limit the CSV, so they need --csv FILE")
        return jobs.WaveformFiles(vcd)
    return jobs.WaveformFiles(vcd, (csv, CsvRows.parse(start, end, every, design.sheet.duration)))


@app.command()
def init(
    chip: Annotated[str, typer.Argument(metavar="CHIP", help="The chip to replace, like LX1691.")],
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="<chip>.toml if left out.")
    ] = None,
    force: Annotated[bool, option("--force", None, "Replace FILE if it exists.")] = False,
    as_json: Json = False,
) -> None:
    """Write a commented design file to start from."""
    with one_message():
        try:
            family, part = find_chip(chip)
        except ValueError as error:
            raise InputError(f"chip: {error}") from None
        path = file or Path(f"{part.lower()}.toml")
        shown = printable(str(path))
        if path.is_file() and not force:
            raise InputError(f"{shown} exists; name another file, or add --force to replace it")
        with replacing(path) as stream:
            stream.write(family.template(part))
        say(f"Wrote {shown}. Type in your parts, then:\n  backlit run {shown}", [], as_json)
        finish({"design": str(path.absolute())}, as_json)


@app.command()
def info(
    path: DesignFile,
    board: BoardName = None,
    sets: Sets = None,
    as_json: Json = False,
    strict: StrictOnPaper = False,
) -> None:
    """Show what the parts give, the wiring, the front end, and what is wrong on paper."""
    with one_message():
        design = _read(path, board, sets)
        sheet, front_end = design.sheet, design.circuit
        facts, warnings = design.family.facts(sheet), [*design.warnings, *front_end.warnings]
        say(info_summary(design, facts, front_end.settings), warnings, as_json)
        result = {"chip": sheet.chip, "board": sheet.board, "clock_hz": sheet.clock_hz}
        rows = [asdict(fact) | {"error": fact.error} for fact in facts]
        tables = {"facts": rows, "wiring": wiring_rows(design), "front_end": front_end.settings}
        notes = {
            "warnings": warnings,
            "assumptions": design.family.assumptions(sheet),
            "unused_parts": unused_parts(design),
        }
        _say_findings(review := review_design(design), as_json)
        _conclude(
            review, result | tables | notes, as_json, refused=strict and bool(review.failures)
        )


@app.command()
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
        design = _read(path, board, sets)
        if serves or listen is not None:
            if any(each is not None for each in (out, vcd, csv, start, end, every)):
                raise InputError("--serve writes no files, so it takes no --out, --vcd or --csv")
            if strict:
                raise InputError("--serve gives no verdict, so it takes no --strict")
            return _serve(design, listen, as_json)
        files = _waveform_files(design, vcd, csv, start, end, every)
        review, result = _simulate(design, _folder(design, out), files, as_json)
        _conclude(review, result, as_json, refused=strict and _is_unproven(review))


@app.command()
def build(
    path: DesignFile,
    out: Out = None,
    board: BoardName = None,
    sets: Sets = None,
    as_json: Json = False,
    strict: StrictOnPaper = False,
) -> None:
    """Make the bitstream. Fails if timing fails."""
    with one_message():
        design = _read(path, board, sets)
        review = _on_paper(design, as_json, strict=strict)
        result = _build(design, _folder(design, out), list(design.warnings), as_json)
        _conclude(review, result, as_json, refused=False)


@app.command()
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
        design = _read(path, board, sets)
        files = _waveform_files(design, vcd, csv, start, end, every)
        review, result = _simulate(design, _folder(design, out), files, as_json)
        refused = strict and _is_unproven(review)
        if not result["passed"]:
            print("error: a check failed, so no bitstream was built", file=sys.stderr)
        elif refused:
            print("error: with --strict, this verdict builds no bitstream", file=sys.stderr)
        else:
            result |= _build(design, _folder(design, out), [], as_json)
        _conclude(review, result, as_json, refused=refused)


@app.command()
def flash(
    path: DesignFile,
    out: Out = None,
    board: BoardName = None,
    sets: Sets = None,
    as_json: Json = False,
    dry_run: Annotated[
        bool, option("--dry-run", None, "Show the command; program nothing.")
    ] = False,
    strict: StrictOnPaper = False,
) -> None:
    """Build if needed, and program the board."""
    with one_message():
        design = _read(path, board, sets)
        target, folder = design.wiring.board, _folder(design, out)
        review = _on_paper(design, as_json, strict=strict)
        if not dry_run:
            programmer.require_programmer(target)
        if built := not jobs.bitstream_is_current(design, folder):
            _build(design, folder, [], as_json)
        bitstream = folder / jobs.BITSTREAM
        command = programmer.command(target, bitstream)
        if not dry_run:
            with progress() as report:
                report(f"Programming the {target.name}", None)
                programmer.program(target, bitstream)
        done = "Would run" if dry_run else f"Flashed the {target.name} with"
        say(f"{done}: {printable(shlex.join(command), 1000)}", list(design.warnings), as_json)
        result = {"bitstream": str(bitstream.absolute()), "command": command}
        _conclude(review, result | {"built": built, "flashed": not dry_run}, as_json, refused=False)


@app.command()
def export(
    path: DesignFile,
    out: Out = None,
    board: BoardName = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Write Verilog of the core and its tops, with the .pcf and a FuseSoC core file."""
    with one_message():
        design = _read(path, board, sets)
        _write(exported_files(design), _folder(design, out), list(design.warnings), as_json)


@app.command()
def circuit(
    path: DesignFile,
    out: Out = None,
    board: BoardName = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Draw what goes around the FPGA. Do not build it: it has faults that would destroy FETs."""
    with one_message():
        design = _read(path, board, sets)
        warnings = [*design.warnings, *design.circuit.warnings, DO_NOT_BUILD]
        _write(circuit_files(design), _folder(design, out), warnings, as_json)


@app.command()
def boards(as_json: Json = False) -> None:
    """List the boards, and the families that fit each."""
    found = [
        {
            "name": each.name,
            "title": each.title,
            "device": each.platform.device,
            "logic_cells": each.logic_cells,
            "programmer": each.programmer,
            "families": [family.name for family in families() if not misfit(each, family.name)],
        }
        for each in BOARDS.values()
    ]
    say(boards_summary(found), [], as_json)
    finish({"boards": found}, as_json)


app.command()(host_commands.monitor)
app.command()(host_commands.brightness)
