"""``build`` and ``flash``."""

import shlex
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from backlit_boards import programmer

from .. import api
from ..api.building import bitstream_is_current, bitstream_path
from ..design.model import Design
from ..errors import printable
from ..report.summaries import build_summary, virtual_summary
from .console import Json, one_message, option, say
from .options import BoardName, DesignFile, Out, Sets, Virtual, folder_for, read
from .progress import progress
from .verdict import StrictOnPaper, conclude_work, on_paper


def build_and_say(
    design: Design[Any], out: Path, warnings: list[str], as_json: bool
) -> dict[str, Any]:
    with progress() as report:
        built = api.build(design, out, progress=report)
    result = asdict(built) | {"bitstream": str(built.bitstream)}
    say(build_summary(result, bitstream_path(design, out)), warnings, as_json)
    return result


def build(
    path: DesignFile,
    out: Out = None,
    board: BoardName = None,
    sets: Sets = None,
    as_json: Json = False,
    strict: StrictOnPaper = False,
    virtual: Virtual = False,
) -> None:
    """Make the bitstream. Fails if timing fails."""
    with one_message():
        design = read(path, board, sets, virtual=virtual)
        review = on_paper(design, as_json, strict=strict)
        result = build_and_say(design, folder_for(design, out), list(design.warnings), as_json)
        conclude_work(review, result, as_json)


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
    virtual: Virtual = False,
) -> None:
    """Build if needed, and program the board."""
    with one_message():
        design = read(path, board, sets, virtual=virtual)
        target, folder = design.wiring.board, folder_for(design, out)
        review = on_paper(design, as_json, strict=strict)
        if not dry_run:
            programmer.require_programmer(target)
        if built := not bitstream_is_current(design, folder):
            build_and_say(design, folder, [], as_json)
        bitstream = bitstream_path(design, folder)
        command = programmer.command(target, bitstream)
        if not dry_run:
            with progress() as report:
                report(f"Programming the {target.name}", None)
                programmer.program(target, bitstream)
        done = "Would run" if dry_run else f"Flashed the {target.name} with"
        warnings = [*design.warnings, *design.wiring.notes]
        say(f"{done}: {printable(shlex.join(command), 1000)}", warnings, as_json)
        if design.is_virtual:
            say(virtual_summary(design), [], as_json)
        result = {"bitstream": str(bitstream.absolute()), "command": command}
        conclude_work(review, result | {"built": built, "flashed": not dry_run}, as_json)
