"""The SP5000 family at the FPGA's pins."""

from ..blocks.pin_level import PinLevelTop, Reading
from ..blocks.sequencer import State
from .config import SP5000Config
from .core import GATES, SP5000Core

READINGS = {"inn": Reading(0), "dimdc": Reading(1), "vdd": Reading(2, divider_bits=2)}

#: The loop gets every other conversion. VDD is last, so nothing starts on unread settings.
SCHEDULE = (0, 1, 0, 2)


class SP5000Top(PinLevelTop):
    """Reset takes all four gates high at once; see ``Leg`` for every other way to the off state."""

    floats_at = {"pwmout": 0, "load": 1}  # SP-12

    def __init__(self, config: SP5000Config) -> None:
        super().__init__(
            SP5000Core(config),
            clock_hz=config.clock_hz,
            readings=READINGS,
            schedule=SCHEDULE,
            gates=GATES,
        )
        self.running, self.faulted = self.state == State.RUN, self.state == State.FAULT
