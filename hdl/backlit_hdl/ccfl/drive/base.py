"""What every drive has in common."""

from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..signatures import Cycle, Mode, Progress, Pulses, Switching, Trips
from ..timing import LampTiming


class Drive(wiring.Component):
    """Turns a pulse width into the gates' waveforms, and keeps them safe whatever is asked.

    Members:
        mode, cycle, progress (In): the state of the controller.
        period (In, 1/256 clock): the oscillator's, with any spread.
        pulses (In): the pulses to make.
        trips (In): an over-voltage ends the pulse in progress.
        switching (Out): what the gates are doing.
        gates (Out): an array, in the order of the chip's gates. They may be combinational.
    """

    def __init__(self, timing: LampTiming, *, gates: int, off_level: int) -> None:
        self._timing = timing
        super().__init__(
            {
                "mode": In(Mode()),
                "cycle": In(Cycle()),
                "progress": In(Progress(timing.period_bits)),
                "period": In(timing.period_bits),
                "pulses": In(Pulses(timing.width_bits)),
                "trips": In(Trips()),
                "switching": Out(Switching(timing.width_bits)),
                "gates": Out(1, init=off_level).array(gates),
            }
        )
