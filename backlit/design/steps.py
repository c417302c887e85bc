"""``[[step]]``."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

from ..errors import MAX_MISTAKES, typo_candidates
from .fields import KeyProblem
from .markings import find_markings
from .model import MAX_SECONDS, Moment, Sheet, Spec
from .problems import unknown_key
from .sheets import IMPLIED, read_sheet
from .values import SECOND, parse_value

MAX_STEPS = 5_000


def read_steps(
    spec: Spec[Any],
    steps: object,
    tables: Mapping[str, Any],
    first: Sheet,
    refused: Collection[str],
) -> tuple[list[Moment[Any]], list[KeyProblem]]:
    """Applies the steps in order of time, and returns the moments and the problems.

    ``tables``, ``first`` and the ``refused`` keys are those of time zero. A step is not blamed for
    a problem that it inherits, and a problem that several steps share is listed once.
    """
    if not isinstance(steps, list) or not all(isinstance(step, dict) for step in steps):
        return [], [KeyProblem("step", "each step starts with [[step]], in double brackets")]
    if len(steps) > MAX_STEPS:
        return [], [KeyProblem("step", f"{len(steps)} steps are over the limit of {MAX_STEPS}")]

    if len(refused) > MAX_MISTAKES:
        return [], []

    timed = [(*_time(step), number, step) for number, step in enumerate(steps, 1)]
    now, moments = dict(tables), []
    numbers: dict[tuple[str, str], list[int]] = {}
    for at, problems, number, step in sorted(timed, key=lambda each: each[0]):
        changes: dict[str, object] = {}
        for name, table in step.items():
            if name == "at":
                continue
            if cause := _refusal(spec, now, first, name, table):
                problems.append(KeyProblem(name, cause))
            elif isinstance(before := now.get(name, {} if name in IMPLIED else None), dict):
                now[name] = before | table
                changes |= {f"{name}.{key}": value for key, value in table.items()}
        sheet, found = read_sheet(
            spec.sheet, now, partial(spec.check_step, first), find_markings(step)
        )
        problems += [each for each in found if each.key not in refused or each.is_within(changes)]
        refused = {each.key for each in found}
        moments.append(Moment(at, sheet, changes))
        for each in problems:
            numbers.setdefault((each.key, str(each)), []).append(number)
        if len(numbers) > MAX_MISTAKES:
            break
    in_file_order = sorted(numbers.items(), key=lambda each: min(each[1]))
    return moments, [
        KeyProblem(f"{_named(where)}: {key}", cause) for (key, cause), where in in_file_order
    ]


def _named(numbers: list[int]) -> str:
    first, *rest = sorted(numbers)
    if len(rest) > 2:
        return f"step {first} and {len(rest)} more"
    return ", ".join(f"step {each}" for each in (first, *rest))


def _time(step: Mapping[str, Any]) -> tuple[float, list[KeyProblem]]:
    """A step without a valid time is put last, so that its other problems are still found."""
    if "at" not in step:
        cause = 'missing; give the time of the step, like at = "230 ms"'
        is_mistyped = any(typo_candidates(name, ["at"]) for name in step)
        return MAX_SECONDS, [KeyProblem("at", cause)] * (not is_mistyped)
    try:
        return parse_value(step["at"], SECOND, 0, MAX_SECONDS), []
    except ValueError as error:
        return MAX_SECONDS, [KeyProblem("at", str(error))]


def _refusal(
    spec: Spec[Any], tables: Mapping[str, Any], first: Sheet, name: str, table: object
) -> str | None:
    """Why a step cannot hold ``table`` under ``name``."""
    if name not in spec.stepped:
        if name in spec.sheet.model_fields:
            return f"is fixed for the run; a step changes {', '.join(spec.stepped)}"
        return unknown_key(spec.sheet, "", name, ["at", *spec.stepped]).cause
    if not isinstance(table, dict):
        return f"name the key that changes, like {name}.KEY = VALUE"
    # A table that is missing or mistyped at time zero has been reported, and is not in the sheet.
    if name not in tables and name not in IMPLIED and hasattr(first, name):
        return f"the design has no [{name}] for a step to change"
    return None
