"""Validates the tables of one moment into a ``Sheet``."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any

from pydantic import ValidationError

from .fields import KeyProblem
from .lamps import refuse_missing_lamps
from .markings import Marking
from .model import Sheet
from .problems import examine, failures

#: Tables that default to empty.
IMPLIED = ("parts", "pins", "extras", "host", "noise")

#: A family's further checks on a sheet. Raises ``KeyProblem``.
Vet = Callable[[Any], None]

_Problems = Callable[[Mapping[str, Any]], list[KeyProblem]]


def read_sheet(
    kind: type[Sheet], tables: dict[str, Any], vet: Vet, markings: Sequence[Marking]
) -> tuple[Sheet, list[KeyProblem]]:
    """If there are problems, the returned sheet lacks the invalid keys.

    An ambiguous value that the rest of the design resolves is rewritten in ``tables``.
    """

    def problems_with(changed: Mapping[str, Any]) -> list[KeyProblem]:
        return _read(kind, changed, vet)[1]

    sheet, problems = _read(kind, tables, vet)
    if resolved := _resolve_ambiguities(tables, problems, problems_with):
        tables |= _with(tables, resolved)
        sheet, problems = _read(kind, tables, vet)
    problems.sort(key=lambda each: _position(tables, each.key))
    return sheet, _with_offers(tables, problems, markings, problems_with)


def _read(kind: type[Sheet], tables: Mapping[str, Any], vet: Vet) -> tuple[Sheet, list[KeyProblem]]:
    problems = failures(partial(refuse_missing_lamps, tables))
    try:
        sheet = kind.model_validate({name: {} for name in IMPLIED} | dict(tables))
    except ValidationError:
        sheet, found = examine(kind, tables, IMPLIED)
        if not found:
            raise
        problems += found
    return sheet, problems + failures(partial(vet, sheet))


def _position(table: object, key: str) -> list[int]:
    """A sort key for file order. A missing key comes at the end of its table."""
    if not key or not isinstance(table, Mapping):
        return []
    name, _, inner = key.partition(".")
    return [[*table, name].index(name), *_position(table.get(name), inner)]


def _with(tables: Mapping[str, Any], values: Mapping[str, object]) -> dict[str, Any]:
    changed = dict(tables)
    for key, value in values.items():
        name, _, inner = key.partition(".")
        changed[name] = _with(changed[name], {inner: value}) if inner else value
    return changed


def _resolve_ambiguities(
    tables: Mapping[str, Any], problems: Sequence[KeyProblem], problems_with: _Problems
) -> dict[str, str]:
    """The SI spelling of each ambiguous value whose other meaning the design would refuse.

    For example, a PLIM resistor of "5.100 kΩ" cannot be 5100 kΩ, although both are in the key's
    range.
    """
    ambiguities = {
        each.key: each.ambiguity
        for each in problems
        if each.ambiguity and not each.ambiguity.is_likely
    }
    if not ambiguities:
        return {}
    literal = {key: ambiguity.spellings[0] for key, ambiguity in ambiguities.items()}

    def refused(values: Mapping[str, str]) -> set[str]:
        return {each.key for each in problems_with(_with(tables, literal | dict(values)))}

    anyway = refused({})
    return {
        key: literal[key]
        for key, ambiguity in ambiguities.items()
        if key not in anyway
        and all(refused({key: each}) - anyway for each in ambiguity.spellings[1:])
    }


def _with_offers(
    tables: Mapping[str, Any],
    problems: Sequence[KeyProblem],
    markings: Sequence[Marking],
    problems_with: _Problems,
) -> list[KeyProblem]:
    """Suggests the decoded value of a marking code, where that would fix the problem."""

    @cache
    def refused(marking: Marking) -> set[str]:
        return {each.key for each in problems_with(_with(tables, {marking.key: marking.value}))}

    def with_offer(problem: KeyProblem) -> KeyProblem:
        for marking in sorted(markings, key=lambda each: each.key != problem.key):
            if not {problem.key, marking.key} & refused(marking):
                return KeyProblem(problem.key, f"{str(problem).rstrip('.')}. {marking.offer}")
        return problem

    return [with_offer(each) for each in problems]
