"""The codes on a core's ``fault`` port."""

from amaranth.lib import enum

from backlit_chips.choices import TimedFaults
from backlit_chips.description import LampChip

from . import open_lamp, timed


def fault_codes(chip: LampChip) -> type[enum.Enum]:
    return timed.Fault if isinstance(chip.faults, TimedFaults) else open_lamp.Fault
