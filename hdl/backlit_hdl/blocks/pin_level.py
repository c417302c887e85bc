"""The logic between a core and the FPGA's pins."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from .readings import Readings
from .spike_filter import SpikeFilter, enable_samples, spike_samples

#: Outputs of the extras that exist for simulation and debugging. A board gives them no pin.
DEBUG_PORTS = frozenset({"brightness", "dims", "light_pulse", "cycle", "pins_ask"})


@dataclass(frozen=True)
class Reading:
    """A core input that comes from an ADC channel, behind a divider of ``2**divider_bits``.

    ``has_ripple`` marks a signal whose mean matters, which a median filter would bias.
    """

    channel: int
    divider_bits: int = 0
    has_ripple: bool = False


class PinLevelTop(wiring.Component):
    """A core with its ADC readings, input filters and output registers.

    This is what is simulated and what is flashed. It has the core's ports, except ``readings`` and
    ``internal``. Inputs may be asynchronous: each passes a two-clock synchroniser and a spike
    filter. Outputs are delayed by one clock.

    Members, besides the core's:
        adc_sclk (Out): the converters' SPI clock.
        adc_cs_n (Out): their chip select, active low.
        adc_din (Out): serial data to them.
        adc_dout (In): serial data from them, one bit each.

    Attributes:
        gates: for each gate pin, the input of its output register. A board feeds these to I/O
            registers instead of the fabric's.
        floats_at: outputs that a board must tristate, rather than drive, at this level.
        unwired: outputs that a board gives no pin.
        multipliers: the number of DSP blocks needed.
        enables: inputs that must also hold each new level for 5 µs.
        unfiltered: inputs whose valid pulses are too short for a spike filter.
        masked_by: inputs that are forced low while the named input is high.
        switching: inputs that show when another chip switches the stage. If there are none, the
            stage switches with ``gates``.
    """

    floats_at: Mapping[str, int] = {}
    unwired: frozenset[str] = DEBUG_PORTS
    multipliers = 0
    enables: Sequence[str] = ()
    unfiltered: Sequence[str] = ()
    masked_by: Mapping[str, str] = {}
    switching: Sequence[str] = ()

    def __init__(
        self,
        core: wiring.Component,
        *,
        clock_hz: int,
        readings: Mapping[str, Reading],
        schedule: Sequence[int],
        gates: Sequence[str],
        delayed_gates: int = 0,
        converters: int = 1,
        dither_rate: bool = False,
        internal: Sequence[str] = (),
    ) -> None:
        """The ``gates`` outputs switch the stage, and the ADC avoids sampling at their edges.

        A subclass drives the core inputs in ``internal`` itself. It also drives ``delayed_gates``
        more bits, which mark the edges of FETs that switch long after their pin.
        """
        self._core, self._readings, self._clock_hz = core, readings, clock_hz
        self._delayed_gates = Signal(delayed_gates)
        self._adc = Readings(
            clock_hz=clock_hz,
            schedule=schedule,
            with_ripple=[each.channel for each in readings.values() if each.has_ripple],
            converters=converters,
            gates=0 if self.switching else len(gates) + delayed_gates,
            switching=len(self.switching),
            dither_rate=dither_rate,
        )
        self._pins = {
            k: v for k, v in core.signature.members.items() if k not in (*readings, *internal)
        }
        self.gates = {name: getattr(core, name) for name in gates}
        bus = {
            "adc_sclk": Out(1),
            "adc_cs_n": Out(1),
            "adc_din": Out(1),
            "adc_dout": In(converters),
        }
        super().__init__(self._pins | bus)

    @property
    def converted(self) -> list[dict[int, tuple[str, int]]]:
        """For each converter and channel, the core's port that it feeds and its divider's bits."""
        return [{each.channel: (name, each.divider_bits) for name, each in self._readings.items()}]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        m.submodules.adc = adc = self._adc

        synchronised, filtered = {}, {}
        for name, member in self._pins.items():
            outer, init = Value.cast(getattr(self, name)), member.init or 0
            if member.flow == In:
                synchronised[name] = level = Signal(init=init, name=f"{name}_synchronised")
                m.submodules[f"{name}_sync"] = FFSynchronizer(outer, level, init=init)
                filtered[name] = self._filtered(m, name, level)
            else:
                m.d.sync += outer.eq(getattr(core, name))
        for name, level in filtered.items():
            masked = filtered[self.masked_by[name]] if name in self.masked_by else 0
            m.d.comb += getattr(core, name).eq(level & ~masked)

        if self.switching:
            m.d.comb += adc.switching.eq(Cat(synchronised[name] for name in self.switching))
        else:
            m.d.comb += adc.gates.eq(Cat(*self.gates.values(), self._delayed_gates))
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

    def _filtered(self, m: Module, name: str, level: Signal) -> Signal:
        # An enable's 5 µs filter comes second, or switching spikes would keep restarting it.
        for kind, samples, is_used in [
            ("filter", spike_samples(self._clock_hz), name not in self.unfiltered),
            ("hold", enable_samples(self._clock_hz), name in self.enables),
        ]:
            if is_used:
                m.submodules[f"{name}_{kind}"] = block = SpikeFilter(
                    samples=samples, init=level.init
                )
                m.d.comb += block.i.eq(level)
                level = block.o
        return level
