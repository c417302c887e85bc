"""The SP5000 family at the FPGA's pins."""

from typing import Any

from amaranth import Cat, Module

from ..blocks.one_shot import OneShot
from ..blocks.pin_level import PinLevelTop, Reading
from ..blocks.sequencer import State
from ..extras.config import SUPPLY_DIVIDER_BITS
from .config import SP5000Config
from .core import GATES, SP5000Core

READINGS = {
    "inn": Reading(0, has_ripple=True),
    "dimdc": Reading(1),
    "vdd": Reading(2, divider_bits=2),
}

SUPPLY = Reading(3, divider_bits=SUPPLY_DIVIDER_BITS)

#: The loop gets every other conversion. VDD is last, so nothing starts on unread settings.
SCHEDULE = (0, 1, 0, 2)

#: With ``supply_sense``, the loop and the stage's supply each get every third.
SENSING_SCHEDULE = (0, SUPPLY.channel, 1, 0, SUPPLY.channel, 2)


class SP5000Top(PinLevelTop):
    """Reset takes all four gates high at once; see ``Leg`` for every other way to the off state."""

    floats_at = {"pwmout": 0, "load": 1}  # SP-12
    enables = ("ea",)

    def __init__(self, config: SP5000Config) -> None:
        self._config, senses = config, config.extras.supply_sense
        super().__init__(
            SP5000Core(config),
            clock_hz=config.clock_hz,
            readings=READINGS | ({"supply": SUPPLY} if senses else {}),
            schedule=SENSING_SCHEDULE if senses else SCHEDULE,
            gates=GATES,
            delayed_gates=1,
        )
        self.running, self.faulted = self.state == State.RUN, self.state == State.FAULT

    def elaborate(self, platform: Any) -> Module:
        m = super().elaborate(platform)
        # The gate circuit turns each NMOS on a dead time after its pin has risen.
        m.submodules.nmos_delay = delay = OneShot(width=1, clocks=self._config.delay.count)
        nmos = Cat(self.gates["nout1"], self.gates["nout2"])
        with m.If((nmos & ~Cat(self.nout1, self.nout2)).any()):
            m.d.sync += delay.i.eq(~delay.i)
        m.d.comb += self._delayed_gates.eq(delay.o)
        return m
