"""The Modbus request parser."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import enum, wiring
from amaranth.lib.wiring import In, Out

from .registers import REGISTERS, STATION, WORDS

BROADCAST = 0
READ_HOLDING, READ_INPUT, WRITE_ONE, WRITE_MULTIPLE = 3, 4, 6, 16
MAX_READ, MAX_WRITTEN = 125, 123

BRIGHTNESS, COMMAND = (REGISTERS[name].address for name in ("set_brightness", "command"))


class ExceptionCode(enum.Enum, shape=2):  # type: ignore[call-arg]
    """Modbus's exception codes."""

    NONE = 0
    FUNCTION = 1
    ADDRESS = 2
    COUNT = 3


class Request(wiring.Component):
    """Parses and validates a Modbus request as its bytes arrive (XT-01, XT-02).

    The outputs are valid from the end of a frame until the next begins. The CRC is checked outside.

    Members:
        data (In): the received byte. It must be stable for several clocks around ``byte_valid``.
        byte_valid (In, strobe): a byte has arrived.
        framing_error (In, strobe): a bad start or stop bit. The frame is then ignored.
        frame_end (In, strobe): the silence after a frame has passed.
        in_frame (In): a frame is in progress.
        advance (In, strobe): steps a read to its next word.
        complete (Out): the frame so far is for this station, and has the length for its function.
        is_broadcast (Out): the frame is for all stations.
        function_code (Out): the function requested.
        reads (Out): the function is 3 or 4.
        writes_multiple (Out): the function is 16.
        exception (Out): why the request is invalid, if it is.
        address (Out): the register.
        value (Out): the first word of a write, or the number of words left to read.
        last_byte (Out): the last data byte of a write.
        two_words (Out): the write has two words.
        sets_brightness (Out): a valid write includes the brightness register.
        sets_command (Out): a valid write includes the command register.
    """

    data: In(8)
    byte_valid: In(1)
    framing_error: In(1)
    frame_end: In(1)
    in_frame: In(1)
    advance: In(1)
    complete: Out(1)
    is_broadcast: Out(1)
    function_code: Out(7)
    reads: Out(1)
    writes_multiple: Out(1)
    exception: Out(ExceptionCode)
    address: Out(range(WORDS))
    value: Out(16)
    last_byte: Out(8)
    two_words: Out(1)
    sets_brightness: Out(1)
    sets_command: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        byte, count = self.data, self.value[:7]
        with m.If(self.advance):
            m.d.sync += [self.address.eq(self.address + 1), count.eq(count - 1)]

        # The comparisons are registered to meet timing.
        is_station = Signal()
        is_known = Signal()
        is_twice_count = Signal()
        count_in_range = Signal()
        is_one_or_two = Signal()
        bytes_left = Signal(8)
        is_last = Signal()
        m.d.sync += [
            is_station.eq(byte.matches(STATION, BROADCAST)),
            is_known.eq(byte.matches(READ_HOLDING, READ_INPUT, WRITE_ONE, WRITE_MULTIPLE)),
            is_twice_count.eq(byte == count << 1),
            count_in_range.eq(~self.value[7:].any() & ~count.matches(0, *range(MAX_READ + 1, 128))),
            is_one_or_two.eq(count.matches(1, 2)),
            is_last.eq(bytes_left == 1),
            self.reads.eq(self.function_code.matches(READ_HOLDING, READ_INPUT)),
            self.writes_multiple.eq(self.function_code == WRITE_MULTIPLE),
        ]

        def expect(
            name: str, *stores: Any, then: str, unless: tuple[Value, str] | None = None
        ) -> None:
            with m.State(name):
                with m.If(self.byte_valid):
                    m.d.sync += stores
                with m.If(self.frame_end):
                    m.next = "station"
                with m.Elif(self.framing_error):
                    m.next = "ignoring"
                if unless:
                    with m.Elif(self.byte_valid & unless[0]):
                        m.next = unless[1]
                with m.Elif(self.byte_valid):
                    m.next = then

        known = Signal()
        address_too_high = Signal()
        bad_count = Signal()
        too_many = Signal()
        high = self.address[8:]
        shifted = Cat(byte, self.value[:8])
        is_second_word = self.two_words & (bytes_left[:3].matches(1, 2))
        with m.FSM() as fsm:
            expect(
                "station",
                self.is_broadcast.eq(byte[0] != STATION % 2),
                then="function",
                unless=(~is_station, "ignoring"),
            )
            expect(
                "function",
                self.function_code.eq(byte),
                known.eq(is_known),
                self.two_words.eq(0),
                too_many.eq(0),
                bad_count.eq(0),
                then="address_high",
                unless=(byte[7], "ignoring"),  # another station's exception response
            )
            expect(
                "address_high",
                high.eq(byte),
                address_too_high.eq(byte[len(high) :].any()),
                then="address_low",
            )
            # An unknown function's length is unknown too: these two bytes may already be its CRC.
            expect(
                "address_low",
                self.address[:8].eq(byte),
                then="value_high",
                unless=(~known, "complete"),
            )
            expect("value_high", self.value.eq(shifted), then="value_low")
            expect(
                "value_low",
                self.value.eq(shifted),
                self.last_byte.eq(byte),
                then="crc_low",
                unless=(self.writes_multiple, "length"),
            )
            expect(
                "length",
                bytes_left.eq(byte),
                bad_count.eq(
                    ~count_in_range | ~is_twice_count | count.matches(MAX_WRITTEN + 1, MAX_READ)
                ),
                too_many.eq(~is_one_or_two),
                self.two_words.eq(count[1]),
                then="words",
                unless=(byte == 0, "crc_low"),
            )
            expect(
                "words",
                bytes_left.eq(bytes_left - 1),
                self.value.eq(Mux(is_second_word, self.value, shifted)),
                self.last_byte.eq(byte),
                then="words",
                unless=(is_last, "crc_low"),
            )
            expect("crc_low", then="crc_high")
            expect("crc_high", then="complete")
            expect("complete", then="ignoring", unless=(~known, "complete"))
            expect("ignoring", then="ignoring")
        m.d.comb += self.complete.eq(fsm.ongoing("complete"))

        # A count has seven bits, so only a read from the map's last 128 words can pass its end.
        end_address = Signal(8)
        past_end = Signal()
        at_command = Signal()
        is_writable = Signal()
        m.d.sync += [
            end_address.eq(self.address[:7] + count),
            past_end.eq(self.address[7:].all() & end_address[7] & end_address[:7].any()),
            self.sets_brightness.eq(self.address == BRIGHTNESS),
            at_command.eq(self.address == COMMAND),
            self.sets_command.eq(at_command | self.two_words),
            is_writable.eq(~too_many & (self.sets_brightness | (at_command & ~self.two_words))),
        ]
        with m.If(self.in_frame):  # in the order that the Modbus standard checks them
            with m.If(~known):
                m.d.sync += self.exception.eq(ExceptionCode.FUNCTION)
            with m.Elif(bad_count | (self.reads & ~count_in_range)):
                m.d.sync += self.exception.eq(ExceptionCode.COUNT)
            with m.Elif(address_too_high | Mux(self.reads, past_end, ~is_writable)):
                m.d.sync += self.exception.eq(ExceptionCode.ADDRESS)
            with m.Else():
                m.d.sync += self.exception.eq(ExceptionCode.NONE)
        return m
