"""The host link's messages."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import crc, wiring
from amaranth.lib.wiring import In, Out

from ..blocks.timer import Timer
from ..units import at_least
from .registers import BAUD_RATE, REGISTERS, STATION, WORDS
from .uart import Uart

READ, WRITE, REFUSED, BAD_ADDRESS = 3, 6, 0x80, 2
MOST_READ = 125

#: Modbus puts at least 1.75 ms between frames, and at most 0.75 ms between their bytes.
SILENCE = 1.7e-3

WRITABLE = [name for name, each in REGISTERS.items() if each.writable]


class ModbusServer(wiring.Component):
    """Modbus RTU: read holding registers, and write single register (XT-01, XT-02).

    Only eight sound bytes with the right CRC, and silence on both sides, are a request.

    Members:
        fetch: strobe; ``word`` must then take the value at ``address``, and keep it.
        set_brightness, command: strobes; ``value`` is written there.
    """

    def __init__(self, *, clock_hz: int) -> None:
        self._clock_hz = clock_hz
        super().__init__(
            {
                "rx": In(1, init=1),
                "tx": Out(1, init=1),
                "address": Out(range(WORDS)),
                "fetch": Out(1),
                "word": In(16),
                "value": Out(16),
                **dict.fromkeys(WRITABLE, Out(1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.uart = uart = Uart(bit_clocks=round(self._clock_hz / BAUD_RATE))
        m.submodules.checksum = checksum = crc.catalog.CRC16_MODBUS(data_width=1).create()
        m.submodules.quiet = quiet = Timer(ticks=at_least(SILENCE, self._clock_hz).count)
        m.d.comb += [
            uart.rx.eq(self.rx),
            self.tx.eq(uart.tx),
            checksum.data.eq(uart.bit),
            checksum.valid.eq(uart.bit_valid),
            quiet.tick.eq(1),
            quiet.clear.eq(uart.receiving),
        ]

        heard = Signal()
        ends = Signal()
        intact = Signal()
        accepted = Signal()
        writes = Signal()
        beyond = Signal()
        complete = self._listen(m, uart, ends=ends, writes=writes, beyond=beyond)
        m.d.sync += [
            heard.eq((heard & ~ends) | uart.receiving),
            ends.eq(heard & quiet.expired & ~uart.receiving & ~ends),
            intact.eq(checksum.match_detected),
            accepted.eq(ends & complete & intact),
            checksum.start.eq(~heard & ~uart.outgoing.valid),
        ]

        aimed = Signal(len(WRITABLE))
        countable = Signal()
        refused = Signal()
        m.d.sync += [
            aimed.eq(Cat(self.address == REGISTERS[name].address for name in WRITABLE)),
            countable.eq(
                ~self.value[7:].any() & ~self.value[:7].matches(0, *range(MOST_READ + 1, 128))
            ),
        ]
        with m.If(heard):
            m.d.sync += refused.eq(beyond | ~Mux(writes, aimed.any(), countable))
        for index, name in enumerate(WRITABLE):
            m.d.sync += getattr(self, name).eq(accepted & writes & ~refused & aimed[index])

        self._reply(m, uart, checksum.crc, begins=accepted, writes=writes, refused=refused)
        return m

    def _listen(
        self, m: Module, uart: Uart, *, ends: Value, writes: Signal, beyond: Signal
    ) -> Value:
        """Stores a frame's fields as they arrive. Returns whether it is a whole request so far.

        ``beyond`` is set for an address with more bits than the map has.
        """
        byte = uart.incoming.payload
        # The comparisons get a clock of their own, for which the byte stays in the UART.
        arrived = Signal()
        spoiled = Signal()
        is_station = Signal()
        is_function = Signal()
        m.d.sync += [
            arrived.eq(uart.incoming.valid),
            spoiled.eq(uart.spoiled),
            is_station.eq(byte == STATION),
            is_function.eq(byte.matches(READ, WRITE)),
        ]

        def expect(name: str, then: str, *stores: Any, allowed: Value | int = 1) -> None:
            with m.State(name):
                with m.If(arrived):
                    m.d.sync += stores
                with m.If(ends):
                    m.next = "station"
                with m.Elif(spoiled):
                    m.next = "ignoring"
                with m.Elif(arrived & allowed):
                    m.next = then
                with m.Elif(arrived):
                    m.next = "ignoring"

        high = self.address[8:]
        with m.FSM(name="request") as fsm:
            expect("station", "function", allowed=is_station)
            expect("function", "address_high", writes.eq(byte == WRITE), allowed=is_function)
            expect("address_high", "address_low", high.eq(byte), beyond.eq(byte[len(high) :].any()))
            expect("address_low", "value_high", self.address[:8].eq(byte))
            expect("value_high", "value_low", self.value[8:].eq(byte))
            expect("value_low", "crc_low", self.value[:8].eq(byte))
            expect("crc_low", "crc_high")
            expect("crc_high", "complete")
            expect("complete", "ignoring")
            expect("ignoring", "ignoring")
        return fsm.ongoing("complete")

    def _reply(
        self, m: Module, uart: Uart, crc: Value, *, begins: Value, writes: Value, refused: Value
    ) -> None:
        out, words_left = uart.outgoing, self.value[:7]
        more = Signal()
        m.d.sync += [more.eq(words_left.any()), self.fetch.eq(0)]
        with m.If(self.fetch):
            m.d.sync += [self.address.eq(self.address + 1), words_left.eq(words_left - 1)]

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
            with sending("function", Mux(writes, WRITE, READ) | Mux(refused, REFUSED, 0)):
                with m.If(refused):
                    m.next = "refusal"
                with m.Elif(writes):
                    m.next = "address_high"
                with m.Else():
                    m.next = "length"
            with sending("refusal", BAD_ADDRESS):
                m.next = "crc_low"

            with sending("address_high", 0):  # every writable register is under 256
                m.next = "address_low"
            with sending("address_low", self.address[:8]):
                m.next = "value_high"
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
