"""The LX1691, wired from its blocks."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.hysteresis import Hysteresis
from ..blocks.oscillator import Oscillator
from ..blocks.pulse_counter import PulseCounter
from ..blocks.push_pull import PushPullModulator
from ..blocks.regulator import Regulator
from ..blocks.sequencer import Sequencer, State
from ..units import PERIOD_FRACTION_BITS
from .config import FULL_SCALE_MV, LEAST_PULSE_CLOCKS, LIT_CYCLES, LX1691Config
from .dimming import Dimmer
from .divider_chain import DividerChain
from .extras import add_extras
from .supervisor import Fault, Supervisor
from .sweep import StrikeSweep

VDDP_START_MV = 2550
VDDP_STOP_MV = 2350


def widest_pulse(period_clocks: Any) -> Any:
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
        super().__init__(_PORTS | config.extras.ports)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config = self._config
        m.submodules.regulator = regulator = Regulator.for_lamp(
            period_clocks=config.period_clocks, clock_hz=config.clock_hz, least=LEAST_PULSE_CLOCKS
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
        m.submodules.lamp = lamp = PulseCounter(cycles=LIT_CYCLES, half_period_bits=width_bits)
        m.submodules.supervisor = supervisor = Supervisor(config)
        m.submodules.dimmer = dimmer = Dimmer(config)
        m.submodules.modulator = modulator = PushPullModulator(width_bits=width_bits)

        striking, running, active = sequencer.striking, sequencer.running, sequencer.active
        period_clocks = sweep.period[PERIOD_FRACTION_BITS:]

        m.d.comb += [
            lockout.level.eq(self.vddp),
            chain.clear.eq(sequencer.entered),
            sequencer.powered.eq(self.enable & lockout.above),
            sequencer.delay_over.eq(chain.delay_over),
            self.state.eq(sequencer.state),
            self.fault.eq(sequencer.fault),
        ]
        timed_out = striking & ~sequencer.ignited & (chain.timeout | sweep.exhausted)  # LX-08
        m.d.sync += [
            # Run begins just ahead of a cycle, so that very cycle is at f (LX-09).
            sequencer.ignited.eq(lamp.enough & oscillator.upcoming),
            sequencer.alarm.eq(Mux(timed_out, Fault.STRIKE_TIMEOUT, supervisor.alarm)),
        ]

        m.d.comb += [
            sweep.en.eq(striking),
            sweep.upcoming.eq(oscillator.upcoming),
            sweep.first_half.eq(oscillator.first_half),
            sweep.trip.eq(self.ov_trip | self.oc_trip),
            oscillator.en.eq(active),
            oscillator.period.eq(sweep.period),
        ]

        m.d.sync += lamp.above.eq(Mux(running, self.i_run, self.i_strike))
        m.d.comb += [
            lamp.half_period.eq(period_clocks >> 1),
            lamp.clear.eq(sequencer.entered | (running & chain.interval)),
            supervisor.running.eq(running),
            supervisor.interval.eq(chain.interval),
            supervisor.lit.eq(lamp.enough),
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

        limit = Signal(width_bits)
        # The next cycle's period is known while this one's B pulse may still be on.
        with m.If(oscillator.first_half | ~active):
            m.d.sync += limit.eq(widest_pulse(period_clocks))
        m.d.sync += regulator.reference.eq(Mux(running, dimmer.amplitude, FULL_SCALE_MV))  # LX-05
        m.d.comb += [
            regulator.en.eq(active),
            regulator.measured.eq(Mux(running | config.strike.regulates, self.i_sns, 0)),  # LX-06
            regulator.driving.eq(modulator.driving),
            regulator.soft_start.eq(striking),
            regulator.trip.eq(self.oc_trip),  # LX-14
            regulator.cycle.eq(oscillator.first_half),
            regulator.limit.eq(limit),
        ]

        m.d.comb += [
            modulator.first_half.eq(oscillator.first_half),
            modulator.second_half.eq(oscillator.second_half),
            modulator.drive.eq(striking | dimmer.gate),
            modulator.width.eq(regulator.width),
            modulator.limit.eq(limit),
            modulator.en.eq(active),
            modulator.cut.eq(self.ov_trip),
            self.a_out.eq(modulator.a),
            self.b_out.eq(modulator.b),
        ]
        add_extras(m, self, config, limit=limit, widest=widest_pulse)
        return m
