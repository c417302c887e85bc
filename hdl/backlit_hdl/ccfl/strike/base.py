"""What every strike has in common."""

from amaranth import Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...blocks.timer import Timer
from ...units import at_least
from ..signatures import (
    Cycle,
    Demand,
    LampStatus,
    Mode,
    Progress,
    Setpoint,
    Switching,
    Timebase,
    Trips,
)
from ..timing import LampTiming


class Strike(wiring.Component):
    """Sets the frequency, the reference and the pulse limit, from each start on into run.

    ``timeout`` is the ``strike_timeout`` extra in seconds, or zero for the chip's own strike time.

    Members:
        mode, cycle, timebase, trips, lamp (In): the state of the controller and of the lamp.
        demand (In): has the reference for run.
        switching (In): has the widest pulse that the drive allows.
        progress (Out): the period, and how far the start has got.
        setpoint (Out): for the current loop.
    """

    #: Whether a start passes through the delay state.
    has_delay: bool

    def __init__(self, timing: LampTiming, timeout: float) -> None:
        self._timing, self._timeout = timing, timeout
        super().__init__(
            {
                "mode": In(Mode()),
                "cycle": In(Cycle()),
                "timebase": In(Timebase()),
                "trips": In(Trips()),
                "lamp": In(LampStatus()),
                "demand": In(Demand()),
                "switching": In(Switching(timing.width_bits)),
                "progress": Out(Progress(timing.period_bits)),
                "setpoint": Out(Setpoint(timing.width_bits)),
            }
        )

    def _timeout_expired(self, m: Module) -> Value:
        """High once ``timeout`` has passed since the strike began (XT-05)."""
        clocks = at_least(self._timeout, self._timing.clock_hz).count
        m.submodules.timeout = timer = Timer(ticks=clocks)
        m.d.comb += [timer.tick.eq(1), timer.clear.eq(~self.mode.active)]
        return timer.expired
