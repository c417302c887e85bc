"""Reader for the ADC128S102 converter."""

import math
from collections.abc import Sequence
from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ..units import at_least, require_range
from .compare import is_under
from .timer import Timer

SCLK_MAX_HZ = 16_000_000

#: SCLK's fall in this period of a frame, counted from zero, holds the input.
HOLD_PERIOD = 3
#: A bit is taken in the period after its own. So the code's begin in this one, after the zeros.
FIRST_BIT, REST = 5, 16

#: The hold waits no longer than this, so that nothing can stop the readings. The wait stretches
#: the last period in which the input is tracked, and so leaves the conversion at its full rate.
LONGEST_WAIT = 0.8e-6

#: With ``dither_rate``, this many frames in a row rest for one period, and as many for two.
WANDER_FRAMES = 1024

#: Every third spoiled frame rests eight periods longer. Otherwise the two edges of a steady
#: switching cycle could meet a channel and its repeat in turn, for as long as the cycle stays.
SPOILED_PER_SLIP, SLIP = 3, 8


class ADC128S102Reader(wiring.Component):
    """Converts the channels of ``schedule`` in turn, for ever. Repeat a channel to favour it.

    A frame is 16 SCLK periods and a rest with CS high, so a glitch on SCLK spoils one reading and
    not all that follow. A frame without its four leading zeros reads as zero on every converter.
    So with DOUT stuck either way, a core sees no supply, and stops. ``dither_rate``: the rate of
    the frames keeps changing, so that no outside signal can stay in step with it (RB-09).

    Members:
        sclk, cs_n, din, dout: the pins. Converters share the first three, and each has a bit of
            ``dout``, which is synchronised here.
        wait: the input is not held while this is high (RB-03).
        spoils: read ``spoil_lag`` clocks after the hold. If high, the frame gives nothing, and its
            channel is taken again in the frame after the next, which is the first that can be
            told (RB-03).
        tracking: high from the start of a frame until just after its input is held.
        valid: strobe; ``bits`` has the next bit of each converter's code for ``channel``, from the
            top. ``place`` differs for each, and is steady from the clock before.
        done: strobe, on the clock after the last bit.
    """

    def __init__(
        self,
        *,
        clock_hz: int,
        schedule: Sequence[int],
        converters: int = 1,
        dither_rate: bool = False,
    ) -> None:
        # Below this, SCLK at a quarter of the clock is under the converter's 8 MHz.
        require_range("clock_hz", clock_hz, 32_000_000, 200_000_000)
        if not schedule or schedule[0] != 0 or not set(schedule) <= set(range(8)):
            raise ValueError(
                f"schedule must hold channels 0 to 7 and start with 0, which the converter "
                f"takes first after power-up, not {schedule!r}"
            )
        self._schedule, self._dither_rate = tuple(schedule), dither_rate
        self._half_period = max(2, math.ceil(clock_hz / SCLK_MAX_HZ / 2))
        self._longest_wait = at_least(LONGEST_WAIT, clock_hz).count
        self.spoil_lag = 2 * self._half_period * (FIRST_BIT - HOLD_PERIOD) + 3
        super().__init__(
            {
                "sclk": Out(1, init=1),
                "cs_n": Out(1, init=1),
                "din": Out(1),
                "dout": In(converters),
                "wait": In(1),
                "spoils": In(1),
                "tracking": Out(1),
                "channel": Out(3),
                "place": Out(4),
                "bits": Out(converters),
                "valid": Out(1),
                "done": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        period = Signal(5, init=REST)
        falling = Signal()
        spoiled = Signal()
        self._clock_the_frames(m, period, falling, spoiled)
        self._address_the_channels(m, period, falling, spoiled)
        m.d.sync += self.tracking.eq(is_under(period, FIRST_BIT))

        # Each bit is taken as late as can be, on the clock that makes SCLK fall again. The
        # strobe is delayed to match the synchroniser.
        dout = Signal(len(self.dout))
        m.submodules.dout_sync = FFSynchronizer(self.dout, dout)
        steps = Signal(4)
        takes, passes_on = steps[1], steps[3]
        garbled = Signal()
        in_code = Signal()
        m.d.sync += steps.eq(Cat(falling & ~self.cs_n, steps))
        with m.If(takes):
            m.d.sync += [
                self.bits.eq(Mux(garbled, 0, dout)),
                self.place.eq(period),
                in_code.eq(~is_under(period, FIRST_BIT)),
            ]
            with m.If(is_under(period, FIRST_BIT)):
                m.d.sync += garbled.eq(period.any() & (garbled | dout.any()))

        spoils = Mux(self.place == FIRST_BIT, self.spoils, spoiled)
        with m.If(passes_on):
            m.d.sync += spoiled.eq(spoils)
        m.d.sync += [
            self.valid.eq(passes_on & in_code & ~spoils),
            self.done.eq(self.valid & (self.place == REST % 2 ** len(self.place))),
        ]
        return m

    def _address_the_channels(
        self, m: Module, period: Signal, falling: Signal, spoiled: Signal
    ) -> None:
        """A frame carries the address of the next conversion, in its third to fifth bit."""
        slot = Signal(range(max(2, len(self._schedule))))
        command = Signal(4)
        addressed = Signal.like(self.channel)
        scheduled = Array(self._schedule[1:] + self._schedule[:1])[slot]
        following = Mux(spoiled, self.channel, scheduled)
        with m.If(falling):
            m.d.sync += self.din.eq(command[-1])
            m.d.sync += command.eq(Mux(period == 0, following, command << 1))
        with m.If(falling & (period == 1)):
            m.d.sync += [self.channel.eq(addressed), addressed.eq(command)]
            with m.If(~spoiled):
                m.d.sync += slot.eq(Mux(slot == len(self._schedule) - 1, 0, slot + 1))

    def _clock_the_frames(
        self, m: Module, period: Signal, falling: Signal, spoiled: Signal
    ) -> None:
        phase = Signal(range(2 * self._half_period))
        resting = period[-1]
        at_hold = Signal()
        m.submodules.patience = patience = Timer(ticks=self._longest_wait)
        waits = at_hold & self.wait & ~patience.expired
        m.d.comb += [
            patience.tick.eq(1),
            patience.clear.eq(~at_hold),
            falling.eq((phase == 0) & ~waits),
        ]

        frames = Signal(range(2 * WANDER_FRAMES))
        spoiled_before = Signal(range(SPOILED_PER_SLIP))
        slips = spoiled & (spoiled_before == SPOILED_PER_SLIP - 1)
        more_rest = Mux(slips, SLIP, 0) | (frames[-1] & self._dither_rate)
        with m.If(phase == 2 * self._half_period - 1):
            m.d.sync += [phase.eq(0), period.eq(period + 1), at_hold.eq(period == HOLD_PERIOD - 1)]
            with m.If(resting & (period[:-1] == more_rest)):
                m.d.sync += [period.eq(0), self.cs_n.eq(0)]
                m.d.sync += spoiled_before.eq(Mux(slips, 0, spoiled_before + spoiled))
                if self._dither_rate:
                    m.d.sync += frames.eq(frames + 1)
        with m.Elif(~waits):
            m.d.sync += [phase.eq(phase + 1), at_hold.eq(0)]
        with m.If(falling):
            m.d.sync += [self.sclk.eq(resting), self.cs_n.eq(resting)]
        with m.If(phase == self._half_period):
            m.d.sync += self.sclk.eq(1)
