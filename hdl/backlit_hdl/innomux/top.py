"""The InnoMux at the FPGA's pins."""

from typing import Any

from amaranth import Cat, Module, Signal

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

    def __init__(self, config: InnoMuxConfig) -> None:
        super().__init__(
            InnoMuxCore(config),
            clock_hz=config.clock_hz,
            readings=READINGS,
            schedule=SCHEDULE,
            gates=("req_n", "gdr1", "gdr2", "led1", "led2", "led3", "led4"),
            converters=2,
            driven_here=("icc", "icc_lit"),
        )
        self.running = self.state == State.RUN
        self.faulted = (self.state == State.RESTART) | (self.state == State.LATCHED)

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
        for pin in range(PINS):
            channels = [pin] if pin < PINS - 1 else range(pin, 8)
            with m.If(adc.fresh & adc.channel.matches(*channels)):
                m.d.sync += [core.icc[pin].eq(adc.results[1]), core.icc_lit[pin].eq(stayed_on[pin])]
        return m
