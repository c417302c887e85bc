"""The one place where a chip family registers."""

from typing import Any

from .design.fields import parse_word
from .family import Family
from .innomux.family import InnoMux
from .lx1691.family import LX1691
from .sp5000.family import SP5000

FAMILIES: tuple[Family[Any], ...] = (LX1691(), SP5000(), InnoMux())


def find_chip(given: object) -> tuple[Family[Any], str]:
    """The family and part number that ``given`` names. Raises ``ValueError``."""
    known = {chip: family for family in FAMILIES for chip in family.chips}
    for chip, family in known.items():
        if str(given).strip().upper() in family.chips[chip]:
            return family, chip
    chip = parse_word(given, known)
    return known[chip], chip
