"""The ADC's readings, as a core may trust them."""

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
DISTURBED_TIME = 100e-9

#: From a gate's pin to its FET's edge, at most.
DRIVER_TIME = 150e-9

#: A rippling channel's reading has jumped if its top five bits have moved by more than two. The
#: loop's lead would turn a larger wrong reading into a cycle outside RB-07.
JUMP_BITS = 5

#: A jump within this many readings of another is the ripple's own, which comes twice in a cycle.
#: To leave those out would move the mean by 4 % for a pointed current of 30 kHz.
LONE_READINGS = 8


class Readings(wiring.Component):
    """Each channel's median of three, none of which was held just after a switching edge (RB-03).

    A median would move the mean of a signal with ripple. So a channel among ``rippling`` keeps each
    reading as it is, but leaves out a lone one that has jumped by over 0.4 V.

    Members, besides the converters' pins:
        gates: what the gate pins are about to be. The hold waits for their edges to die away.
        heard: synchronised inputs that show another chip's switching. Their edges come unannounced,
            so a reading that met one is dropped.
        readings: the first converter's, by channel; zero until it has had two.
        tracking, channel: the reader's.
        aux_slot: for each further converter, which of its histories the present frame joins.
        fresh: strobe; ``others`` has their medians.
    """

    def __init__(
        self,
        *,
        clock_hz: int,
        schedule: Sequence[int],
        rippling: Sequence[int] = (),
        converters: int = 1,
        gates: int = 0,
        heard: int = 0,
        dither_rate: bool = False,
    ) -> None:
        self._clock_hz, self._channels = clock_hz, sorted(set(schedule))
        self._rippling = rippling
        self._reader = ADC128S102Reader(
            clock_hz=clock_hz, schedule=schedule, converters=converters, dither_rate=dither_rate
        )
        passed_on = ("sclk", "cs_n", "din", "dout", "tracking", "channel")
        self._passed_on = {name: self._reader.signature.members[name] for name in passed_on}
        super().__init__(
            {
                **self._passed_on,
                **{name: In(n) for name, n in [("gates", gates), ("heard", heard)] if n},
                "readings": Out(BITS).array(8),
                "aux_slot": In(3).array(converters - 1),
                "aux_readings": Out(BITS).array(converters - 1),
                "aux_valid": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.reader = reader = self._reader
        expose(m, self, reader, self._passed_on)
        disturbed = at_least(DISTURBED_TIME, self._clock_hz).count
        for name, clocks, port in [
            ("gates", disturbed + at_least(DRIVER_TIME, self._clock_hz).count - 1, reader.wait),
            ("heard", disturbed + reader.spoil_lag - 1, reader.spoils),
        ]:
            if name in self.signature.members:
                edges = getattr(self, name)
                m.submodules[f"after_{name}"] = after = OneShot(width=len(edges), clocks=clocks)
                m.d.comb += [after.i.eq(edges), port.eq(after.o)]

        results = []
        for number, slot in enumerate([reader.channel, *self.aux_slot]):
            m.submodules[f"median{number}"] = median = SerialMedian()
            m.d.comb += [
                median.clear.eq(reader.done),
                median.slot.eq(slot),
                median.place.eq(reader.place),
                median.bit.eq(reader.bits[number]),
                median.valid.eq(reader.valid),
            ]
            results.append(median.result)
            if not number:
                m.d.sync += median.passes.eq(reader.channel.matches(*self._rippling))
        m.d.comb += self.aux_valid.eq(reader.done)
        m.d.comb += [
            each.eq(result) for each, result in zip(self.aux_readings, results[1:], strict=True)
        ]
        for channel in self._channels:
            reading, takes = self.readings[channel], reader.done & (reader.channel == channel)
            if channel in self._rippling:
                takes = _unless_a_lone_jump(m, takes, reading, results[0])
            with m.If(takes):
                m.d.sync += reading.eq(results[0])
        return m


def _unless_a_lone_jump(m: Module, fresh: Value, old: Value, new: Value) -> Value:
    """``fresh``, two clocks later, if the reading is to be taken."""
    move = Signal(signed(JUMP_BITS + 1))
    compared = Signal()
    takes = Signal()
    calm = Signal(range(LONE_READINGS + 1), init=LONE_READINGS)
    jumps, is_lone = ~move.matches(-2, -1, 0, 1, 2), calm[-1]
    m.d.sync += [compared.eq(fresh), takes.eq(compared & ~(jumps & is_lone))]
    with m.If(fresh):
        m.d.sync += move.eq(new[-JUMP_BITS:] - old[-JUMP_BITS:])
    with m.If(compared):
        m.d.sync += calm.eq(Mux(jumps, 0, calm + ~is_lone))
    return takes
