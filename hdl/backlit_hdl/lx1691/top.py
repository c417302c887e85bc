"""The LX1691 at the FPGA's pins."""

from ..blocks.pin_level import PinLevelTop, Reading
from ..blocks.sequencer import State
from ..extras.config import SUPPLY_DIVIDER_BITS
from .config import LX1691Config
from .core import LX1691Core

READINGS = {
    "i_sns": Reading(0, has_ripple=True),
    "brite_in": Reading(1),
    "brite_out": Reading(2),
    "dim_mode": Reading(3),
    "vddp": Reading(4, divider_bits=1),
}

SUPPLY = Reading(5, divider_bits=SUPPLY_DIVIDER_BITS)

#: The loop gets every other conversion. VDDP is last, so nothing starts on unread settings.
SCHEDULE = (0, 1, 0, 2, 0, 3, 0, 4)

#: With ``supply_sense``, the loop and the stage's supply each get every third.
SENSING_SCHEDULE = tuple(channel for slow in range(1, 5) for channel in (0, SUPPLY.channel, slow))


class LX1691Top(PinLevelTop):
    """A trip ends the gate pulse within 250 ns, its spike filter included (RB-01)."""

    enables = ("enable",)

    def __init__(self, config: LX1691Config) -> None:
        senses = config.extras.supply_sense
        super().__init__(
            LX1691Core(config),
            clock_hz=config.clock_hz,
            readings=READINGS | ({"supply": SUPPLY} if senses else {}),
            schedule=SENSING_SCHEDULE if senses else SCHEDULE,
            gates=("a_out", "b_out"),
        )
        self.running, self.faulted = self.state == State.RUN, self.state == State.FAULT
