"""Finds all the problems in a design's tables, where pydantic would stop at the first."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, TypeVar, get_args

from ..errors import MAX_MISTAKES, choices, printable, typo_candidates
from .extras import CcflExtrasTable
from .fields import KeyProblem, Table, any_table, problems_of, raise_together

TableT = TypeVar("TableT", bound=Table)


@dataclass(frozen=True)
class UnknownKey:
    """``meant`` lists the dotted keys that it may be a mistake for."""

    key: str
    cause: str
    meant: Collection[str] = ()
    is_misplaced: bool = False


def examine(
    kind: type[TableT], given: Mapping[str, Any], implied: Collection[str]
) -> tuple[TableT, list[KeyProblem]]:
    """Returns the table without its invalid keys, and the problems with those.

    Using an invalid key raises ``AttributeError``, so that no check reports a follow-on error. The
    ``implied`` tables are empty if they are left out.
    """
    unknown = list(islice(_unknown_keys(kind, kind, given, ""), 5 * MAX_MISTAKES))
    meant = {key for each in unknown for key in each.meant}
    empty: dict[str, Any] = {name: {} for name in implied if name not in meant}
    table, problems = _examine(kind, empty | dict(given), meant)
    return table, [*_merged(unknown), *problems]


def failures(check: Callable[[], object]) -> list[KeyProblem]:
    """The problems that ``check`` raises. It is skipped if it needs an invalid key."""
    try:
        check()
    except KeyProblem as problem:
        return problem.all
    except AttributeError as error:
        if not isinstance(error.obj, Table):
            raise
    return []


def run_checks(checks: Iterable[Callable[[], object]]) -> None:
    """Runs every check, and raises all their problems together."""
    raise_together([problem for check in checks for problem in failures(check)])


def unknown_key(
    sheet: type[Table], path: str, name: str, known: Collection[str], listed: str = ""
) -> UnknownKey:
    """Diagnoses an unknown key: usually a known one under the wrong heading, or a typo."""
    key = path + name
    if path == "extras." and name in CcflExtrasTable.model_fields:
        return UnknownKey(key, "this extra is for the CCFL chips only")
    for home in sheet.model_fields:
        if (kind := _table_kind(sheet, home)) and name in kind.known_keys():
            cause = f"unknown key here; it belongs in [{home}]"
            return UnknownKey(key, cause, [f"{home}.{name}"], is_misplaced=True)
    if name in sheet.model_fields:
        cause = "unknown key here; it belongs above the first [table]"
        return UnknownKey(key, cause, [name], is_misplaced=True)
    meant = [path + each for each in typo_candidates(name, known)]
    return UnknownKey(key, f"unknown key; {choices(name, known, listed)}", meant)


def _table_kind(kind: type[Table], name: str) -> type[Table] | None:
    annotation = field.annotation if (field := kind.model_fields.get(name)) else None
    kinds = get_args(annotation) or [annotation]
    return next(
        (each for each in kinds if isinstance(each, type) and issubclass(each, Table)), None
    )


def _unknown_keys(
    sheet: type[Table], kind: type[Table], given: Mapping[str, Any], path: str
) -> Iterator[UnknownKey]:
    known = [*kind.known_keys(), *kind.READ_APART]
    for name, value in given.items():
        if name not in known:
            yield unknown_key(sheet, path, name, known, kind.choices())
        elif isinstance(value, Mapping) and (inner := _table_kind(kind, name)):
            yield from _unknown_keys(sheet, inner, value, f"{path}{name}.")


def _merged(unknown: list[UnknownKey]) -> Iterator[KeyProblem]:
    """A missing heading is reported as one mistake, however many keys it misplaces."""
    groups: dict[object, list[UnknownKey]] = {}
    for each in unknown:
        table = each.key.rpartition(".")[0]
        groups.setdefault((table, each.cause) if each.is_misplaced else each.key, []).append(each)
    for first, *rest in groups.values():
        names = ", ".join(printable(each.key.rpartition(".")[2]) for each in rest)
        yield KeyProblem(first.key, first.cause + f", with {names}" * bool(rest))


def _examine(
    kind: type[TableT], given: Mapping[str, Any], meant: Collection[str]
) -> tuple[TableT, list[KeyProblem]]:
    """The keys in ``meant`` are mistyped or misplaced, so they are not reported as missing."""
    values: dict[str, Any] = {}
    problems: list[KeyProblem] = []
    for name in kind.known_keys():
        field = kind.model_fields.get(name)
        meant_inside = [key.partition(".")[2] for key in meant if key.startswith(f"{name}.")]
        try:
            if name in given and (inner := _table_kind(kind, name)):
                values[name], found = _examine(inner, any_table(given[name]), meant_inside)
                problems += [each.under(name) for each in found]
            elif name in given:
                values[name] = kind.read_key(name, given[name])
            elif field and name not in meant and not meant_inside:
                if field.is_required():
                    raise ValueError("missing")
                values[name] = field.get_default()
        except ValueError as error:
            problems += problems_of(name, error)

    table = kind.model_construct(**values)
    for name in kind.model_fields.keys() - values.keys():
        _forget(table, name)
    for validator in kind.__pydantic_decorators__.model_validators.values():
        if validator.info.mode == "after":
            for problem in failures(partial(validator.func, table)):
                problems.append(problem)
                _forget(table, problem.key)
    return table, problems


def _forget(table: Table, key: str) -> None:
    name, _, inner = key.partition(".")
    if not inner:
        vars(table).pop(name, None)
    elif isinstance(child := vars(table).get(name), Table):
        _forget(child, inner)
