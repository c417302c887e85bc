"""The InnoMux at the FPGA's pins."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal

from ..blocks.pin_level import PinLevelTop, Reading
from .codes import State
from .config import PINS, InnoMuxConfig
from .core import InnoMuxCore

#: The channels of the first ADC. The second has the ICC pins on channels 0 to 3, and ICC4 on 4 to 7
#: as well, because both ADCs get the same address.
READINGS = {
    "fb1": Reading(0),
    "fb2": Reading(1),
    "fb3": Reading(2),
    "adim": Reading(3, divider_bits=1),
    "plim1": Reading(4),
    "plim2": Reading(5),
    "temperature": Reading(6),
    "bp": Reading(7, divider_bits=1),
}

#: Three feedback pins, then one slow pin. BP is last, so the core starts with every pin read.
SCHEDULE = tuple(channel for slow in range(3, 8) for channel in (0, 1, 2, slow))


class InnoMuxTop(PinLevelTop):
    """The core with two ADCs, on 24 pins. The ports in ``unwired`` are for simulation only."""

    unwired = PinLevelTop.unwired | {
        *("req", "state", "fault", "ctrl", "strings", "tied", "limits", "dimming")
    }

    # An ACK may be as short as 100 ns. A spike on it cannot end a request, which also needs SR.
    unfiltered = ("ack",)
    masked_by = {"sr": "fwc"}  # RB-02
    switching = ("fwc",)

    def __init__(self, config: InnoMuxConfig) -> None:
        super().__init__(
            InnoMuxCore(config),
            clock_hz=config.clock_hz,
            readings=READINGS,
            schedule=SCHEDULE,
            gates=("req_n", "gdr1", "gdr2", "led1", "led2", "led3", "led4"),
            converters=2,
            dither_rate=True,
            internal=("icc", "icc_lit"),
        )
        self.running = self.state == State.RUN
        self.faulted = (self.state == State.RESTART) | (self.state == State.LATCHED)

    @property
    def converted(self) -> list[dict[int, tuple[str, int]]]:
        return [*super().converted, {n: (f"icc_{min(n, PINS - 1)}", 0) for n in range(8)}]

    def elaborate(self, platform: Any) -> Module:
        m = super().elaborate(platform)
        core, adc = self._core, self._adc

        # A reading counts as lit only if its sink was on for the ADC's whole acquisition.
        sinks = Cat(core.led1, core.led2, core.led3, core.led4)
        stayed_on = Signal(PINS)
        was_tracking = Signal()
        m.d.sync += [was_tracking.eq(adc.tracking), core.icc_lit.eq(0)]
        with m.If(adc.tracking):
            m.d.sync += stayed_on.eq(sinks & (stayed_on | ~was_tracking.replicate(PINS)))

        # Readings with the sink on and off differ widely, so each kind has its own median filter.
        pin = Signal(range(PINS))
        lit = Signal()
        m.d.sync += pin.eq(Mux(adc.channel < PINS, adc.channel, PINS - 1))
        with m.If(~adc.tracking):
            m.d.sync += lit.eq(stayed_on.bit_select(pin, 1))
        m.d.comb += adc.aux_slot[0].eq(Cat(pin, lit))
        # Skip the first lit reading in run: its median still holds two samples from start-up.
        primed = Signal(PINS)
        for each in range(PINS):
            with m.If(adc.aux_valid & (pin == each)):
                m.d.sync += [
                    core.icc[each].eq(adc.aux_readings[0]),
                    core.icc_lit[each].eq(lit & primed[each]),
                    primed[each].eq(primed[each] | lit),
                ]
        with m.If(core.state != State.RUN):
            m.d.sync += primed.eq(0)
        return m
