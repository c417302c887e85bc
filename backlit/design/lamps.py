"""Names the ``[[lamp]]`` tables lamp, lamp2 and so on, for steps and ``--set``."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from .fields import KeyProblem

LAMP_TABLES = ("lamp", "lamp2", "lamp3", "lamp4")


def name_lamps(tables: dict[str, Any], *, replacing: bool = False) -> None:
    """Changes ``tables`` in place. With ``replacing``, a list takes the place of earlier lamps."""
    if not isinstance(lamps := tables.get("lamp"), list):
        return
    if not 1 <= len(lamps) <= len(LAMP_TABLES):
        cause = (
            f"there are {len(lamps)} lamps; allowed: 1 to {len(LAMP_TABLES)} tables. "
            f"Identical lamps share one table, with a count"
        )
        raise KeyProblem("lamp", cause)
    for name in LAMP_TABLES[1:]:
        if tables.pop(name, None) is not None and not replacing:
            raise KeyProblem(name, "the lamps are given twice; start each with [[lamp]]")
    tables.update(zip(LAMP_TABLES, lamps, strict=False))


def refuse_missing_lamps(tables: Mapping[str, Any]) -> None:
    for before, name in pairwise(LAMP_TABLES):
        if name in tables and before not in tables:
            raise KeyProblem(name, f"there is no {before} before it; start each with [[lamp]]")


def refuse_new_lamp(tables: Mapping[str, Any], override: str) -> None:
    """``--set lamp2.KEY=VALUE`` may change a lamp, but not add one."""
    name, dot, _ = override.partition("=")[0].strip().lower().partition(".")
    if dot and name in LAMP_TABLES[1:] and name not in tables and "lamp" in tables:
        count = sum(each in tables for each in LAMP_TABLES)
        has = "one lamp table" if count == 1 else f"{count} lamp tables"
        raise KeyProblem(name, f"the design has only {has}")
