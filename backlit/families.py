"""The one place where a chip family registers."""

from collections.abc import Iterator
from typing import Any

from .design.fields import parse_word
from .family import Family


def families() -> Iterator[Family[Any]]:
    """Each is imported only when reached, since imports are most of a command's start."""
    from .lx1691.family import LX1691

    yield LX1691()
    from .sp5000.family import SP5000

    yield SP5000()
    from .innomux.family import InnoMux

    yield InnoMux()


def find_chip(given: object) -> tuple[Family[Any], str]:
    """The family and part number that ``given`` names. Raises ``ValueError``."""
    name, known = str(given).strip().upper(), {}
    for family in families():
        for chip, aliases in family.chips.items():
            if name in (chip, *aliases):
                return family, chip
            known[chip] = family
    chip = parse_word(given, known)
    return known[chip], chip
