"""Whether a design fits its board, and ``[wiring]``."""

import re

from backlit_boards.board import Board
from backlit_boards.boards import BOARDS
from backlit_boards.wiring import Wiring, WiringError, footprint, misfit, wire

from ..errors import typo_candidates
from .fields import KeyProblem, raise_together, unknown_keys
from .model import Sheet

_NO_BRACKETS = str.maketrans("", "", "[]")


def read_wiring(board: Board, family: str, sheet: Sheet) -> Wiring:
    """Raises ``KeyProblem``."""
    extras = sheet.extras.unscaled
    if cause := misfit(board, family, extras):
        fitting = ", ".join(name for name in BOARDS if not misfit(BOARDS[name], family, extras))
        raise KeyProblem(
            "board", f"the {sheet.chip} does not fit the {board.name}: {cause}; use {fitting}"
        )
    # A bare TOML key cannot hold brackets, so state0 stands for state[0] too.
    needed = footprint(board, family, extras).signals
    signals = {name.translate(_NO_BRACKETS): name for name in needed}
    given = {key.translate(_NO_BRACKETS): where for key, where in sheet.wiring.items()}
    problems = unknown_keys(given, signals)
    moves = {signals[key]: where for key, where in given.items() if key in signals}
    unmoved = {signals[name] for each in problems for name in typo_candidates(each.key, signals)}
    while True:
        try:
            wiring = wire(board, family, moves, extras)
        except WiringError as error:
            # A signal whose own move was refused is not reported as blocking its default pin.
            holder = re.search(r"taken by ([^;]+)", str(error))
            if not holder or holder[1] not in unmoved:
                problems.append(KeyProblem(error.signal, str(error)))
            unmoved.add(error.signal)
            del moves[error.signal]
        else:
            raise_together([each.under("wiring") for each in problems])
            return wiring
