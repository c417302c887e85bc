"""What every burst shaper has in common."""

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Member, Out

from ..signatures import Cycle, Demand, LampStatus, Mode, Pulses, Sense, Setpoint, Switching, Trips
from ..timing import LampTiming


class Bursts(wiring.Component):
    """Gates the current loop's pulses, and may ramp their width. The strike is never gated.

    Members:
        mode, cycle, trips, lamp, switching (In): the state of the controller and of the lamp.
        setpoint, sense (In): the current that is asked for, and that which flows.
        demand (In): has the gate of the chip's own dimming.
        sampled_gate (In): that gate, as it was at the start of this cycle.
        loop_width (In, clocks): the current loop's pulse width.
        pulses (Out): for the drive.
    """

    def __init__(self, timing: LampTiming, **more: Member) -> None:
        super().__init__(
            {
                "mode": In(Mode()),
                "cycle": In(Cycle()),
                "trips": In(Trips()),
                "lamp": In(LampStatus()),
                "switching": In(Switching(timing.width_bits)),
                "setpoint": In(Setpoint(timing.width_bits)),
                "sense": In(Sense()),
                "demand": In(Demand()),
                "sampled_gate": In(1),
                "loop_width": In(timing.width_bits),
                "pulses": Out(Pulses(timing.width_bits)),
                **more,
            }
        )
