"""The Modbus RTU server."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import crc, wiring
from amaranth.lib.wiring import In, Out

from ..blocks.timer import Timer
from ..units import at_least
from .registers import BAUD_RATE, STATION, WORDS
from .request import ExceptionCode, Request
from .uart import Uart

#: Modbus puts at least 1.75 ms between frames, and at most 0.75 ms between their bytes.
SILENCE = 1.7e-3


class ModbusServer(wiring.Component):
    """A Modbus RTU server with functions 3, 4, 6 and 16 (XT-01, XT-02).

    A frame is ignored unless it has no framing error, the right length and CRC, and silence on both
    sides.

    Members:
        rx (In): the serial input, synchronised.
        tx (Out): the serial output.
        address (Out): the register to read.
        fetch (Out, strobe): requests that register.
        word (In): its value, from the clock after ``fetch`` until the next.
        value (Out): the word written to the brightness register.
        set_brightness (Out, strobe): ``value`` is valid.
        command_bits (Out): the low byte written to the command register.
        command (Out, strobe): ``command_bits`` is valid.
    """

    rx: In(1, init=1)
    tx: Out(1, init=1)
    address: Out(range(WORDS))
    fetch: Out(1)
    word: In(16)
    value: Out(16)
    command_bits: Out(8)
    set_brightness: Out(1)
    command: Out(1)

    def __init__(self, *, clock_hz: int) -> None:
        self._clock_hz = clock_hz
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.uart = uart = Uart(bit_clocks=round(self._clock_hz / BAUD_RATE))
        m.submodules.request = request = Request()
        m.submodules.checksum = checksum = crc.catalog.CRC16_MODBUS(data_width=1).create()
        m.submodules.quiet = quiet = Timer(ticks=at_least(SILENCE, self._clock_hz).count)
        m.d.comb += [
            uart.rx.eq(self.rx),
            self.tx.eq(uart.tx),
            checksum.data.eq(uart.bit),
            checksum.valid.eq(uart.bit_valid),
            quiet.tick.eq(1),
            quiet.clear.eq(uart.receiving),
            request.data.eq(uart.incoming.payload),
            request.advance.eq(self.fetch),
            self.address.eq(request.address),
            self.value.eq(request.value),
            self.command_bits.eq(request.last_byte),
        ]

        in_frame, frame_end = request.in_frame, request.frame_end
        crc_ok = Signal()
        accepted = Signal()
        is_exception = Signal()
        writes = accepted & ~request.reads & ~is_exception
        m.d.sync += [
            request.byte_valid.eq(uart.incoming.valid),
            request.framing_error.eq(uart.framing_error),
            in_frame.eq((in_frame & ~frame_end) | uart.receiving),
            frame_end.eq(in_frame & quiet.expired & ~uart.receiving & ~frame_end),
            crc_ok.eq(checksum.match_detected),
            accepted.eq(frame_end & request.complete & crc_ok),
            checksum.start.eq(~in_frame & ~uart.outgoing.valid),
            is_exception.eq(request.exception != ExceptionCode.NONE),
            self.set_brightness.eq(writes & request.sets_brightness),
            self.command.eq(writes & request.sets_command),
        ]
        begins = accepted & ~request.is_broadcast
        self._reply(m, uart, request, checksum.crc, begins=begins, is_exception=is_exception)
        return m

    def _reply(
        self,
        m: Module,
        uart: Uart,
        request: Request,
        crc: Value,
        *,
        begins: Value,
        is_exception: Value,
    ) -> None:
        out, words_left = uart.outgoing, self.value[:7]
        more = Signal()
        m.d.sync += [more.eq(words_left.any()), self.fetch.eq(0)]

        @contextmanager
        def sending(name: str, byte: Value | int) -> Iterator[None]:
            """A state that offers one byte. The body says what follows when it has been taken."""
            with m.State(name):
                m.d.sync += [out.payload.eq(byte), out.valid.eq(1)]
                with m.If(out.ready):
                    yield

        def next_word() -> None:
            m.d.sync += self.fetch.eq(1)
            m.next = "word_high"

        with m.FSM(name="reply"):
            with m.State("idle"):
                m.d.sync += [out.payload.eq(0), out.valid.eq(0)]
                with m.If(begins):
                    m.next = "station"
            with sending("station", STATION):
                m.next = "function"
            with sending("function", Cat(request.function_code, is_exception)):
                with m.If(is_exception):
                    m.next = "exception"
                with m.Elif(request.reads):
                    m.next = "length"
                with m.Else():
                    m.next = "address_high"
            with sending("exception", request.exception.as_value()):
                m.next = "crc_low"

            with sending("address_high", 0):  # every writable register is under 256
                m.next = "address_low"
            with sending("address_low", self.address[:8]):
                with m.If(request.writes_multiple):
                    m.next = "count_high"
                with m.Else():
                    m.next = "value_high"
            with sending("count_high", 0):
                m.next = "count_low"
            with sending("count_low", Mux(request.two_words, 2, 1)):
                m.next = "crc_low"
            with sending("value_high", self.value[8:]):
                m.next = "value_low"
            with sending("value_low", self.value[:8]):
                m.next = "crc_low"

            with sending("length", words_left << 1):
                next_word()
            with sending("word_high", self.word[8:]):
                m.next = "word_low"
            with sending("word_low", self.word[:8]):
                with m.If(more):
                    next_word()
                with m.Else():
                    m.next = "crc_low"

            # The CRC shifts down as it goes out, so each of its bytes is sent from the low end.
            with sending("crc_low", crc[:8]):
                m.next = "crc_high"
            with sending("crc_high", crc[:8]):
                m.d.sync += out.valid.eq(0)
                m.next = "idle"
