"""Reads the PLIM parts and the dimming mode, once for each power-up."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.timer import Timer
from .codes import Dimming
from .config import InnoMuxConfig

#: The probe's 100 µA gives 0.51, 1.0, 2.2 or 3.9 V; these are the geometric means between them.
RESISTOR_BOUNDS_MV = (714, 1483, 2929)

PWM_FROM_MV, SEQUENCED_ABOVE_MV = 2450, 3850  # IM-25

# With an RC of 100 to 250 µs a capacitor is empty after the first time, under half full after the
# second and full after the third. Without one, the pin is full well within the second.
DISCHARGE_TIME, EARLY_TIME, CHARGE_TIME = 1e-3, 50e-6, 1.5e-3


class Readers(wiring.Component):
    """IM-16 and IM-25.

    Members:
        powered: reading starts when this rises, and is forgotten when it falls.
        plim1, plim2, adim: in mV.
        probe: turns on the current into both PLIM pins.
        limits: for each ``Output``, an index into the four power limits.
        dimming: a ``Dimming``.
    """

    powered: In(1)
    plim1: In(12)
    plim2: In(12)
    adim: In(13)
    probe: Out(1)
    done: Out(1)
    limits: Out(2).array(3)
    dimming: Out(2)

    def __init__(self, config: InnoMuxConfig) -> None:
        self._config = config
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        clocks = self._config.clocks
        m.submodules.empty = empty = Timer(ticks=clocks(DISCHARGE_TIME))
        m.submodules.early = early = Timer(ticks=clocks(EARLY_TIME))
        m.submodules.full = full = Timer(ticks=clocks(CHARGE_TIME))
        m.d.comb += [each.tick.eq(1) for each in (empty, early, full)]
        m.d.comb += [
            empty.clear.eq(~self.powered),
            early.clear.eq(~empty.expired),
            full.clear.eq(~empty.expired),
        ]
        m.d.sync += [self.probe.eq(empty.expired & ~full.expired), self.done.eq(full.expired)]

        def read(volts: Value) -> tuple[Value, Value]:
            """The resistor's index, and whether a capacitor is across it."""
            early_volts = Signal(12)
            above = Signal(len(RESISTOR_BOUNDS_MV))
            slow = Signal()
            with m.If(~early.expired):
                m.d.sync += early_volts.eq(volts)
            m.d.sync += above.eq(Cat(volts > bound for bound in RESISTOR_BOUNDS_MV))
            m.d.sync += slow.eq(early_volts < volts >> 1)
            return sum(above), slow

        (cv1, first_slow), (led, second_slow) = read(self.plim1), read(self.plim2)
        is_pwm = Signal()
        is_sequenced = Signal()
        m.d.sync += [
            is_pwm.eq(self.adim >= PWM_FROM_MV),
            is_sequenced.eq(self.adim > SEQUENCED_ABOVE_MV),
        ]
        mode = Mux(is_sequenced, Dimming.SEQUENCED, Mux(is_pwm, Dimming.PWM, Dimming.ANALOG))

        results = Cat(*self.limits, self.dimming)
        with m.If(~full.expired):
            m.d.sync += results.eq(0)
        with m.Elif(~self.done):
            m.d.sync += results.eq(Cat(led[:2], cv1[:2], first_slow, second_slow, mode[:2]))
        return m
