"""What every fault supervisor has in common."""

from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from ..signatures import BurstClock, LampAlarms, Mode, Timebase, Trips


class Supervisor(wiring.Component):
    """Decides when a cause is a fault, which the sequencer then latches.

    Members:
        mode, timebase (In): the state of the controller.
        trips, alarms, burst_clock (In): the causes.
        lamp_cold (In): ``alarms.dark_cycles`` leads to a new strike, and is no fault (XT-07).
        fault (Out): the code to latch, or zero.
    """

    def __init__(self, codes: type[enum.Enum]) -> None:
        super().__init__(
            {
                "mode": In(Mode()),
                "timebase": In(Timebase()),
                "trips": In(Trips()),
                "alarms": In(LampAlarms()),
                "burst_clock": In(BurstClock()),
                "lamp_cold": In(1),
                "fault": Out(codes),
            }
        )
