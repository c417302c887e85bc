"""The one list of lamp controllers."""

from .description import LampParts
from .lx1691 import LX1691Parts
from .sp5000 import SP5000Parts

_PARTS: tuple[type[LampParts], ...] = (LX1691Parts, SP5000Parts)

#: The class of each family's parts, by the family's name.
FAMILIES = {parts.descriptions()[0].family: parts for parts in _PARTS}

#: Every description, each revision included.
DESCRIPTIONS = [chip for parts in _PARTS for chip in parts.descriptions()]

#: By whole part number. A chip with several revisions has its default one.
CHIPS = {
    chip.name: next(each for each in DESCRIPTIONS if each.name == chip.name)
    for chip in DESCRIPTIONS
}
