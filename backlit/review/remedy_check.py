"""Checks each suggested change with the static review before it is offered."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import tomli_w

from ..design.model import Design
from ..design.reader import parse, tables_of
from ..errors import InputError
from .findings import Action, Change, Finding, Remedy
from .reviewer import Reviewer

#: Gives a design's findings without a simulation.
StaticFindings = Callable[[Design[Any]], Sequence[Finding]]

#: The tables whose keys describe the board. Any other key is built into the bitstream.
_BOARD_TABLES = ("stage", "lamp", "load", "pins")


def with_changes(design: Design[Any], changes: Iterable[Change]) -> Design[Any]:
    """The design with each change made in its table, and in every step that sets its key.

    Raises ``InputError``.
    """
    tables = tables_of(design)
    for change in changes:
        name, _, key = change.key.partition(".")
        if not key:
            tables[name] = change.value
            continue
        stepped = [step[name] for step in tables.get("step", ()) if key in step.get(name, ())]
        for table in [tables.setdefault(name, {}), *stepped]:
            table[key] = change.value
    same_chip = design.spec, design.sheet.chip
    return parse(design.path, tomli_w.dumps(tables), (), lambda _: same_chip)


def checked_remedy(design: Design[Any], finding: Finding, review: StaticFindings) -> Finding:
    """Drops the suggested values if they are invalid, or if the static review still fails them.

    Fixing a failure may uncover the next one, but following advice must cause no new failure.
    """
    if not (changes := finding.remedy.changes):
        return finding
    try:
        left = _failures(review(with_changes(design, changes)))
    except InputError:
        return _without_changes(finding)
    if finding.is_failure:
        # One id can have several causes, and these changes address only one of them.
        same = left.get(finding.id)
        helps = not same or not any(each.key in same.keys for each in changes)
    else:
        helps = not left or left.keys() <= _failures(review(design)).keys()
    return finding if helps else _without_changes(finding)


def _failures(findings: Iterable[Finding]) -> dict[str, Finding]:
    return {each.id: each for each in findings if each.is_failure}


def _without_changes(finding: Finding) -> Finding:
    """The keys stay, as values to measure again."""
    return replace(finding, remedy=Remedy([], finding.keys))


def with_action(finding: Finding, reviewer: Reviewer[Any]) -> Finding:
    """Fills in a missing action: replace for a change to the board, and otherwise rebuild.

    A remedy with no suggested value keeps the default, which is to measure again.
    """
    keys = [each.key for each in finding.remedy.changes]
    if finding.remedy.action or not keys:
        return finding
    on_board = any(
        key.startswith(_BOARD_TABLES) or key.removeprefix("parts.") in reviewer.parts_on_board
        for key in keys
    )
    action = Action.REPLACE if on_board else Action.REBUILD
    return replace(finding, remedy=replace(finding.remedy, action=action))
