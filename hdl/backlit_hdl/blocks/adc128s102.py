"""Reader for the ADC128S102 converter."""

import math
from collections.abc import Sequence
from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ..units import require_range

SCLK_MAX_HZ = 16_000_000


class ADC128S102Reader(wiring.Component):
    """Converts the channels of ``schedule`` in turn, for ever. Repeat a channel to favour it.

    A frame is 16 SCLK periods and one more with CS high, so a glitch on SCLK spoils one
    reading and not all that follow. A frame without its four leading zeros reads as zero on every
    converter. So with DOUT stuck either way, a core sees no supply, and stops.

    Members:
        sclk, cs_n, din, dout: the pins. Converters share the first three, and each has a bit of
            ``dout``, which is synchronised here.
        readings: the first converter's latest result for each channel; zero until it has one.
        tracking: high from the start of a frame until just after its input is held.
        fresh: strobe; ``results`` holds every converter's result for ``channel``.
    """

    FRAME_PERIODS = 17

    def __init__(self, *, clock_hz: int, schedule: Sequence[int], converters: int = 1) -> None:
        # Below this, SCLK at a quarter of the clock is under the converter's 8 MHz.
        require_range("clock_hz", clock_hz, 32_000_000, 200_000_000)
        if not schedule or schedule[0] != 0 or not set(schedule) <= set(range(8)):
            raise ValueError(
                f"schedule must hold channels 0 to 7 and start with 0, which the converter "
                f"takes first after power-up, not {schedule!r}"
            )
        self._schedule = tuple(schedule)
        self._half_period = max(2, math.ceil(clock_hz / SCLK_MAX_HZ / 2))
        super().__init__(
            {
                "sclk": Out(1, init=1),
                "cs_n": Out(1, init=1),
                "din": Out(1),
                "dout": In(converters),
                "readings": Out(12).array(8),
                "tracking": Out(1),
                "fresh": Out(1),
                "channel": Out(3),
                "results": Out(12).array(converters),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        phase = Signal(range(2 * self._half_period))
        period = Signal(range(self.FRAME_PERIODS), init=16)  # 16 is the rest between frames
        slot = Signal(range(max(2, len(self._schedule))))
        resting = period[4]

        # A frame carries the address of the next conversion, in its third to fifth bit.
        following = Array(self._schedule[1:] + self._schedule[:1])[slot]
        command = Signal(4)

        falling = phase == 0
        m.d.sync += phase.eq(phase + 1)
        with m.If(phase == 2 * self._half_period - 1):
            m.d.sync += [phase.eq(0), period.eq(period + 1)]
            with m.If(resting):
                m.d.sync += [period.eq(0), self.cs_n.eq(0)]
        with m.If(falling):
            m.d.sync += [self.sclk.eq(resting), self.cs_n.eq(resting)]
            m.d.sync += self.din.eq(command[-1])
            m.d.sync += command.eq(Mux(period == 0, following, command << 1))
        with m.If(phase == self._half_period):
            m.d.sync += self.sclk.eq(1)

        # Each bit is taken as late as can be, on the clock that makes SCLK fall again. The
        # strobe is delayed to match the synchroniser.
        dout = Signal(len(self.dout))
        m.submodules.dout_sync = FFSynchronizer(self.dout, dout)
        take = Signal(2)
        complete = Signal(3)
        m.d.sync += [
            take.eq(Cat(falling, take)),
            complete.eq(Cat(falling & resting & ~self.cs_n, complete)),
        ]
        frames = [Signal(16, name=f"frame{n}") for n in range(len(dout))]
        with m.If(take[-1]):
            m.d.sync += [each.eq(Cat(bit, each)) for bit, each in zip(dout, frames, strict=True)]
        garbled = Cat(each[12:] for each in frames).any()
        m.d.comb += [
            result.eq(Mux(garbled, 0, frame))
            for result, frame in zip(self.results, frames, strict=True)
        ]
        m.d.comb += self.fresh.eq(complete[-1])
        m.d.sync += [self.tracking.eq(period <= 4), self.channel.eq(Array(self._schedule)[slot])]

        with m.If(complete[-1]):
            m.d.sync += slot.eq(slot + 1)
            with m.If(slot == len(self._schedule) - 1):
                m.d.sync += slot.eq(0)
            for channel in sorted(set(self._schedule)):
                with m.If(self.channel == channel):
                    m.d.sync += self.readings[channel].eq(self.results[0])
        return m
