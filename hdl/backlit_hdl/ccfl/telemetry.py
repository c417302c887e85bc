"""What the host link reports of a lamp."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out, connect, flipped

from ..blocks.expose import expose
from ..extras.config import HOST_PORTS, SUPPLY_DIVIDER_BITS
from ..extras.dimming import HOST_CONTROL
from ..host.link import HostLink
from ..host.registers import CCFL_CHANNELS, CCFL_EVENTS
from .config import LampConfig
from .control.supply_tracker import SUPPLY_BITS
from .lamp_meter import LampMeter
from .signatures import LampStatus, Mode, Sense, Setpoint, Switching, Trips


class Telemetry(wiring.Component):
    """The host link, with a lamp's channels (XT-01 to XT-04). It can change only the brightness.

    Members:
        uart_rx (In), uart_tx (Out): the serial line.
        mode, trips, lamp, sense, setpoint, switching (In): what is reported.
        fault (In): the latched code.
        loop_width (In, clocks): the current loop's pulse width.
        chip_supply, stage_supply (In, mV): the second is zero if it is not sensed.
        control (Out): the host's brightness.
    """

    def __init__(self, config: LampConfig, codes: type[enum.Enum]) -> None:
        self._config, width_bits = config, config.timing.width_bits
        super().__init__(
            {
                **HOST_PORTS,
                "mode": In(Mode()),
                "trips": In(Trips()),
                "lamp": In(LampStatus()),
                "sense": In(Sense()),
                "setpoint": In(Setpoint(width_bits)),
                "switching": In(Switching(width_bits)),
                "fault": In(codes),
                "loop_width": In(width_bits),
                "chip_supply": In(SUPPLY_BITS),
                "stage_supply": In(SUPPLY_BITS),
                "control": Out(HOST_CONTROL),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config = self._config
        m.submodules.meter = meter = LampMeter()
        m.submodules.link = link = HostLink(
            config.extras, config.clock_hz, chip=config.chip.name, channels=CCFL_CHANNELS
        )
        expose(m, self, link, HOST_PORTS)
        connect(m, link.control, flipped(self.control))
        events = Signal(CCFL_EVENTS)
        m.d.comb += [
            events.driven.eq(self.switching.driving),
            events.lamp_seen.eq(self.lamp.current_seen),
            events.over_voltage.eq(self.trips.over_voltage),
            events.over_current.eq(self.trips.over_current),
            meter.events.eq(events),
            meter.measured.eq(self.sense.mean),
            meter.sampled.eq(link.sampled),
            link.state.eq(self.mode.state),
            link.fault.eq(self.fault),
            link.sensed.lamp_current.eq(meter.mean),
            link.sensed.burst_current.eq(meter.peak),
            link.sensed.set_current.eq(Mux(self.mode.active, self.setpoint.reference, 0)),
            link.sensed.pulse_width.eq(self.loop_width),
            link.sensed.supply.eq(self.chip_supply),
            link.sensed.events.eq(Cat(meter.seen, self.stage_supply[SUPPLY_DIVIDER_BITS:])),
        ]
        return m
