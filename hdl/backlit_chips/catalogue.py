"""The one list of lamp controllers."""

from .description import LampChip, LampParts
from .lx1691 import LX1691Parts
from .sp5000 import SP5000Parts

_PARTS: tuple[type[LampParts], ...] = (LX1691Parts, SP5000Parts)


def _descriptions(parts: type[LampParts]) -> list[LampChip]:
    return [chip for variants in parts.variants().values() for chip in variants.values()]


#: The class of each family's parts, by the family's name.
FAMILIES = {_descriptions(parts)[0].family: parts for parts in _PARTS}

#: Every description, each revision included.
DESCRIPTIONS = [chip for parts in _PARTS for chip in _descriptions(parts)]

#: By whole part number. A chip with several revisions has its default one.
CHIPS = {
    chip.name: next(each for each in DESCRIPTIONS if each.name == chip.name)
    for chip in DESCRIPTIONS
}
