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
from .console import Json, finish, one_message, option, say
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
from .summaries import boards_summary, build_summary, info_summary, sim_summary, wiring_rows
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
    input.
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
) -> dict[str, Any]:
    with progress() as report:
        simulation = jobs.run_simulation(design, out, files, report)
    say(sim_summary(simulation, out / jobs.REPORT), simulation.warnings, as_json)
    return simulation.as_json() | {"report": str((out / jobs.REPORT).absolute())}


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
        say(f"Wrote {shown}. Type in your parts, then: backlit run {shown}", [], as_json)
        finish({"design": str(path.absolute())}, as_json)


@app.command()
def info(
    path: DesignFile, board: BoardName = None, sets: Sets = None, as_json: Json = False
) -> None:
    """Show what the parts give, the wiring, and the values in the circuit around the FPGA."""
    with one_message():
        design = _read(path, board, sets)
        sheet, front_end = design.sheet, design.circuit
        facts, warnings = design.family.facts(sheet), [*design.warnings, *front_end.warnings]
        say(info_summary(design, facts, front_end.settings), warnings, as_json)
        result = {"chip": sheet.chip, "board": sheet.board, "clock_hz": sheet.clock_hz}
        rows = [asdict(fact) | {"error": fact.error} for fact in facts]
        tables = {"facts": rows, "wiring": wiring_rows(design), "front_end": front_end.settings}
        finish(result | tables | {"warnings": warnings}, as_json)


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
    serves: Annotated[
        bool, option("--serve", None, "Offer the host link on a pseudo-terminal, until Ctrl-C.")
    ] = False,
    listen: Annotated[
        int | None, option("--listen", "PORT", "Serve on this loopback port instead; 0 picks one.")
    ] = None,
) -> None:
    """Simulate the gateware, check it against the golden model and write the report."""
    with one_message():
        design = _read(path, board, sets)
        if serves or listen is not None:
            if any(each is not None for each in (out, vcd, csv, start, end, every)):
                raise InputError("--serve writes no files, so it takes no --out, --vcd or --csv")
            return _serve(design, listen, as_json)
        files = _waveform_files(design, vcd, csv, start, end, every)
        finish(_simulate(design, _folder(design, out), files, as_json), as_json)


@app.command()
def build(
    path: DesignFile,
    out: Out = None,
    board: BoardName = None,
    sets: Sets = None,
    as_json: Json = False,
) -> None:
    """Make the bitstream. Fails if timing fails."""
    with one_message():
        design = _read(path, board, sets)
        finish(_build(design, _folder(design, out), list(design.warnings), as_json), as_json)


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
) -> None:
    """Simulate, then build if every check holds."""
    with one_message():
        design = _read(path, board, sets)
        files = _waveform_files(design, vcd, csv, start, end, every)
        result = _simulate(design, _folder(design, out), files, as_json)
        if result["passed"]:
            result |= _build(design, _folder(design, out), [], as_json)
        else:
            print("error: a check failed, so no bitstream was built", file=sys.stderr)
        finish(result, as_json)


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
) -> None:
    """Build if needed, and program the board."""
    with one_message():
        design = _read(path, board, sets)
        target, folder = design.wiring.board, _folder(design, out)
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
        finish(result | {"built": built, "flashed": not dry_run}, as_json)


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
