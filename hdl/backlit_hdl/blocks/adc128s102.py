"""SPI controller for the ADC128S102 converter."""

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

#: The converter goes from track to hold as SCLK falls in this period of a frame, counted from 0.
HOLD_PERIOD = 3
#: Each bit is captured in the SCLK period after its own. The 12 data bits follow four zeros.
FIRST_DATA_PERIOD, IDLE_PERIOD = 5, 16

#: The hold is delayed by at most this, so that no input can stall the readings. The delay stretches
#: the last tracking period, so the conversion itself still runs at the full SCLK rate.
MAX_HOLD_DELAY = 0.8e-6

#: With ``dither_rate``, the gap between frames is one period for this many frames, then two.
DITHER_FRAMES = 1024

#: The gap after every third discarded frame is eight periods longer. Otherwise a steady switching
#: cycle could stay in step with the frames, and hit a channel and its retry every time.
DISCARDS_PER_SLIP, SLIP_PERIODS = 3, 8


class ADC128S102Reader(wiring.Component):
    """Scans the channels of ``schedule`` continuously. Repeat a channel to sample it more often.

    A frame is 16 SCLK periods followed by a gap with CS high, so a glitch on SCLK corrupts only one
    reading. A frame that lacks its four leading zeros reads as zero on every converter. So with
    DOUT stuck high or low, a core sees no supply and stops. ``dither_rate`` varies the frame rate,
    so that no external signal can stay in step with the scan (RB-09).

    Members:
        sclk (Out): SPI clock, shared by all converters.
        cs_n (Out): chip select, shared, active low.
        din (Out): serial data to the converters, shared.
        dout (In): serial data from the converters, one bit each. It is synchronised here.
        delay_hold (In): keeps the converter tracking, for up to ``MAX_HOLD_DELAY`` (RB-03).
        discard (In): sampled ``discard_lag`` clocks after the hold. If it is high, the frame is
            dropped and its channel is retried two frames later, as the next is already addressed
            (RB-03).
        tracking (Out): high from the start of a frame until just after the hold.
        channel (Out): the channel being converted.
        bit_index (Out): a different number for each bit of a word, stable a clock before ``valid``.
        bits (Out): the next data bit of each converter, most significant first.
        valid (Out, strobe): ``bits`` is valid.
        done (Out, strobe): the clock after the last bit.
    """

    def __init__(
        self,
        *,
        clock_hz: int,
        schedule: Sequence[int],
        converters: int = 1,
        dither_rate: bool = False,
    ) -> None:
        # Below 32 MHz, SCLK at a quarter of the clock is under the 8 MHz minimum.
        require_range("clock_hz", clock_hz, 32_000_000, 200_000_000)
        if not schedule or schedule[0] != 0 or not set(schedule) <= set(range(8)):
            raise ValueError(
                f"schedule must hold channels 0 to 7 and start with 0, which the converter "
                f"takes first after power-up, not {schedule!r}"
            )
        self._schedule, self._dither_rate = tuple(schedule), dither_rate
        self._half_period = max(2, math.ceil(clock_hz / SCLK_MAX_HZ / 2))
        self._max_hold_delay = at_least(MAX_HOLD_DELAY, clock_hz).count
        self.discard_lag = 2 * self._half_period * (FIRST_DATA_PERIOD - HOLD_PERIOD) + 3
        super().__init__(
            {
                "sclk": Out(1, init=1),
                "cs_n": Out(1, init=1),
                "din": Out(1),
                "dout": In(converters),
                "delay_hold": In(1),
                "discard": In(1),
                "tracking": Out(1),
                "channel": Out(3),
                "bit_index": Out(4),
                "bits": Out(converters),
                "valid": Out(1),
                "done": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        period = Signal(5, init=IDLE_PERIOD)
        falling = Signal()
        discarded = Signal()
        self._generate_frames(m, period, falling, discarded)
        self._send_addresses(m, period, falling, discarded)
        m.d.sync += self.tracking.eq(is_under(period, FIRST_DATA_PERIOD))

        # Each bit is captured as late as possible, on the clock in which SCLK falls again. The
        # strobe is delayed to match the synchroniser.
        dout = Signal(len(self.dout))
        m.submodules.dout_sync = FFSynchronizer(self.dout, dout)
        fall_delayed = Signal(4)
        capture, emit = fall_delayed[1], fall_delayed[3]
        bad_header = Signal()
        in_data = Signal()
        m.d.sync += fall_delayed.eq(Cat(falling & ~self.cs_n, fall_delayed))
        with m.If(capture):
            m.d.sync += [
                self.bits.eq(Mux(bad_header, 0, dout)),
                self.bit_index.eq(period),
                in_data.eq(~is_under(period, FIRST_DATA_PERIOD)),
            ]
            with m.If(is_under(period, FIRST_DATA_PERIOD)):
                m.d.sync += bad_header.eq(period.any() & (bad_header | dout.any()))

        discard = Mux(self.bit_index == FIRST_DATA_PERIOD, self.discard, discarded)
        with m.If(emit):
            m.d.sync += discarded.eq(discard)
        m.d.sync += [
            self.valid.eq(emit & in_data & ~discard),
            self.done.eq(self.valid & (self.bit_index == IDLE_PERIOD % 2 ** len(self.bit_index))),
        ]
        return m

    def _send_addresses(
        self, m: Module, period: Signal, falling: Signal, discarded: Signal
    ) -> None:
        """Bits three to five of each frame on DIN select the channel of the next conversion."""
        slot = Signal(range(max(2, len(self._schedule))))
        command = Signal(4)
        addressed = Signal.like(self.channel)
        scheduled = Array(self._schedule[1:] + self._schedule[:1])[slot]
        next_channel = Mux(discarded, self.channel, scheduled)
        with m.If(falling):
            m.d.sync += self.din.eq(command[-1])
            m.d.sync += command.eq(Mux(period == 0, next_channel, command << 1))
        with m.If(falling & (period == 1)):
            m.d.sync += [self.channel.eq(addressed), addressed.eq(command)]
            with m.If(~discarded):
                m.d.sync += slot.eq(Mux(slot == len(self._schedule) - 1, 0, slot + 1))

    def _generate_frames(
        self, m: Module, period: Signal, falling: Signal, discarded: Signal
    ) -> None:
        phase = Signal(range(2 * self._half_period))
        idle = period[-1]
        at_hold = Signal()
        m.submodules.timeout = timeout = Timer(ticks=self._max_hold_delay)
        stalled = at_hold & self.delay_hold & ~timeout.expired
        m.d.comb += [
            timeout.tick.eq(1),
            timeout.clear.eq(~at_hold),
            falling.eq((phase == 0) & ~stalled),
        ]

        frames = Signal(range(2 * DITHER_FRAMES))
        discards = Signal(range(DISCARDS_PER_SLIP))
        slip = discarded & (discards == DISCARDS_PER_SLIP - 1)
        extra_idle = Mux(slip, SLIP_PERIODS, 0) | (frames[-1] & self._dither_rate)
        with m.If(phase == 2 * self._half_period - 1):
            m.d.sync += [phase.eq(0), period.eq(period + 1), at_hold.eq(period == HOLD_PERIOD - 1)]
            with m.If(idle & (period[:-1] == extra_idle)):
                m.d.sync += [period.eq(0), self.cs_n.eq(0)]
                m.d.sync += discards.eq(Mux(slip, 0, discards + discarded))
                if self._dither_rate:
                    m.d.sync += frames.eq(frames + 1)
        with m.Elif(~stalled):
            m.d.sync += [phase.eq(phase + 1), at_hold.eq(0)]
        with m.If(falling):
            m.d.sync += [self.sclk.eq(idle), self.cs_n.eq(idle)]
        with m.If(phase == self._half_period):
            m.d.sync += self.sclk.eq(1)
