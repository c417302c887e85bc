"""Builds the family of a lamp chip from its description."""

from functools import cache

from backlit_chips.description import LampParts

from ..family import Family
from .causes import LampLink
from .choices import faults
from .hardware import CcflHardware
from .model import STATE_NAMES, CcflModel, fault_names
from .report import CcflReport
from .review.reviewer import CcflReviewer
from .sheet import CcflSheet
from .spec import CcflSpec
from .virtual import VirtualLamp


@cache
def lamp_family(parts: type[LampParts]) -> Family[CcflSheet]:
    chip = parts.descriptions()[0]
    model = CcflModel(chip)
    return Family(
        spec=CcflSpec(parts),
        hardware=CcflHardware(),
        model=model,
        reviewer=CcflReviewer(),
        report=CcflReport(),
        link=LampLink(chip),
        virtual=VirtualLamp(model),
        state_names=STATE_NAMES,
        fault_names=fault_names(chip),
        faults=faults.explanations(chip),
    )
