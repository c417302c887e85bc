"""Reads a design file, or lists what is wrong with it."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import InputError, mistakes_in, printable
from .boards import USUAL_BOARD, read_board
from .clock_warnings import clock_warnings
from .extras_warnings import extras_warnings
from .fields import KeyProblem
from .lamps import name_lamps, refuse_new_lamp
from .markings import find_markings
from .model import Design, Moment, Spec
from .overrides import apply_override
from .problems import failures
from .sheets import read_sheet
from .steps import read_steps
from .text import parse_toml, parse_toml_leniently
from .values import SECOND
from .wiring import read_wiring

#: From the value of ``chip`` to its family's spec and its part number. Raises ``KeyProblem``.
FindSpec = Callable[[object], tuple[Spec[Any], str]]


def tables_of(design: Design[Any]) -> dict[str, Any]:
    """The design's raw tables after ``--set``, with the lamps named and a board file inlined."""
    tables = _overridden(parse_toml(design.text), design.overrides, [])
    return tables | {"board": design.board_value} if "board" in tables else tables


def _overridden(
    tables: dict[str, Any], overrides: Sequence[str], keys: list[str]
) -> dict[str, Any]:
    """Adds the overridden keys to ``keys`` as it goes."""
    name_lamps(tables)
    for each in overrides:
        refuse_new_lamp(tables, each)
        keys.append(apply_override(tables, each))
        name_lamps(tables, replacing=True)
    return tables


def parse(path: Path, text: str, overrides: Sequence[str], find_spec: FindSpec) -> Design[Any]:
    """``path`` names the design, and a board file is relative to it. Raises ``InputError``."""
    tables, syntax_errors = parse_toml_leniently(text)
    overridden: list[str] = []

    def refusal(problems: Sequence[KeyProblem]) -> InputError:
        lines = [
            f"{'--set ' * each.is_within(overridden)}{printable(each.key)}: {each}"
            for each in problems
        ]
        return mistakes_in(path, [*syntax_errors, *lines])

    if tables is None:
        raise refusal([])
    try:
        _overridden(tables, overrides, overridden).pop("tolerance", None)  # only a sweep reads it
        spec, tables["chip"] = find_spec(tables.get("chip"))
    except KeyProblem as problem:
        raise refusal([problem]) from None

    steps, markings = tables.pop("step", []), find_markings(tables)
    board, board_problems = None, []
    try:
        board, board_value = read_board(tables.get("board", USUAL_BOARD), path.parent)
        tables.setdefault("clock", board.usual_clock_hz)
    except KeyProblem as problem:
        board_problems = problem.all
    tables["board"] = board.name if board else ""

    sheet, problems = read_sheet(spec.sheet, tables, spec.vet, markings)
    later, step_problems = read_steps(spec, steps, tables, sheet, {each.key for each in problems})
    if board:
        problems += failures(partial(read_wiring, board, spec.name, sheet))
    if not board or problems or step_problems or syntax_errors:
        raise refusal([*board_problems, *problems, *step_problems])

    wiring, duration = read_wiring(board, spec.name, sheet), sheet.longest_run
    timeline = [Moment(0.0, sheet, {}), *later]
    kept = spec.for_the_run([moment for moment in timeline if moment.at < duration])
    warnings = spec.warnings(sheet) + extras_warnings(kept)
    warnings += [*sheet.noise.warnings(), *wiring.warnings, *clock_warnings(board, spec, sheet)]
    if late := timeline[len(kept) :]:
        warnings.append(
            f"The run ends at {SECOND.show(duration)}, so the steps from "
            f"{SECOND.show(late[0].at)} on are not reached."
        )
    return Design(path, text, overrides, spec, wiring, board_value, kept, warnings, markings)
