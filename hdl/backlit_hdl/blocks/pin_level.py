"""What lies between a core and the FPGA's pins."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from amaranth import Module, Value
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from .adc128s102 import ADC128S102Reader

#: The extras' outputs that only show what is going on. A board gives them no pin.
WATCHED = frozenset({"brightness", "dims", "light_pulse", "cycle", "pins_ask"})


@dataclass(frozen=True)
class Reading:
    """A core's input that comes from the ADC, behind a divider of ``2**divider_bits``."""

    channel: int
    divider_bits: int = 0


class PinLevelTop(wiring.Component):
    """A core with its ADC reader, synchronisers and output registers.

    This is what is simulated and what is flashed. Its ports are the core's, less ``readings``
    and those that a subclass drives, ``driven_here``; plus ``adc_sclk``, ``adc_cs_n``, ``adc_din``
    and ``adc_dout``. Inputs may be asynchronous and take two clocks to reach the core; outputs
    take one.

    Attributes:
        gates: for each gate pin, the input of its register. A board feeds these to I/O
            registers in place of the fabric's.
        floats_at: outputs that a board must release, rather than drive, at this level.
        unwired: outputs that a board gives no pin.
    """

    floats_at: Mapping[str, int] = {}
    unwired: frozenset[str] = WATCHED

    def __init__(
        self,
        core: wiring.Component,
        *,
        clock_hz: int,
        readings: Mapping[str, Reading],
        schedule: Sequence[int],
        gates: Sequence[str],
        converters: int = 1,
        driven_here: Sequence[str] = (),
    ) -> None:
        self._core, self._readings = core, readings
        self._adc = ADC128S102Reader(clock_hz=clock_hz, schedule=schedule, converters=converters)
        self._pins = {
            k: v for k, v in core.signature.members.items() if k not in (*readings, *driven_here)
        }
        self.gates = {name: getattr(core, name) for name in gates}
        bus = {
            "adc_sclk": Out(1),
            "adc_cs_n": Out(1),
            "adc_din": Out(1),
            "adc_dout": In(converters),
        }
        super().__init__(self._pins | bus)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        m.submodules.adc = adc = self._adc

        for name, member in self._pins.items():
            outer, inner = Value.cast(getattr(self, name)), Value.cast(getattr(core, name))
            if member.flow == In:
                m.submodules[f"{name}_sync"] = FFSynchronizer(outer, inner, init=member.init or 0)
            else:
                m.d.sync += outer.eq(inner)

        m.d.comb += [
            adc.dout.eq(self.adc_dout),
            self.adc_sclk.eq(adc.sclk),
            self.adc_cs_n.eq(adc.cs_n),
            self.adc_din.eq(adc.din),
        ]
        for name, reading in self._readings.items():
            m.d.comb += getattr(core, name).eq(
                adc.readings[reading.channel] << reading.divider_bits
            )
        return m
