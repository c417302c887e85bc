"""What the review calls, until it takes these functions from ``controller.py``."""

from typing import Generic, TypeVar

from backlit_chips.description import LampChip
from backlit_chips.pins import Role

from .controller import controller_of, highest_supply, inverter_of, pin_findings
from .sheet import CcflSheet

__all__ = ["CcflChip", "CcflSheetT", "highest_supply"]

CcflSheetT = TypeVar("CcflSheetT", bound=CcflSheet)


class CcflChip(Generic[CcflSheetT]):
    controller = staticmethod(controller_of)
    inverter = staticmethod(inverter_of)
    pin_findings = staticmethod(pin_findings)

    def __init__(self, chip: LampChip) -> None:
        self.enable_port = chip.port(Role.ENABLE)
