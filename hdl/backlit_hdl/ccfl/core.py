"""The lamp core: a component for each of a chip's choices, and the wires between them."""

import math
from fractions import Fraction
from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import connect

from backlit_chips.pins import Role
from backlit_chips.values import exact

from ..blocks.expose import expose
from ..blocks.hysteresis import Hysteresis
from ..blocks.oscillator import Oscillator
from ..blocks.scaler import Scaler
from ..blocks.sequencer import Sequencer
from ..extras.config import BRIGHTNESS_BITS, HOST_PORTS
from ..extras.curve import LIGHT_BITS
from ..extras.dimming import Dimming
from ..units import millivolts
from . import components
from .bursts.flags import CycleFlags
from .config import LampConfig
from .divider_chain import DividerChain
from .faults.codes import fault_codes
from .ports import Ports, members
from .restarts import Restarts
from .signatures import Cycle, Mode, interface
from .spread import Spread
from .telemetry import Telemetry


class LampCore(wiring.Component):
    """A CCFL controller without its front end. Every input is synchronous to the clock.

    Members, besides those that ``config.extras`` adds:
        each comparator of the description (In): its pin is beyond the threshold.
        each ADC input (In, mV): its pin's voltage. For the feedback pin, the rectified mean.
        each gate (Out): may follow a trip without a clock, so register it at the pin.
        a burst-gap indicator (Out): high in a gap.
        a lamp indicator (Out): high while the lamp is lit.
        state (Out): the operating mode.
        fault (Out): the cause, while the state is ``FAULT``.
    """

    def __init__(self, config: LampConfig) -> None:
        self._config = config
        super().__init__(members(config))
        self._pins = Ports(self, config.chip)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, pins = self._config, self._pins
        chip, timing, extras = config.chip, config.timing, config.extras

        m.submodules.strike = strike = components.strike(config)
        m.submodules.detector = detector = components.detector(config)
        m.submodules.supervisor = supervisor = components.supervisor(config)
        m.submodules.dimmer = dimmer = components.dimmer(config)
        m.submodules.drive = drive = components.drive(config)
        m.submodules.loop = loop = components.loop(config)
        dimming = self._brightness(m, dimmer) if extras.dims else None
        m.submodules.bursts = bursts = components.bursts(
            config, dimming.periods.signature if dimming else None
        )
        m.submodules.flags = flags = CycleFlags(timing.width_bits)
        m.submodules.chain = chain = DividerChain(chip, timing)
        m.submodules.oscillator = oscillator = Oscillator(period_bits=timing.period_bits)
        m.submodules.sequencer = sequencer = Sequencer(
            faults=fault_codes(chip), with_delay=strike.has_delay
        )
        powered = pins[Role.ENABLE] & self._supply_is_good(m)

        # Each interface has one source, and goes to every component that has a member of its name.
        sources = {
            "mode": interface(Mode(), sequencer),
            "cycle": interface(Cycle(), oscillator),
            "timebase": chain.timebase,
            "sense": pins.sense,
            "trips": pins.trips,
            "pins": pins.dimming,
            "demand": dimmer.demand,
            "burst_clock": dimmer.burst_clock,
            "progress": strike.progress,
            "setpoint": strike.setpoint,
            "pulses": bursts.pulses,
            "switching": drive.switching,
            "lamp": detector.lamp,
            "alarms": detector.alarms,
        }
        if dimming:
            sources["periods"] = dimming.periods

        def join(*parts: wiring.Component) -> None:
            for part in parts:
                for name, member in part.signature.members.items():
                    if member.is_signature and member.flow == wiring.In:
                        connect(m, sources[name], getattr(part, name))

        join(strike, detector, supervisor, dimmer, drive, loop, bursts, flags, chain)
        stage_supply = self.supply if extras.supply_sense else 0
        m.d.comb += [
            sequencer.delay_over.eq(chain.timebase.delay_over),
            sequencer.ignited.eq(detector.lamp.ignited),
            sequencer.alarm.eq(supervisor.fault),
            oscillator.en.eq(sequencer.active),
            drive.period.eq(oscillator.period),
            loop.stage_supply.eq(stage_supply),
            bursts.loop_width.eq(loop.width),
            bursts.sampled_gate.eq(flags.sampled_gate),
            detector.loop_width.eq(loop.width),
            detector.in_gap.eq(flags.in_gap),
        ]

        if extras.spread:
            m.submodules.spread = spread = Spread(
                timing.frequency.count, extras.spread, timing.period_bits, timing.width_bits
            )
            join(spread)
            m.d.comb += oscillator.period.eq(spread.period)
        else:
            m.d.comb += oscillator.period.eq(strike.progress.period)

        if extras.restarts:
            m.submodules.restarts = restarts = Restarts(extras, timing.clock_hz, timing.width_bits)
            join(restarts)
            m.d.comb += [
                restarts.powered.eq(powered),
                restarts.dark.eq(dimming.dark if dimming else 0),
                restarts.fault_pending.eq(Value.cast(supervisor.fault).any()),
                supervisor.lamp_cold.eq(restarts.lamp_cold),
                sequencer.powered.eq(powered & restarts.allowed),
            ]
        else:
            m.d.comb += sequencer.powered.eq(powered)

        if dimming and extras.host:
            m.submodules.telemetry = telemetry = Telemetry(config, fault_codes(chip))
            join(telemetry)
            expose(m, self, telemetry, HOST_PORTS)
            connect(m, telemetry.control, dimming.host)
            m.d.comb += [
                telemetry.fault.eq(sequencer.fault),
                telemetry.loop_width.eq(loop.width),
                telemetry.chip_supply.eq(pins[Role.SUPPLY]),
                telemetry.stage_supply.eq(stage_supply),
            ]

        indicators = {Role.BURST_GAP: flags.in_gap, Role.LAMP_PRESENT: detector.lamp.lit}
        outputs = {
            **dict(zip(chip.gates, drive.gates, strict=True)),
            **{each.port: indicators[role] for role, each in chip.indicators.items()},
            "state": sequencer.state,
            "fault": sequencer.fault,
        }
        if "cycle" in extras.ports:
            outputs |= {"cycle": flags.toggle, "pins_ask": flags.sampled_gate}
        m.d.comb += [getattr(self, name).eq(value) for name, value in outputs.items()]
        return m

    def _supply_is_good(self, m: Module) -> Signal:
        """The under-voltage lockout (LX-03, SP-05)."""
        chip, supply = self._config.chip, self._pins[Role.SUPPLY]
        m.submodules.lockout = lockout = Hysteresis(
            width=len(supply),
            rising=millivolts(chip.supply_start.typ).count,
            falling=millivolts(chip.supply_stop.typ).count,
        )
        m.d.comb += lockout.level.eq(supply)
        return lockout.above

    def _brightness(self, m: Module, dimmer: wiring.Component) -> Dimming:
        """The 16-bit brightness, which overrides the chip's own dimming (XT-10 to XT-16)."""
        config, extras = self._config, self._config.extras
        min_share = math.floor(2**LIGHT_BITS / exact(extras.depth))
        m.submodules.dimming = dimming = Dimming(extras, config.clock_hz, min_share=min_share)
        expose(m, self, dimming, extras.dimming_ports)
        m.d.comb += dimmer.overridden.eq(dimming.dims)
        if extras.source == "dc":
            # A little over, so that the scaler's rounding cannot keep full scale from saturating.
            gain = Fraction(2**BRIGHTNESS_BITS + 16, config.dimming.full_level)
            m.submodules.dc = scaler = Scaler(width=BRIGHTNESS_BITS, gain=gain)
            m.d.comb += [scaler.i.eq(dimmer.demand.level), dimming.dc.eq(scaler.o)]
        return dimming
