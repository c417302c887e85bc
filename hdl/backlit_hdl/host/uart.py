"""A half-duplex serial port."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..units import require_range


class Uart(wiring.Component):
    """An 8N1 UART. It does not receive while it transmits (XT-01).

    Members:
        rx (In): the serial input, synchronised.
        tx (Out): the serial output.
        outgoing (In, stream): bytes to transmit.
        incoming (Out, stream): received bytes, without backpressure.
        receiving (Out): high from a start bit's edge to the middle of the stop bit.
        framing_error (Out, strobe): a bad start or stop bit.
        bit (Out): the latest data bit in either direction, for a bit-serial CRC.
        bit_valid (Out, strobe): ``bit`` is new.
    """

    rx: In(1, init=1)
    tx: Out(1, init=1)
    outgoing: In(stream.Signature(8))
    incoming: Out(stream.Signature(8, always_ready=True))
    receiving: Out(1)
    framing_error: Out(1)
    bit: Out(1)
    bit_valid: Out(1)

    def __init__(self, *, bit_clocks: int) -> None:
        require_range("bit_clocks", bit_clocks, 8, 2**16)
        self._bit_clocks = bit_clocks
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        outgoing, incoming = self.outgoing, self.incoming
        shifter = incoming.payload
        index = Signal(range(10))
        at_stop_bit = Signal()
        bit_strobe = Signal()
        m.d.sync += at_stop_bit.eq(index == 9)
        strobes = (outgoing.ready, incoming.valid, self.framing_error, self.bit_valid)
        m.d.sync += [each.eq(0) for each in strobes]

        def shift(*, new: Value | int, bit: Value, is_data: Value) -> None:
            m.d.sync += [
                index.eq(index + 1),
                shifter.eq(Cat(shifter[1:], new)),
                self.bit.eq(bit),
                self.bit_valid.eq(is_data),
            ]

        with m.FSM() as fsm:
            with m.State("idle"):
                m.d.sync += index.eq(0)
                with m.If(outgoing.valid):
                    m.d.sync += [self.tx.eq(0), outgoing.ready.eq(1)]
                    m.next = "sending"
                with m.Elif(~self.rx):
                    m.next = "receiving"
            with m.State("sending"):
                with m.If(outgoing.ready):
                    m.d.sync += shifter.eq(outgoing.payload)
                with m.Elif(bit_strobe & at_stop_bit):
                    m.next = "idle"
                with m.Elif(bit_strobe):
                    shift(new=1, bit=shifter[0], is_data=index != 8)
                    m.d.sync += self.tx.eq(shifter[0])
            with m.State("receiving"):
                with m.If(bit_strobe & at_stop_bit):
                    m.d.sync += [incoming.valid.eq(1), self.framing_error.eq(~self.rx)]
                    m.next = "idle"
                with m.Elif(bit_strobe):
                    shift(new=self.rx, bit=self.rx, is_data=index != 0)
                    with m.If((index == 0) & self.rx):
                        m.d.sync += self.framing_error.eq(1)
                        m.next = "idle"
        m.d.comb += self.receiving.eq(fsm.ongoing("receiving"))

        # Strobes at the end of each transmitted bit, and in the middle of each received one.
        clocks = Signal(range(self._bit_clocks))
        bit_ends = Signal()
        ending, midway = clocks == self._bit_clocks - 2, clocks == self._bit_clocks // 2 - 1
        m.d.sync += [
            clocks.eq(Mux(fsm.ongoing("idle") | bit_ends, 0, clocks + 1)),
            bit_ends.eq(ending),
            bit_strobe.eq(Mux(fsm.ongoing("sending"), ending, midway)),
        ]
        return m
