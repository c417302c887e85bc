"""The host link's messages."""

from functools import reduce
from operator import or_
from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import crc, wiring
from amaranth.lib.wiring import In, Out

from ..blocks.timer import Timer
from ..units import at_least
from .registers import BAUD_RATE, REGISTERS, STATION, WORDS
from .uart import Uart

READ, WRITE, REFUSED, BAD_ADDRESS = 3, 6, 0x80, 2
REQUEST_BYTES, MOST_READ = 8, 125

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
        place = Signal(REQUEST_BYTES + 1, init=1)  # one-hot, and empty once there are too many
        sound = Signal(init=1)
        writes = Signal()
        beyond = Signal()
        high_bits = len(self.address) - 8
        with m.If(uart.received):
            m.d.sync += place.eq(place << 1)
            with m.If(place[1]):
                m.d.sync += writes.eq(uart.byte == WRITE)
            with m.If(place[2]):
                m.d.sync += [self.address[8:].eq(uart.byte), beyond.eq(uart.byte[high_bits:].any())]
            for index, field in [(3, self.address[:8]), (4, self.value[8:]), (5, self.value[:8])]:
                with m.If(place[index]):
                    m.d.sync += field.eq(uart.byte)
        foreign = Signal()
        m.d.sync += foreign.eq(
            uart.received
            & ((place[0] & (uart.byte != STATION)) | (place[1] & ~uart.byte.matches(READ, WRITE)))
        )
        with m.If(uart.spoiled | foreign):
            m.d.sync += sound.eq(0)

        ends = Signal()
        intact = Signal()
        accepted = Signal()
        m.d.sync += [
            heard.eq((heard & ~ends) | uart.receiving),
            ends.eq(heard & quiet.expired & ~uart.receiving & ~ends),
            intact.eq(checksum.match_detected),
            accepted.eq(ends & place[-1] & sound & intact),
        ]
        with m.If(ends):
            m.d.sync += [place.eq(1), sound.eq(1)]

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

        self._reply(m, uart, checksum, accepted, writes, refused)
        m.d.sync += checksum.start.eq(~heard & ~uart.send)
        return m

    def _reply(
        self, m: Module, uart: Uart, checksum: Any, begins: Any, writes: Any, refused: Any
    ) -> None:
        # The CRC shifts down as it goes out, so both of its bytes are its low one.
        sources = {
            "station": STATION,
            "function": Mux(writes, WRITE, READ) | Mux(refused, REFUSED, 0),
            "refusal": BAD_ADDRESS,
            "address_high": 0,
            "address_low": self.address[:8],
            "value_high": self.value[8:],
            "value_low": self.value[:8],
            "length": self.value[:7] << 1,
            "word_high": self.word[8:],
            "word_low": self.word[:8],
            "crc_low": checksum.crc[:8],
            "crc_high": checksum.crc[:8],
        }
        due = {name: Signal(name=f"{name}_due") for name in sources}
        more = Signal()
        follows = {
            "station": 0,
            "function": due["station"],
            "refusal": due["function"] & refused,
            "address_high": due["function"] & ~refused & writes,
            "address_low": due["address_high"],
            "value_high": due["address_low"],
            "value_low": due["value_high"],
            "length": due["function"] & ~refused & ~writes,
            "word_high": due["length"] | (due["word_low"] & more),
            "word_low": due["word_high"],
            "crc_low": due["refusal"] | due["value_low"] | (due["word_low"] & ~more),
            "crc_high": due["crc_low"],
        }
        with m.If(begins):
            m.d.sync += due["station"].eq(1)
        with m.If(uart.taken):
            m.d.sync += [due[name].eq(follows[name]) for name in due]
        m.d.sync += [
            uart.data.eq(reduce(or_, (Mux(due[name], sources[name], 0) for name in due))),
            uart.send.eq(due["station"] | (uart.send & ~(uart.taken & due["crc_high"]))),
            self.fetch.eq(uart.taken & follows["word_high"]),
            more.eq(self.value[:7].any()),
        ]
        with m.If(self.fetch):
            m.d.sync += [self.address.eq(self.address + 1), self.value[:7].eq(self.value[:7] - 1)]
