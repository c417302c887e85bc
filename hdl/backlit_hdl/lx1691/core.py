"""The LX1691, wired from its blocks."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.expose import expose
from ..blocks.hysteresis import Hysteresis
from ..blocks.oscillator import Oscillator
from ..blocks.pulse_counter import PulseCounter
from ..blocks.push_pull import PushPullModulator
from ..blocks.regulator import Regulator, Tuning
from ..blocks.sequencer import Sequencer, State
from ..ccfl.planner import Planner
from ..ccfl.signatures import Lamp
from ..units import PERIOD_FRACTION_BITS
from .config import FULL_SCALE_MV, LEAST_PULSE_CLOCKS, LIT_CYCLES, LX1691Config
from .dimming import Dimmer
from .divider_chain import DividerChain
from .driven_check import DrivenCheck
from .supervisor import Fault, Supervisor
from .sweep import StrikeSweep

VDDP_START_MV = 2550
VDDP_STOP_MV = 2350


def widest_pulse(period_clocks: Value) -> Value:
    """15/32 of the period, 46.9 %: under the 47 % limit with one subtraction (LX-02)."""
    return ((period_clocks << 4) - period_clocks) >> 5


_PORTS = {
    "enable": In(1),
    "dd_clk": In(1),
    "ov_trip": In(1),
    "oc_trip": In(1),
    "i_strike": In(1),
    "i_run": In(1),
    "i_sns": In(12),
    "vddp": In(13),
    "dim_mode": In(12),
    "brite_in": In(12),
    "brite_out": In(12),
    "a_out": Out(1),
    "b_out": Out(1),
    "state": Out(State),
    "fault": Out(Fault),
}


class LX1691Core(wiring.Component):
    """The controller without its front end. Every input is synchronous to the clock.

    Members, besides those of ``config.extras``:
        enable, dd_clk: the chip's logic pins.
        ov_trip, oc_trip: OV_SNS and OC_SNS are beyond ±2.0 V.
        i_strike, i_run: I_SNS is beyond ±0.7 V and ±0.3 V.
        i_sns: the mean of the rectified I_SNS, in mV.
        vddp, dim_mode, brite_in, brite_out: in mV. A ``brite_out`` of 3840 or more is open.
        a_out, b_out: the gates. ``ov_trip`` reaches them without a clock, so register them.
        state, fault: the mode, and the cause while it is ``FAULT``.
    """

    def __init__(self, config: LX1691Config) -> None:
        self._config = config
        super().__init__(_PORTS | config.extras.ports | config.extras.readings)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, extras = self._config, self._config.extras
        tuning = Tuning.for_lamp(
            period_clocks=config.period_clocks, clock_hz=config.clock_hz, gain=config.loop_gain
        )
        m.submodules.regulator = regulator = Regulator(
            tuning, min_width=LEAST_PULSE_CLOCKS, supply_feedforward=extras.supply_sense
        )
        width_bits = len(regulator.width)

        m.submodules.lockout = lockout = Hysteresis(
            width=len(self.vddp), rising=VDDP_START_MV, falling=VDDP_STOP_MV
        )
        m.submodules.sequencer = sequencer = Sequencer(faults=Fault, with_delay=True)
        m.submodules.chain = chain = DividerChain(config)
        m.submodules.sweep = sweep = StrikeSweep(config)
        m.submodules.oscillator = oscillator = Oscillator(
            period_bits=config.longest_period.bit_length()
        )
        m.submodules.lamp = counter = PulseCounter(cycles=LIT_CYCLES, half_period_bits=width_bits)
        m.submodules.supervisor = supervisor = Supervisor(config)
        m.submodules.dimmer = dimmer = Dimmer(config)
        m.submodules.modulator = modulator = PushPullModulator(width_bits=width_bits)
        m.submodules.planner = planner = Planner(
            config,
            Lamp(width_bits=width_bits, period_bits=len(oscillator.period)),
            least_width=LEAST_PULSE_CLOCKS,
            push_pull=True,
            full_level=FULL_SCALE_MV,
        )
        expose(m, self, planner, extras.ports)

        lamp, pulses = planner.lamp, planner.pulses
        striking, running, active = sequencer.striking, sequencer.running, sequencer.active
        m.d.comb += [
            lockout.level.eq(self.vddp),
            chain.clear.eq(sequencer.entered),
            sequencer.powered.eq(lamp.powered & planner.allowed),
            sequencer.delay_over.eq(chain.delay_over),
            self.state.eq(sequencer.state),
            self.fault.eq(sequencer.fault),
        ]

        # XT-05, LX-08
        strike_over = (
            planner.timed_out if extras.strike_timeout else chain.timeout | sweep.exhausted
        )
        timed_out = striking & ~sequencer.ignited & strike_over
        in_run = Mux(lamp.unlit & ~planner.rested, Fault.LAMP_OUT, supervisor.alarm)
        m.d.sync += [
            # Run begins just ahead of a cycle, so that very cycle is at f (LX-09).
            sequencer.ignited.eq(counter.reached & oscillator.pre_cycle),
            sequencer.alarm.eq(Mux(timed_out, Fault.STRIKE_TIMEOUT, in_run)),
        ]

        m.d.comb += [
            sweep.en.eq(striking),
            sweep.pre_cycle.eq(oscillator.pre_cycle),
            sweep.first_half.eq(oscillator.first_half),
            sweep.trip.eq(self.ov_trip | self.oc_trip),
            oscillator.en.eq(active),
            oscillator.period.eq(planner.period),
        ]

        m.d.sync += counter.above.eq(Mux(running, self.i_run, self.i_strike))
        m.d.comb += [
            counter.half_period.eq(sweep.period[PERIOD_FRACTION_BITS:] >> 1),
            counter.clear.eq(sequencer.entered | (running & chain.interval)),
            supervisor.running.eq(running),
            supervisor.interval.eq(chain.interval),
            # The driven check takes the place of the datasheet's, which a dimmed lamp would fail.
            supervisor.lit.eq(1 if extras.checks_driven else counter.reached),
            supervisor.over_voltage.eq(self.ov_trip),
            supervisor.over_current.eq(self.oc_trip),
            supervisor.needs_clock.eq(active & dimmer.external),
            supervisor.clock_edge.eq(dimmer.clock_edge),
        ]

        m.d.comb += [
            dimmer.dim_mode.eq(self.dim_mode),
            dimmer.brite_in.eq(self.brite_in),
            dimmer.brite_out.eq(self.brite_out),
            dimmer.dd_clk.eq(self.dd_clk),
            dimmer.started.eq(sequencer.state != State.OFF),
            dimmer.running.eq(running),
            dimmer.cycle.eq(oscillator.first_half),
        ]
        if extras.dims:
            m.d.comb += [dimmer.at_full.eq(planner.dims), lamp.level.eq(dimmer.level)]

        limit = Signal(width_bits)
        # The next cycle's period is known while this one's B pulse may still be on.
        with m.If(oscillator.first_half | ~active):
            m.d.sync += limit.eq(widest_pulse(planner.period[PERIOD_FRACTION_BITS:]))
        m.d.sync += regulator.reference.eq(Mux(running, dimmer.amplitude, FULL_SCALE_MV))  # LX-05
        m.d.comb += [
            regulator.measured.eq(Mux(running | config.strike.regulates, self.i_sns, 0)),  # LX-06
            regulator.soft_start.eq(striking),
            regulator.trip.eq(self.oc_trip),  # LX-14
            regulator.limit.eq(limit),
        ]

        if extras.shapes_bursts:
            m.submodules.check = check = DrivenCheck(
                width_bits=width_bits, clock_hz=config.clock_hz
            )
            expose(m, self, check, ["i_run", "i_sns"])
            m.d.comb += [
                check.running.eq(running),
                check.pre_cycle.eq(oscillator.pre_cycle),
                check.driving.eq(modulator.driving),
                check.amplitude.eq(dimmer.amplitude),
                check.width.eq(regulator.width),
                check.limit.eq(limit),
                lamp.seen.eq(check.seen),
                lamp.excused.eq(check.excused),
                lamp.unlit.eq(check.unlit & extras.checks_driven),
            ]
        m.d.comb += planner.joins(sequencer, oscillator, regulator)
        m.d.comb += [
            lamp.powered.eq(self.enable & lockout.above),
            lamp.period.eq(sweep.period),
            lamp.driving.eq(modulator.driving),
            lamp.asks.eq(dimmer.gate),
            lamp.supply.eq(self.vddp),
            lamp.stage_supply.eq(self.supply if extras.supply_sense else 0),
            lamp.sense.eq(self.i_sns),
            lamp.over_voltage.eq(self.ov_trip),
            lamp.over_current.eq(self.oc_trip),
        ]

        m.d.comb += [
            modulator.first_half.eq(oscillator.first_half),
            modulator.second_half.eq(oscillator.second_half),
            modulator.drive.eq(pulses.drive),
            modulator.width.eq(pulses.width),
            modulator.limit.eq(limit),
            modulator.en.eq(active),
            modulator.cut.eq(self.ov_trip),
            self.a_out.eq(modulator.a),
            self.b_out.eq(modulator.b),
        ]
        return m
