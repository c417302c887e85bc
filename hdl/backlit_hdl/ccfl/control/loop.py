"""The current loop, as the lamp core sees it."""

from typing import Any

from amaranth import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..signatures import Cycle, Mode, Pulses, Sense, Setpoint, Switching, Trips
from ..timing import MIN_PULSE_CLOCKS, LampTiming
from .gains import Gains
from .regulator import Regulator
from .supply_tracker import SUPPLY_BITS, SupplyTracker


class CurrentLoop(wiring.Component):
    """The regulator, with feed-forward from the stage's supply if there is a ``tracker``.

    Members:
        mode, cycle (In): the state of the controller.
        setpoint (In): the reference and the pulse limit.
        sense, trips (In): the lamp current, and the trip that overrides it.
        pulses, switching (In): show in which cycles the loop's own width drove the lamp.
        stage_supply (In, mV): for the feed-forward.
        width (Out, clocks): changes just before each cycle.
    """

    def __init__(self, timing: LampTiming, gain: float, tracker: SupplyTracker | None) -> None:
        self._tracker, self._lamp_hz = tracker, timing.lamp_hz
        self._gains = Gains.for_lamp(
            period_clocks=timing.period_clocks, clock_hz=timing.clock_hz, loop_gain=gain
        )
        super().__init__(
            {
                "mode": In(Mode()),
                "cycle": In(Cycle()),
                "setpoint": In(Setpoint(timing.width_bits)),
                "sense": In(Sense()),
                "trips": In(Trips()),
                "pulses": In(Pulses(timing.width_bits)),
                "switching": In(Switching(timing.width_bits)),
                "stage_supply": In(SUPPLY_BITS),
                "width": Out(timing.width_bits),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        setpoint, tracker = self.setpoint, self._tracker
        m.submodules.regulator = regulator = Regulator(
            self._gains,
            lamp_hz=self._lamp_hz,
            min_width=MIN_PULSE_CLOCKS,
            supply_feedforward=tracker is not None,
        )
        m.d.comb += [
            regulator.en.eq(self.mode.active),
            regulator.running.eq(self.mode.running),
            regulator.pre_cycle.eq(self.cycle.pre_cycle),
            regulator.cycle.eq(self.cycle.first_half),
            regulator.reference.eq(setpoint.reference),
            regulator.limit.eq(setpoint.limit),
            regulator.soft_start.eq(setpoint.slew_limited),
            regulator.measured.eq(Mux(setpoint.open_loop, 0, self.sense.mean)),
            regulator.trip.eq(self.trips.cut_back),
            regulator.driving.eq(self.switching.driving & self.pulses.full_width),
            regulator.square.eq(self.pulses.abrupt),
            regulator.last.eq(self.pulses.last),
            self.width.eq(regulator.width),
        ]
        if tracker is not None:
            m.submodules.tracker = tracker
            m.d.comb += [
                tracker.en.eq(self.mode.running),
                tracker.pause.eq(regulator.busy),
                tracker.supply.eq(self.stage_supply),
                regulator.narrow.eq(tracker.narrow),
                regulator.widen.eq(tracker.widen),
            ]
        return m
