"""``init``, ``info`` and ``boards``: they need no simulator and no toolchain."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from backlit_boards.board import Board
from backlit_boards.boards import BOARDS
from backlit_boards.wiring import FOOTPRINTS, misfit

from ..api.files import replacing
from ..chips.registry import circuit_of, family_of, find_chip, static_review
from ..errors import InputError, printable
from ..report.summaries import boards_summary, info_summary, unused_parts, wiring_rows
from .console import Json, finish, one_message, option, say
from .options import BoardName, DesignFile, Sets, read
from .verdict import StrictStatic, conclude, say_findings


def init(
    chip: Annotated[str, typer.Argument(metavar="CHIP", help="The chip to replace, like LX1691.")],
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="Default: <chip>.toml.")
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
            stream.write(family.spec.template(part))
        say(f"Wrote {shown}. Type in your parts, then:\n  backlit run {shown}", [], as_json)
        finish({"design": str(path.absolute())}, as_json)


def info(
    path: DesignFile,
    board: BoardName = None,
    sets: Sets = None,
    as_json: Json = False,
    strict: StrictStatic = False,
) -> None:
    """Show the timing that the parts give, the wiring, the front end and the static review."""
    with one_message():
        design = read(path, board, sets)
        sheet, front_end = design.sheet, circuit_of(design)
        facts, warnings = (
            family_of(design).report.facts(sheet),
            [*design.warnings, *front_end.warnings],
        )
        if design.clock_problem:
            warnings.append(f"{design.clock_problem}. It can be simulated, but not built.")
        say(info_summary(design, facts, front_end.settings), warnings, as_json)
        result = {"chip": sheet.chip, "board": sheet.board, "clock_hz": sheet.clock_hz}
        rows = [asdict(fact) | {"error": fact.error} for fact in facts]
        tables = {"facts": rows, "wiring": wiring_rows(design), "front_end": front_end.settings}
        notes = {
            "warnings": warnings,
            "board_notes": design.wiring.notes,
            "makers_files": design.wiring.board.makers_files,
            "assumptions": family_of(design).report.assumptions(sheet),
            "unused_parts": unused_parts(design),
        }
        say_findings(review := static_review(design), as_json)
        conclude(review, result | tables | notes, as_json, refused=strict and bool(review.failures))


def boards(as_json: Json = False) -> None:
    """List the boards, the families that fit each, and whose headers were checked."""
    found = [_board_json(each) for each in BOARDS.values()]
    say(boards_summary(found), [], as_json)
    finish({"boards": found}, as_json)


def _board_json(board: Board) -> dict[str, Any]:
    misfits = {family: misfit(board, family) for family in FOOTPRINTS}
    return {
        "name": board.name,
        "title": board.title,
        "device": board.fpga.device,
        "logic_cells": board.fpga.logic_cells,
        "programmer": board.programmer,
        "families": [family for family, cause in misfits.items() if not cause],
        "misfits": {family: cause for family, cause in misfits.items() if cause},
        "oscillator": str(board.oscillator),
        "clock_hz": None if board.oscillator.problem else board.usual_clock_hz,
        "makers_files": board.makers_files,
    }
