"""The SP5000 family, wired from its blocks."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.bridge import BridgeModulator
from ..blocks.expose import expose
from ..blocks.hysteresis import Hysteresis
from ..blocks.oscillator import Oscillator
from ..blocks.regulator import Regulator, Tuning
from ..blocks.sequencer import Sequencer, State
from ..ccfl.planner import Planner
from ..ccfl.signatures import Lamp
from .config import LEAST_PULSE_CLOCKS, REFERENCE_MV, TRIANGLE_PEAK_MV, SP5000Config
from .dimming import Dimmer
from .frequency_shift import FrequencyShift
from .lamp_watch import Fault, LampWatch
from .soft_start import SoftStart

VDD_START_MV = 4000
VDD_STOP_MV = 3800

GATES = ("nout1", "nout2", "pout1", "pout2")


_PORTS = {
    "ea": In(1),
    "olp_above": In(1),
    "clamp_trip": In(1),
    "inn": In(12),
    "vdd": In(14),
    "dimdc": In(12),
    "nout1": Out(1, init=1),
    "nout2": Out(1, init=1),
    "pout1": Out(1, init=1),
    "pout2": Out(1, init=1),
    "pwmout": Out(1),
    "load": Out(1),
    "state": Out(State),
    "fault": Out(Fault),
}


class SP5000Core(wiring.Component):
    """The controller without its front end. Every input is synchronous to the clock.

    Members, besides those of ``config.extras``:
        ea: the chip is enabled.
        olp_above, clamp_trip: OLP is above its threshold; CLAMP is above 2.0 V.
        inn: the mean of the rectified INN, in mV.
        vdd, dimdc: in mV.
        nout1, nout2: active high. pout1, pout2: active low. All four are high when off.
        pwmout: high in a burst gap, where the chip drives its pin; elsewhere the pin floats.
        load: low without lamp current, where the chip pulls its pin; elsewhere the pin floats.
        state, fault: the mode, and the cause while it is ``FAULT``.
    """

    def __init__(self, config: SP5000Config) -> None:
        self._config = config
        super().__init__(_PORTS | config.extras.ports | config.extras.readings)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, extras = self._config, self._config.extras

        m.submodules.lockout = lockout = Hysteresis(
            width=len(self.vdd), rising=VDD_START_MV, falling=VDD_STOP_MV
        )
        m.submodules.sequencer = sequencer = Sequencer(faults=Fault, with_delay=False)
        m.submodules.oscillator = oscillator = Oscillator(
            period_bits=config.longest_period.bit_length()
        )
        m.submodules.soft_start = soft_start = SoftStart(config)
        m.submodules.lamp = watch = LampWatch()
        m.submodules.dimmer = dimmer = Dimmer(config)
        tuning = Tuning.for_lamp(
            period_clocks=config.period_clocks, clock_hz=config.clock_hz, gain=config.loop_gain
        )
        m.submodules.regulator = regulator = Regulator(
            tuning, min_width=LEAST_PULSE_CLOCKS, supply_feedforward=extras.supply_sense
        )
        m.submodules.bridge = bridge = BridgeModulator(
            width_bits=len(regulator.width),
            dead_clocks=config.delay.count,
            overlap_clocks=config.overlap.count,
        )
        m.submodules.planner = planner = Planner(
            config,
            Lamp(width_bits=len(regulator.width), period_bits=len(oscillator.period)),
            least_width=LEAST_PULSE_CLOCKS,
            push_pull=False,
            full_level=TRIANGLE_PEAK_MV - config.variant.valley_mv,
        )
        expose(m, self, planner, extras.ports)

        lamp, pulses = planner.lamp, planner.pulses
        active, running = sequencer.active, sequencer.running
        armed = planner.timed_out if extras.strike_timeout else soft_start.armed  # XT-05, SP-07
        m.d.comb += [
            lockout.level.eq(self.vdd),
            sequencer.powered.eq(lamp.powered & planner.allowed),
            sequencer.ignited.eq(watch.present),
            sequencer.alarm.eq(Mux(lamp.unlit & ~planner.rested, Fault.OPEN_LAMP, Fault.NONE)),
            self.state.eq(sequencer.state),
            self.fault.eq(sequencer.fault),
            oscillator.en.eq(active),
            oscillator.period.eq(planner.period),
            soft_start.en.eq(active),
        ]

        # A cycle is judged just before it ends, so that the very next one can be dimmed (SP-09).
        m.d.comb += [
            watch.en.eq(active),
            watch.above.eq(self.olp_above),
            watch.cycle_ends.eq(oscillator.pre_cycle),
            # A burst's ramp says nothing of the lamp, for LOAD or for the count of dark cycles.
            watch.driven.eq(bridge.driving & pulses.earnest),
            watch.in_gap.eq(running & ~pulses.whole if extras.shapes_bursts else self.pwmout),
            self.load.eq(watch.present),
            dimmer.dimdc.eq(self.dimdc),
            dimmer.running.eq(running),
            dimmer.cycle.eq(oscillator.first_half),
        ]
        with m.If(oscillator.first_half | ~active):
            m.d.sync += self.pwmout.eq(running & ~pulses.drive)

        period, widest, limit = config.frequency.count, config.widest_pulse, soft_start.limit
        if config.strike_frequency:
            m.submodules.shift = shift = FrequencyShift(config)
            m.d.comb += [
                shift.load.eq(watch.present),
                shift.cycle.eq(oscillator.first_half),
                shift.soft_limit.eq(soft_start.limit),
            ]
            period, widest, limit = shift.period, shift.widest, shift.limit

        m.d.comb += planner.joins(sequencer, oscillator, regulator)
        m.d.comb += [
            lamp.powered.eq(self.ea & lockout.above),
            lamp.period.eq(period),
            lamp.driving.eq(bridge.driving),
            lamp.asks.eq(dimmer.gate),
            lamp.level.eq(dimmer.level if extras.dims else 0),
            lamp.supply.eq(self.vdd),
            lamp.stage_supply.eq(self.supply if extras.supply_sense else 0),
            lamp.sense.eq(self.inn),
            lamp.seen.eq(self.olp_above),
            lamp.unlit.eq(armed & watch.dark),
            lamp.over_voltage.eq(self.clamp_trip),
        ]

        width = pulses.width
        if extras.shapes_bursts:
            # The bridge reads the width a dead time late, when a ramp has already moved on.
            width = Signal(len(pulses.width), init=LEAST_PULSE_CLOCKS)
            with m.If(oscillator.first_half):
                m.d.sync += width.eq(pulses.width)
        m.d.comb += [
            regulator.reference.eq(REFERENCE_MV),
            regulator.measured.eq(self.inn),
            regulator.trip.eq(self.clamp_trip),  # SP-13
            regulator.limit.eq(limit),
            bridge.first_half.eq(oscillator.first_half),
            bridge.second_half.eq(oscillator.second_half),
            bridge.en.eq(active),
            bridge.drive.eq(soft_start.begun & pulses.drive),
            bridge.width.eq(width),
            bridge.limit.eq(widest),
            bridge.cut.eq(self.clamp_trip),
        ]
        expose(m, self, bridge, GATES)
        return m
