"""The InnoMux at the FPGA's pins."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal

from ..blocks.pin_level import PinLevelTop, Reading
from .codes import State
from .config import PINS, InnoMuxConfig
from .core import InnoMuxCore

#: On the first converter. The second has the ICC pins on its channels 0 to 3, and the last of them
#: on 4 to 7 as well, since both take the same address.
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

#: Three feedback pins, then one slow pin. BP is last, so nothing starts on unread values.
SCHEDULE = tuple(channel for slow in range(3, 8) for channel in (0, 1, 2, slow))


class InnoMuxTop(PinLevelTop):
    """Two converters, and 24 pins: the ports in ``unwired`` are for simulation alone."""

    unwired = PinLevelTop.unwired | {
        *("req", "state", "fault", "ctrl", "strings", "tied", "limits", "dimming")
    }

    # An ACK may be as short as 100 ns. A false one alone ends no request, as that takes SR too.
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

        # A reading counts as lit only if its sink was on all the while the converter tracked it.
        sinks = Cat(core.led1, core.led2, core.led3, core.led4)
        stayed_on = Signal(PINS)
        was_tracking = Signal()
        m.d.sync += [was_tracking.eq(adc.tracking), core.icc_lit.eq(0)]
        with m.If(adc.tracking):
            m.d.sync += stayed_on.eq(sinks & (stayed_on | ~was_tracking.replicate(PINS)))

        # Lit and unlit readings have nothing in common, so each kind has its own median.
        pin = Signal(range(PINS))
        lit = Signal()
        m.d.sync += pin.eq(Mux(adc.channel < PINS, adc.channel, PINS - 1))
        with m.If(~adc.tracking):
            m.d.sync += lit.eq(stayed_on.bit_select(pin, 1))
        m.d.comb += adc.aux_slot[0].eq(Cat(pin, lit))
        # A run's first lit reading is outvoted by two from the start-up, when VLED was still low.
        renewed = Signal(PINS)
        for each in range(PINS):
            with m.If(adc.aux_valid & (pin == each)):
                m.d.sync += [
                    core.icc[each].eq(adc.aux_readings[0]),
                    core.icc_lit[each].eq(lit & renewed[each]),
                    renewed[each].eq(renewed[each] | lit),
                ]
        with m.If(core.state != State.RUN):
            m.d.sync += renewed.eq(0)
        return m
