"""Detects what is connected to each ICC pin."""

from typing import Any

from amaranth import Array, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.timer import Timer
from .config import PINS, InnoMuxConfig, icc_counts

#: The settling time before each of a pin's two measurements.
TEST_TIME = 100e-6

#: Below this an idle pin is grounded: the front end pulls any other up to about 4 V.
GROUNDED_VOLTS = 1.5

#: A pin that falls by this much when its neighbour's sink turns on is tied to it.
TIED_DROP_VOLTS = 1


class Detection(wiring.Component):
    """Classifies each ICC pin as grounded, shorted, tied or a plain string (IM-20, IM-21).

    Each pin is measured twice: with all sinks off, and with the previous pin's sink on. A part with
    one string stops at the first pin that is not tied, so that it drives no other sink.

    Members:
        en (In): the test starts when this rises. Low clears the results.
        icc (In, 32 mV): the voltage on each pin.
        short_above (In, 32 mV): a pin above this has a shorted string.
        sinks (Out): the sink to turn on, at the test current.
        connected (Out): a bit for each pin that is not grounded.
        shorted (Out): a bit for each pin whose string is shorted.
        tied (Out): a bit for each pin that is tied to the one before.
        done (Out): the three results are valid.
    """

    en: In(1)
    icc: In(12).array(PINS)
    short_above: In(12)
    sinks: Out(PINS)
    connected: Out(PINS)
    shorted: Out(PINS)
    tied: Out(PINS)
    done: Out(1)

    def __init__(self, config: InnoMuxConfig) -> None:
        self._config = config
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.step_timer = step_timer = Timer(ticks=self._config.clocks(TEST_TIME))
        m.d.comb += [
            step_timer.tick.eq(1),
            step_timer.clear.eq(step_timer.expired | ~self.en | self.done),
        ]

        pin = Signal(range(PINS))
        sinking = Signal()
        volts = Signal(12)
        tied_below = Signal(12)
        is_connected = Signal()
        is_shorted = Signal()
        dropped = Signal()
        m.d.sync += [
            volts.eq(Array(self.icc)[pin]),
            is_connected.eq(volts >= icc_counts(GROUNDED_VOLTS)),
            is_shorted.eq(volts > self.short_above),
            dropped.eq(volts < tied_below),
            self.sinks.eq(Mux(sinking, (1 << pin) >> 1, 0)),
        ]
        with m.If(step_timer.expired):
            m.d.sync += sinking.eq(~sinking)
            with m.If(~sinking):
                m.d.sync += [
                    self.connected.bit_select(pin, 1).eq(is_connected),
                    self.shorted.bit_select(pin, 1).eq(is_shorted),
                    tied_below.eq(Mux(is_connected, volts - icc_counts(TIED_DROP_VOLTS), 0)),
                ]
            with m.Else():
                last = pin == PINS - 1
                if self._config.strings == 1:
                    last |= ~dropped & (pin != 0)
                m.d.sync += [
                    self.tied.bit_select(pin, 1).eq(dropped & (pin != 0)),
                    pin.eq(pin + 1),
                    self.done.eq(last),
                ]
        with m.If(~self.en):
            results = (self.connected, self.shorted, self.tied, self.done)
            m.d.sync += [each.eq(0) for each in (pin, sinking, *results)]
        return m
