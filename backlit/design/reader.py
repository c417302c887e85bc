"""Reads a design file, or lists what is wrong with it."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import InputError, mistakes_in, printable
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


def tables_of(text: str, overrides: Sequence[str]) -> dict[str, Any]:
    """As they are given, with each lamp under its own name. Nothing is validated."""
    return _overridden(parse_toml(text), overrides, [])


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
    """``path`` only names the design. Raises ``InputError``."""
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
    sheet, problems = read_sheet(spec.sheet, tables, spec.vet, markings)
    later, step_problems = read_steps(spec, steps, tables, sheet, {each.key for each in problems})
    problems += [*failures(partial(read_wiring, spec.name, sheet)), *step_problems]
    if problems or syntax_errors:
        raise refusal(problems)

    wiring, duration = read_wiring(spec.name, sheet), sheet.longest_run
    timeline = [Moment(0.0, sheet, {}), *later]
    kept = [moment for moment in timeline if moment.at < duration]
    warnings = spec.warnings(sheet) + extras_warnings(kept)
    warnings += [*sheet.noise.warnings(), *wiring.warnings]
    if late := timeline[len(kept) :]:
        warnings.append(
            f"The run ends at {SECOND.show(duration)}, so the steps from "
            f"{SECOND.show(late[0].at)} on are not reached."
        )
    return Design(path, text, overrides, spec, wiring, kept, warnings, markings)
