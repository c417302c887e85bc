"""``build`` and ``flash``."""

import shlex
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from backlit_boards import programmer

from .. import api
from ..api.building import bitstream_is_current, bitstream_path, require_clock
from ..api.files import make_folder
from ..api.verdicts import known_review, simulated_review
from ..design.model import Design
from ..errors import INTERRUPTED, printable
from ..report.summaries import build_summary, virtual_summary
from ..review.findings import Review
from .console import Json, one_message, option, say
from .options import BoardName, DesignFile, Out, Sets, Virtual, folder_for, read
from .progress import progress
from .verdict import (
    Force,
    Strict,
    conclude,
    conclude_work,
    say_findings,
    say_refusal,
    stopping_verdicts,
)


def build_and_say(
    design: Design[Any], out: Path, warnings: list[str], as_json: bool
) -> dict[str, Any]:
    """Builds and prints the summary. The caller must already have checked the verdict."""
    with progress() as report:
        built = api.build(design, out, force=True, progress=report)
    result = asdict(built) | {"bitstream": str(built.bitstream)}
    say(build_summary(result, bitstream_path(design, out)), warnings, as_json)
    return result


def _require_verdict(
    design: Design[Any], out: Path, action: str, as_json: bool, *, force: bool, strict: bool
) -> Review:
    """Returns the design's review, or exits if its verdict forbids going on."""
    stopping = stopping_verdicts(force=force, strict=strict)
    if force or design.is_virtual:
        say_findings(review := known_review(design, out), as_json)
        return review
    with progress() as report:
        review = simulated_review(design, out, report)
    say_findings(review, as_json)
    if review.verdict in stopping:
        say_refusal(review, action, bitstream_path(design, out))
        conclude(review, {}, as_json, refused=True)
    return review


def build(
    path: DesignFile,
    out: Out = None,
    board: BoardName = None,
    sets: Sets = None,
    as_json: Json = False,
    force: Force = False,
    strict: Strict = False,
    virtual: Virtual = False,
) -> None:
    """Build the bitstream, unless the design fails in simulation or misses timing."""
    with one_message():
        design = read(path, board, sets, virtual=virtual)
        require_clock(design)
        make_folder(folder := folder_for(design, out))  # refuses a bad folder before any work
        review = _require_verdict(design, folder, "built", as_json, force=force, strict=strict)
        result = build_and_say(design, folder, list(design.warnings), as_json)
        conclude_work(review, result, as_json)


def _program(board: programmer.Board, command: list[str]) -> list[str]:
    try:
        with progress() as report:
            report(f"Programming the {board.name}", None)
            return programmer.program(board, command)
    except KeyboardInterrupt:
        print(f"Interrupted. The flash may be half-written. {programmer.UNSAFE}", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None


def flash(
    path: DesignFile,
    out: Out = None,
    board: BoardName = None,
    sets: Sets = None,
    as_json: Json = False,
    dry_run: Annotated[
        bool, option("--dry-run", None, "Show the command; program nothing.")
    ] = False,
    device: Annotated[
        str | None,
        option("--device", "WHICH", "The board to program: its USB socket or serial number."),
    ] = None,
    force: Force = False,
    strict: Strict = False,
    virtual: Virtual = False,
) -> None:
    """Simulate and build if needed, and program the board, unless the design fails."""
    with one_message():
        design = read(path, board, sets, virtual=virtual)
        require_clock(design)
        target, folder = design.wiring.board, folder_for(design, out)
        review = _require_verdict(design, folder, "flashed", as_json, force=force, strict=strict)
        programmer.check_ready(target, device, dry_run=dry_run)
        if built := not bitstream_is_current(design, folder):
            build_and_say(design, folder, [], as_json)
        bitstream = bitstream_path(design, folder)
        command = programmer.command(target, bitstream, device)
        programmer_warnings = [] if dry_run else _program(target, command)
        done = "Would run" if dry_run else f"Flashed the {target.name} with"
        warnings = [*design.warnings, *design.wiring.notes, *programmer_warnings]
        say(f"{done}: {printable(shlex.join(command), 1000)}", warnings, as_json)
        if design.is_virtual:
            say(virtual_summary(design), [], as_json)
        result = {"bitstream": str(bitstream.absolute()), "command": command}
        conclude_work(review, result | {"built": built, "flashed": not dry_run}, as_json)
