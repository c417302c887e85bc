"""The LX1691 at the FPGA's pins."""

from ..blocks.pin_level import PinLevelTop, Reading
from ..blocks.sequencer import State
from .config import LX1691Config
from .core import LX1691Core

READINGS = {
    "i_sns": Reading(0),
    "brite_in": Reading(1),
    "brite_out": Reading(2),
    "dim_mode": Reading(3),
    "vddp": Reading(4, divider_bits=1),
}

#: The loop gets every other conversion. VDDP is last, so nothing starts on unread settings.
SCHEDULE = (0, 1, 0, 2, 0, 3, 0, 4)


class LX1691Top(PinLevelTop):
    """A trip ends the gate pulse on the third clock edge after it reaches ``ov_trip`` (LX-13)."""

    def __init__(self, config: LX1691Config) -> None:
        super().__init__(
            LX1691Core(config),
            clock_hz=config.clock_hz,
            readings=READINGS,
            schedule=SCHEDULE,
            gates=("a_out", "b_out"),
        )
        self.running, self.faulted = self.state == State.RUN, self.state == State.FAULT
