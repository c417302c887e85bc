"""The five dimming modes."""

from fractions import Fraction
from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.scaler import Scaler
from .codes import Dimming
from .config import PINS, SINK_COUNTS_PER_AMPERE, InnoMuxConfig
from .phases import Phases

FULL_SCALE_MV = 1500  # IM-28
MIN_CURRENT = 5 * SINK_COUNTS_PER_AMPERE // 1000
TEST_CURRENT = SINK_COUNTS_PER_AMPERE // 1000  # IM-20


class Dimmer(wiring.Component):
    """Sets the sinks' current and gates them (IM-24, IM-26 to IM-31).

    Members:
        mode (In, ``Dimming``): the dimming mode.
        running (In): while low, every gate is off and the current is the test current.
        pwm (In): the PWM dimming signal.
        led_en (In): enables the sinks. Pulses on it give hybrid dimming.
        adim (In, mV): sets the current in analog mode.
        connected (In): a bit for each pin that has a string.
        tied (In): a bit for each pin that is tied to the one before.
        gates (Out): turns on each sink.
        current (Out, 1/16 mA): the current of each sink.
        filter_source (Out): turns on the 20 µA into the filter on ADIM.
    """

    mode: In(2)
    running: In(1)
    pwm: In(1)
    led_en: In(1)
    adim: In(13)
    connected: In(PINS)
    tied: In(PINS)
    gates: Out(PINS)
    current: Out(12)
    filter_source: Out(1)

    def __init__(self, config: InnoMuxConfig) -> None:
        self._config = config
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        analog, full = self.mode == Dimming.ANALOG, self._config.full_current.count
        gates, enabled = Mux(analog, 2**PINS - 1, self.pwm.replicate(PINS)), self.led_en
        if self._config.strings > 1:
            m.submodules.phases = phases = Phases(self._config)
            hybrid = analog & self._config.sequences_hybrid  # RB-10
            m.d.comb += [
                phases.pwm.eq(Mux(hybrid, self.led_en, self.pwm)),
                phases.connected.eq(self.connected),
                phases.tied.eq(self.tied),
            ]
            gates = Mux((self.mode == Dimming.SEQUENCED) | hybrid, phases.gates, gates)
            enabled |= hybrid
        m.d.sync += [
            self.gates.eq(Mux(self.running & enabled, gates, 0)),
            self.filter_source.eq(analog & self.pwm),
        ]

        m.submodules.scaler = scaler = Scaler(width=12, gain=Fraction(full, FULL_SCALE_MV))
        scaled = Signal(12)
        m.d.sync += [
            scaler.i.eq(Mux(self.adim > FULL_SCALE_MV, FULL_SCALE_MV, self.adim)),
            scaled.eq(Mux(scaler.o < MIN_CURRENT, MIN_CURRENT, scaler.o)),
            self.current.eq(Mux(self.running, Mux(analog, scaled, full), TEST_CURRENT)),
        ]
        return m
