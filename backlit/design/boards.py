"""The ``board`` key: a known board by name, or a user's own in a file or a table."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from backlit_boards.board import Board
from backlit_boards.boards import BOARDS

from ..errors import InputError, choices, printable, quoted
from .board_headers import in_fixed_order
from .board_table import BoardTable
from .fields import KeyProblem, raise_together
from .problems import examine
from .text import parse_toml_leniently, read_text

USUAL_BOARD = "icebreaker"

#: The one board whose name in amaranth-boards is not ours.
_ALIASES = {"ice40_hx8k_b_evn": "hx8k"}


def names_a_file(given: str) -> bool:
    return any(mark in given for mark in "./\\")


def read_board(given: object, folder: Path) -> tuple[Board, str | dict[str, Any]]:
    """Also returns an equivalent value for ``board`` that needs no file. Raises ``KeyProblem``."""
    if isinstance(given, Mapping):
        return _own(given)
    if isinstance(given, str) and names_a_file(given):
        return _from_file(folder / given.strip())
    name = str(given).strip().lower().replace("-", "_")
    if board := BOARDS.get(_ALIASES.get(name, name)):
        return board, board.name
    others = 'backlit boards lists them, and your own goes in a file, like "my-board.toml"'
    raise KeyProblem("board", f"{quoted(given)} is not known; {choices(name, BOARDS, others)}")


def _own(tables: Mapping[str, Any]) -> tuple[Board, dict[str, Any]]:
    table, problems = examine(BoardTable, tables, implied=())
    raise_together([each.under("board") for each in problems])
    return table.board(), {**tables, "headers": in_fixed_order(tables["headers"])}


def _from_file(path: Path) -> tuple[Board, dict[str, Any]]:
    try:
        tables, mistakes = parse_toml_leniently(read_text(path))
    except InputError as error:
        tables, mistakes = None, [str(error)]
    if tables is not None and "chip" in tables:
        mistakes = ["it is a design file, not a board file"]
    elif tables is not None:
        try:
            found = _own(tables)
        except KeyProblem as problem:
            mistakes += [f"{printable(e.key.removeprefix('board.'))}: {e}" for e in problem.all]
    raise_together([KeyProblem("board", f"{printable(str(path))}: {each}") for each in mistakes])
    return found
