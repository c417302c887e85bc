"""A glitch filter for logic inputs."""

import math
from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from backlit_chips.values import exact

from ..units import at_least, require_range

SPIKE_TIME, ENABLE_HOLD_TIME = 80e-9, 5e-6  # RB-01


def spike_samples(clock_hz: int) -> int:
    """One more than the clock edges that can fall within the longest spike."""
    return math.floor(exact(SPIKE_TIME) * clock_hz) + 2


def enable_samples(clock_hz: int) -> int:
    return at_least(ENABLE_HOLD_TIME, clock_hz).count


class SpikeFilter(wiring.Component):
    """Rejects pulses shorter than ``samples`` clocks, of either polarity (RB-01).

    Members:
        i (In): the synchronised input.
        o (Out): ``i``, once it has been stable for ``samples`` clocks. Both edges are delayed
            equally, so a pulse keeps its width.
    """

    def __init__(self, *, samples: int, init: int = 0) -> None:
        require_range("samples", samples, 2, 2**16)
        self._samples = samples
        super().__init__({"i": In(1, init=init), "o": Out(1, init=init)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        count = Signal(range(self._samples))
        last = count == self._samples - 1
        # For a few bits, an incrementer in plain logic takes fewer cells than a carry chain.
        incremented = count ^ Cat(count[:bit].all() for bit in range(len(count)))
        with m.If(self.i == self.o):
            m.d.sync += count.eq(0)
        with m.Else():
            m.d.sync += [count.eq(Mux(last, 0, incremented)), self.o.eq(self.o ^ last)]
        return m
