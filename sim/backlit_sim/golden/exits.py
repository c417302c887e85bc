"""Judges a state machine one stay at a time.

A model predicts from the inputs alone each transition out of a state, with the times at which it
may and must be taken. Each prediction starts from the observed entry into the state, so tolerances
do not accumulate. An input that falls on a boundary allows either outcome.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..notation import si
from .signals import Logic
from .trace import Board, Stay
from .verdict import Verdict


@dataclass(frozen=True)
class Exit:
    """A transition out of a state: permitted while ``allowed`` is high, and due by ``deadline``.

    One without ``ids`` could not be predicted, and taking it is neither a pass nor a failure.
    """

    ids: str
    what: str
    state: str
    fault: str | None
    allowed: Logic
    deadline: float = math.inf

    @property
    def name(self) -> str:
        return self.fault or self.state


def judge_stay(
    stay: Stay,
    following: Stay | None,
    exits: Sequence[Exit],
    stray_ids: str,
    board: Board,
    verdict: Verdict,
) -> None:
    """``stray_ids`` are the requirements broken by a transition that no exit describes."""
    exits = [replace(each, ids=each.ids and each.ids + board.state_ids) for each in exits]
    stray_ids += board.state_ids
    due = min(exits, key=lambda each: each.deadline)
    if stay.end > due.deadline:
        expected = f"{due.name} by {si(due.deadline, 's', 7)}"
        measured = f"still in {stay.state} at {si(stay.end, 's', 7)}"
        verdict.check(due.ids, due.what, False, expected, measured, due.deadline)
        return
    if following is None:
        return

    measured = f"{following.fault or following.state} at {si(stay.end, 's', 7)}"
    target = (following.state, following.fault)
    fitting = [each for each in exits if (each.state, each.fault) == target]
    taken = max(fitting, key=lambda each: (each.allowed.at(stay.end), bool(each.ids)), default=None)
    if taken is None:
        expected = f"no transition from {stay.state} to {following.state}"
        verdict.check(stray_ids, "Order of states", False, expected, measured, stay.end)
        return

    opens = float(taken.allowed.next_high(stay.start))
    if opens == math.inf:
        expected = f"no {taken.name}"
    elif taken.deadline == math.inf:
        expected = f"{taken.name} allowed from {si(opens, 's', 7)}"
    else:
        expected = f"{taken.name} from {si(opens, 's', 7)} to {si(taken.deadline, 's', 7)}"
    passed = taken.allowed.at(stay.end)
    verdict.check(taken.ids, taken.what, passed, expected, measured, stay.end, stay.end)
