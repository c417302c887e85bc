"""The CTRL capacitor."""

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
    WORKING_VOLTS,
    InnoMuxConfig,
    icc_counts,
)

RAMP_CURRENT = Fraction("1.25e-6")  # IM-10
CHARGE_PER_PULSE = Fraction("412.5e-12")  # IM-22, for each volt of excess
CLIP_MV = 300

#: While a string is starved, CTRL goes on rising in the dark, by at most this much each time. Under
#: narrow pulses it would otherwise take a second to show whether that string is open (RB-09).
DARK_RISE_MV = 128


class Ctrl(wiring.Component):
    """Ramps the outputs up (IM-10), then moves VLED to keep the headroom (IM-22).

    Every movement is one error added to the integrator a number of times: once a tick upwards, and
    downwards as often as makes up one pulse's charge.

    Members:
        en: while low, CTRL is zero.
        ramping: the start-up current flows.
        conducting: a sink is on, and ``lowest`` means something.
        lowest: the lowest ICC voltage, in counts.
        led_pulse: strobe. One that falls between two LED pulses counts at the next (RB-09).
        empties: strobe; CTRL drops to the floor of VLED.
        ctrl: in mV.
        at_top: CTRL has reached the reference.
    """

    en: In(1)
    ramping: In(1)
    conducting: In(1)
    lowest: In(12)
    led_pulse: In(1)
    empties: In(1)
    ctrl: Out(11)
    at_top: Out(1)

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
        repeats = round(CHARGE_PER_PULSE / CTRL_TRANSCONDUCTANCE * config.ctrl_rate.achieved)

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

        owed = Signal(range(repeats + 1))
        banked = Signal()
        m.d.sync += banked.eq((self.led_pulse | banked) & ~self.conducting & ~self.ramping)
        with m.If((self.led_pulse | banked) & self.conducting):
            m.d.sync += owed.eq(repeats)
        with m.Elif(owed != 0):
            m.d.sync += owed.eq(owed - 1)

        m.submodules.dark = dark = Timer(ticks=(DARK_RISE_MV << fraction_bits) // (2 * CLIP_MV))
        rises = Signal()
        starved = ~is_over(self.lowest, icc_counts(WORKING_VOLTS))
        m.d.comb += [dark.tick.eq(rate.tick), dark.clear.eq(self.conducting)]
        m.d.sync += rises.eq(starved & ~dark.expired)

        step = Signal(signed(11))
        at_floor = Signal()
        m.d.sync += step.eq(0)
        with m.If(self.ramping):
            m.d.sync += step.eq(Mux(rate.tick & ~self.at_top, ramp_error, 0))
        with m.Elif(error[-1]):
            m.d.sync += step.eq(Mux((owed != 0) & ~at_floor, error, 0))
        with m.Elif(rate.tick & (self.conducting | rises) & ~self.at_top):
            m.d.sync += step.eq(error)

        charge = Signal(len(self.ctrl) + fraction_bits)
        floor = config.stay_alive_mv << fraction_bits
        m.d.sync += charge.eq(Mux(self.en, Mux(self.empties, floor, charge + step), 0))
        m.d.comb += self.ctrl.eq(charge[fraction_bits:])
        m.d.sync += [
            self.at_top.eq(self.ctrl >= REFERENCE_MV),
            at_floor.eq(self.ctrl <= config.stay_alive_mv),
        ]
        return m
