"""Reads the PLIM parts and the dimming mode, once for each power-up."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.compare import is_less, is_over, is_under
from .codes import Dimming
from .config import InnoMuxConfig

#: The probe's 100 µA gives 0.51, 1.0, 2.2 or 3.9 V; these are the geometric means between them.
RESISTOR_BOUNDS_MV = (714, 1483, 2929)

PWM_FROM_MV, SEQUENCED_ABOVE_MV = 2450, 3850  # IM-25

# With an RC of 100 to 250 µs a capacitor empties in DISCHARGE_TIME, is under 7/8 charged at
# EARLY_TIME, and has settled at CHARGE_TIME. EARLY_TIME is long enough for three ADC readings.
DISCHARGE_TIME, EARLY_TIME, CHARGE_TIME = 1e-3, 170e-6, 1.5e-3


class Readers(wiring.Component):
    """Measures the resistors and capacitors on the PLIM pins, and ADIM (IM-16, IM-25).

    A current source charges each PLIM pin. The final voltage gives the resistor, and an early
    sample that is still well below it shows a capacitor.

    Members:
        powered (In): the measurement starts when this rises. Low clears the results.
        plim1, plim2 (In, mV): the PLIM pins.
        adim (In, mV): the ADIM pin.
        probe (Out): turns on the current sources.
        done (Out): the results are valid, 2.5 ms after power-up.
        limits (Out): for each ``Output``, an index into the four power limits.
        dimming (Out, ``Dimming``): the mode that ADIM selects.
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
        elapsed = Signal(range(clocks(DISCHARGE_TIME) + clocks(CHARGE_TIME)))
        passed = Signal(3)
        discharged, sampled, charged = passed
        m.d.sync += elapsed.eq(elapsed + 1)
        for flag, after in [
            (discharged, 0),
            (sampled, clocks(EARLY_TIME)),
            (charged, clocks(CHARGE_TIME)),
        ]:
            with m.If(elapsed == clocks(DISCHARGE_TIME) + after - 1):
                m.d.sync += flag.eq(1)
        with m.If(~self.powered):
            m.d.sync += [elapsed.eq(0), passed.eq(0)]
        m.d.sync += [self.probe.eq(discharged & ~charged), self.done.eq(charged)]

        def read(volts: Signal) -> tuple[Value, Value]:
            """The resistor's index, and whether a capacitor is across it."""
            early_volts = Signal(12, name=f"{volts.name}_early")
            above = Signal(len(RESISTOR_BOUNDS_MV), name=f"{volts.name}_above")
            slow = Signal(name=f"{volts.name}_slow")
            with m.If(~sampled):
                m.d.sync += early_volts.eq(volts)
            m.d.sync += above.eq(Cat(is_over(volts, bound) for bound in RESISTOR_BOUNDS_MV))
            seven_eighths = Signal(12, name=f"{volts.name}_seven_eighths")
            m.d.sync += [
                seven_eighths.eq(volts - (volts >> 3)),
                slow.eq(is_less(early_volts, seven_eighths)),
            ]
            return sum(above), slow

        (cv1, has_c1), (led, has_c2) = read(self.plim1), read(self.plim2)
        is_pwm = Signal()
        is_sequenced = Signal()
        m.d.sync += [
            is_pwm.eq(~is_under(self.adim, PWM_FROM_MV)),
            is_sequenced.eq(is_over(self.adim, SEQUENCED_ABOVE_MV)),
        ]
        mode = Mux(is_sequenced, Dimming.SEQUENCED, Mux(is_pwm, Dimming.PWM, Dimming.ANALOG))

        results = Cat(*self.limits, self.dimming)
        with m.If(~charged):
            m.d.sync += results.eq(0)
        with m.Elif(~self.done):
            m.d.sync += results.eq(Cat(led[:2], cv1[:2], has_c1, has_c2, mode[:2]))
        return m
