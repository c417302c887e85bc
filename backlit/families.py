"""The one place where a chip family registers."""

from collections.abc import Iterator
from pkgutil import resolve_name
from typing import Any

from .errors import quoted, swaps
from .family import Family

#: By how their part numbers begin. They are named, since imports are most of a command's start.
_CLASSES = {
    "LX": "backlit.lx1691.family:LX1691",
    "SP": "backlit.sp5000.family:SP5000",
    "IM": "backlit.innomux.family:InnoMux",
}


def families(*prefixes: str) -> Iterator[Family[Any]]:
    """Those with these beginnings, or all."""
    return (resolve_name(_CLASSES[each])() for each in prefixes or _CLASSES if each in _CLASSES)


def find_chip(given: object) -> tuple[Family[Any], str]:
    """The family and part number that ``given`` names. Raises ``ValueError``."""
    name = str(given).strip().upper()
    for family in families(name[:2]):
        for chip, aliases in family.chips.items():
            if name in (chip, *aliases):
                return family, chip
    known = [chip for family in families() for chip in family.chips]
    if mistyped := [chip for chip in known if name[:20] in swaps(chip)]:
        raise ValueError(f"{quoted(given)} is not known; did you mean {mistyped[0]}?")
    raise ValueError(
        f"{quoted(given)} is not known; Backlit replaces only {', '.join(known)}. A chip with a "
        f"similar number has its own pins, thresholds and timers, so none of these stands in for it"
    )
