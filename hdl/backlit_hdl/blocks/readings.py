"""Filtered ADC readings."""

from collections.abc import Sequence
from typing import Any

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..units import at_least
from .adc128s102 import ADC128S102Reader
from .expose import expose
from .median import BITS, SerialMedian
from .one_shot import OneShot

#: A switching edge disturbs the analog pins for this long (RB-03).
BLANKING_TIME = 100e-9

#: The longest delay from a gate pin to its FET's switching edge.
DRIVER_DELAY = 150e-9

#: On a channel with ripple, a jump is a change of more than two in the reading's top five bits.
#: The loop's lead term would turn a larger error into a cycle outside the limits of RB-07.
JUMP_BITS = 5

#: A jump within this many readings of another is ripple, which has two peaks in a lamp cycle.
#: Rejecting those would shift the mean by 4 % for a peaky current at 30 kHz.
QUIET_READINGS = 8


class Readings(wiring.Component):
    """Scans the ADC clear of switching edges, and takes each channel's median of three (RB-03).

    A median would bias the mean of a signal with ripple. So the channels in ``with_ripple`` bypass
    it, and only an isolated jump of about 0.4 V or more is rejected there.

    Members:
        sclk, cs_n, din (Out): the converters' shared SPI pins.
        dout (In): serial data from the converters, one bit each.
        tracking (Out): high from the start of a frame until just after the hold.
        channel (Out): the channel being converted.
        gates (In, optional): the gate pins' next values. The hold waits for their edges to settle.
        switching (In, optional): synchronised inputs that show another chip's switching. Those
            edges cannot be foreseen, so a reading that coincides with one is discarded.
        readings (Out, counts): the first converter's, by channel. A median is zero until its
            channel has been read twice.
        aux_slot (In): for each further converter, the history that the present frame belongs to.
        aux_readings (Out, counts): the median of that history, for each further converter.
        aux_valid (Out, strobe): ``aux_readings`` is valid.
    """

    def __init__(
        self,
        *,
        clock_hz: int,
        schedule: Sequence[int],
        with_ripple: Sequence[int] = (),
        converters: int = 1,
        gates: int = 0,
        switching: int = 0,
        dither_rate: bool = False,
    ) -> None:
        self._clock_hz, self._channels = clock_hz, sorted(set(schedule))
        self._with_ripple = with_ripple
        self._reader = ADC128S102Reader(
            clock_hz=clock_hz, schedule=schedule, converters=converters, dither_rate=dither_rate
        )
        exposed = ("sclk", "cs_n", "din", "dout", "tracking", "channel")
        self._exposed = {name: self._reader.signature.members[name] for name in exposed}
        super().__init__(
            {
                **self._exposed,
                **{name: In(n) for name, n in [("gates", gates), ("switching", switching)] if n},
                "readings": Out(BITS).array(8),
                "aux_slot": In(3).array(converters - 1),
                "aux_readings": Out(BITS).array(converters - 1),
                "aux_valid": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.reader = reader = self._reader
        expose(m, self, reader, self._exposed)
        blanking = at_least(BLANKING_TIME, self._clock_hz).count
        for name, clocks, port in [
            (
                "gates",
                blanking + at_least(DRIVER_DELAY, self._clock_hz).count - 1,
                reader.delay_hold,
            ),
            ("switching", blanking + reader.discard_lag - 1, reader.discard),
        ]:
            if name in self.signature.members:
                edges = getattr(self, name)
                m.submodules[f"{name}_blanking"] = pulse = OneShot(width=len(edges), clocks=clocks)
                m.d.comb += [pulse.i.eq(edges), port.eq(pulse.o)]

        results = []
        for number, slot in enumerate([reader.channel, *self.aux_slot]):
            m.submodules[f"median{number}"] = median = SerialMedian()
            m.d.comb += [
                median.clear.eq(reader.done),
                median.slot.eq(slot),
                median.place.eq(reader.bit_index),
                median.bit.eq(reader.bits[number]),
                median.valid.eq(reader.valid),
            ]
            results.append(median.result)
            if not number:
                m.d.sync += median.passes.eq(reader.channel.matches(*self._with_ripple))
        m.d.comb += self.aux_valid.eq(reader.done)
        m.d.comb += [
            each.eq(result) for each, result in zip(self.aux_readings, results[1:], strict=True)
        ]
        for channel in self._channels:
            reading, accept = self.readings[channel], reader.done & (reader.channel == channel)
            if channel in self._with_ripple:
                accept = _reject_outlier(m, accept, reading, results[0])
            with m.If(accept):
                m.d.sync += reading.eq(results[0])
        return m


def _reject_outlier(m: Module, valid: Value, old: Value, new: Value) -> Value:
    """``valid``, two clocks later, unless the new reading is an isolated jump."""
    delta = Signal(signed(JUMP_BITS + 1))
    compared = Signal()
    accept = Signal()
    quiet = Signal(range(QUIET_READINGS + 1), init=QUIET_READINGS)
    jumps, is_isolated = ~delta.matches(-2, -1, 0, 1, 2), quiet[-1]
    m.d.sync += [compared.eq(valid), accept.eq(compared & ~(jumps & is_isolated))]
    with m.If(valid):
        m.d.sync += delta.eq(new[-JUMP_BITS:] - old[-JUMP_BITS:])
    with m.If(compared):
        m.d.sync += quiet.eq(Mux(jumps, 0, quiet + ~is_isolated))
    return accept
