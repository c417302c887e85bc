"""What every lamp detector has in common."""

from amaranth import Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...extras.config import CcflExtras
from ..signatures import (
    Cycle,
    Demand,
    LampAlarms,
    LampStatus,
    Mode,
    Progress,
    Pulses,
    Sense,
    Switching,
    Timebase,
)
from ..timing import LampTiming


class Detector(wiring.Component):
    """Tells when the lamp has ignited, and when it has failed its check.

    Members:
        mode, cycle, timebase, progress (In): the state of the controller.
        sense (In): the lamp current.
        demand, pulses, switching (In): how the lamp is being driven.
        loop_width (In, clocks): the current loop's pulse width.
        in_gap (In): the cycle in progress is in a burst gap.
        lamp (Out): what the lamp is doing.
        alarms (Out): how it has failed.
    """

    def __init__(self, timing: LampTiming, extras: CcflExtras) -> None:
        self._timing, self._extras = timing, extras
        super().__init__(
            {
                "mode": In(Mode()),
                "cycle": In(Cycle()),
                "timebase": In(Timebase()),
                "progress": In(Progress(timing.period_bits)),
                "sense": In(Sense()),
                "demand": In(Demand()),
                "pulses": In(Pulses(timing.width_bits)),
                "switching": In(Switching(timing.width_bits)),
                "loop_width": In(timing.width_bits),
                "in_gap": In(1),
                "lamp": Out(LampStatus()),
                "alarms": Out(LampAlarms()),
            }
        )

    @property
    def _above_threshold(self) -> Value:
        """The comparator of the present state."""
        return Mux(self.mode.running, self.sense.above_run, self.sense.above_ignition)
