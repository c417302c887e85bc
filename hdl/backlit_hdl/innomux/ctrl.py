"""The CTRL capacitor, as a digital integrator."""

from fractions import Fraction
from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.compare import is_over
from ..blocks.divider import FixedDivider
from ..blocks.timer import Timer
from ..units import millivolts
from .config import (
    CTRL_TRANSCONDUCTANCE,
    ICC_STEP_MV,
    REFERENCE_MV,
    STARVED_VOLTS,
    InnoMuxConfig,
    icc_counts,
)

RAMP_CURRENT = Fraction("1.25e-6")  # IM-10
CHARGE_PER_PULSE = Fraction("412.5e-12")  # IM-22, for each volt of excess
CLIP_MV = 300

#: While a string is starved, CTRL keeps rising by up to this much in each PWM off-time. With narrow
#: pulses it would otherwise take a second to find out whether that string is open (RB-09).
DARK_RISE_MV = 128


class Ctrl(wiring.Component):
    """The soft-start ramp (IM-10), and then the integrator of the headroom loop (IM-22).

    With too little headroom, the error is added at a fixed rate. With too much, each flyback pulse
    to VLED adds it a fixed number of times, which makes up the datasheet's charge per pulse.

    Members:
        en (In): while low, CTRL is zero.
        ramping (In): selects the soft-start ramp.
        conducting (In): a sink is on, and ``lowest`` is valid.
        lowest (In, 32 mV): the lowest ICC voltage.
        led_pulse (In, strobe): a flyback pulse went to VLED. Of those that come while no sink
            conducts, one is kept and counts when a sink next does (RB-09).
        load_floor (In, strobe): sets CTRL to the value for 15 V of VLED.
        ctrl (Out, mV): the CTRL voltage.
        at_max (Out): CTRL has reached V_REF.
    """

    en: In(1)
    ramping: In(1)
    conducting: In(1)
    lowest: In(12)
    led_pulse: In(1)
    load_floor: In(1)
    ctrl: Out(11)
    at_max: Out(1)

    def __init__(self, config: InnoMuxConfig) -> None:
        self._config = config
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config = self._config
        m.submodules.rate = rate = FixedDivider(period=config.ctrl_rate.count)

        # Errors are in half millivolts, in which the ramp's current is a whole number.
        fraction_bits = config.ctrl_fraction_bits + 1
        ramp_error = round(2000 * RAMP_CURRENT / CTRL_TRANSCONDUCTANCE)
        steps_per_pulse = round(
            CHARGE_PER_PULSE / CTRL_TRANSCONDUCTANCE * config.ctrl_rate.achieved
        )

        headroom = millivolts(config.headroom).count
        too_low = Signal()
        too_high = Signal()
        linear = Signal(signed(10))
        error = Signal(signed(11))
        m.d.sync += [
            too_low.eq(~is_over(self.lowest, (headroom - CLIP_MV) // ICC_STEP_MV)),
            too_high.eq(is_over(self.lowest, (headroom + CLIP_MV) // ICC_STEP_MV)),
            linear.eq(headroom - self.lowest * ICC_STEP_MV),
            error.eq(2 * Mux(too_low, CLIP_MV, Mux(too_high, -CLIP_MV, linear))),
        ]

        steps_left = Signal(range(steps_per_pulse + 1))
        pulse_pending = Signal()
        m.d.sync += pulse_pending.eq(
            (self.led_pulse | pulse_pending) & ~self.conducting & ~self.ramping
        )
        with m.If((self.led_pulse | pulse_pending) & self.conducting):
            m.d.sync += steps_left.eq(steps_per_pulse)
        with m.Elif(steps_left != 0):
            m.d.sync += steps_left.eq(steps_left - 1)

        m.submodules.dark_limit = dark_limit = Timer(
            ticks=(DARK_RISE_MV << fraction_bits) // (2 * CLIP_MV)
        )
        dark_rise = Signal()
        starved = ~is_over(self.lowest, icc_counts(STARVED_VOLTS))
        m.d.comb += [dark_limit.tick.eq(rate.tick), dark_limit.clear.eq(self.conducting)]
        m.d.sync += dark_rise.eq(starved & ~dark_limit.expired)

        step = Signal(signed(11))
        at_floor = Signal()
        m.d.sync += step.eq(0)
        with m.If(self.ramping):
            m.d.sync += step.eq(Mux(rate.tick & ~self.at_max, ramp_error, 0))
        with m.Elif(error[-1]):
            m.d.sync += step.eq(Mux((steps_left != 0) & ~at_floor, error, 0))
        with m.Elif(rate.tick & (self.conducting | dark_rise) & ~self.at_max):
            m.d.sync += step.eq(error)

        charge = Signal(len(self.ctrl) + fraction_bits)
        floor = config.stay_alive_mv << fraction_bits
        m.d.sync += charge.eq(Mux(self.en, Mux(self.load_floor, floor, charge + step), 0))
        m.d.comb += self.ctrl.eq(charge[fraction_bits:])
        m.d.sync += [
            self.at_max.eq(self.ctrl >= REFERENCE_MV),
            at_floor.eq(self.ctrl <= config.stay_alive_mv),
        ]
        return m
