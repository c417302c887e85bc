"""What every dimmer has in common."""

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..signatures import BurstClock, Cycle, Demand, DimmingPins, Mode


class Dimmer(wiring.Component):
    """The chip's own dimming. Its first burst period begins with run.

    Members:
        mode, cycle (In): the state of the controller.
        pins (In): the dimming inputs.
        overridden (In): the 16-bit brightness is in force, so the reference is the full one.
        demand (Out): the burst gate and the reference.
        burst_clock (Out): the external clock, for the fault supervisor.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "mode": In(Mode()),
                "cycle": In(Cycle()),
                "pins": In(DimmingPins()),
                "overridden": In(1),
                "demand": Out(Demand()),
                "burst_clock": Out(BurstClock()),
            }
        )
