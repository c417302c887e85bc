"""A half-duplex serial port."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..units import require_range


class Uart(wiring.Component):
    """Eight data bits, no parity, one stop bit. It is deaf while it sends (XT-01).

    Members:
        rx: synchronised.
        outgoing: bytes to send. incoming: bytes that have arrived; it does not wait.
        receiving: from a falling edge to the middle of the stop bit.
        spoiled: strobe, for a bad start or stop bit.
        bit, bit_valid: each data bit that passes in either direction, for a checksum.
    """

    rx: In(1, init=1)
    tx: Out(1, init=1)
    outgoing: In(stream.Signature(8))
    incoming: Out(stream.Signature(8, always_ready=True))
    receiving: Out(1)
    spoiled: Out(1)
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
        acts = Signal()
        m.d.sync += at_stop_bit.eq(index == 9)
        strobes = (outgoing.ready, incoming.valid, self.spoiled, self.bit_valid)
        m.d.sync += [each.eq(0) for each in strobes]

        def shift(*, new: Value | int, passing: Value, is_data: Value) -> None:
            m.d.sync += [
                index.eq(index + 1),
                shifter.eq(Cat(shifter[1:], new)),
                self.bit.eq(passing),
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
                with m.Elif(acts & at_stop_bit):
                    m.next = "idle"
                with m.Elif(acts):
                    shift(new=1, passing=shifter[0], is_data=index != 8)
                    m.d.sync += self.tx.eq(shifter[0])
            with m.State("receiving"):
                with m.If(acts & at_stop_bit):
                    m.d.sync += [incoming.valid.eq(1), self.spoiled.eq(~self.rx)]
                    m.next = "idle"
                with m.Elif(acts):
                    shift(new=self.rx, passing=self.rx, is_data=index != 0)
                    with m.If((index == 0) & self.rx):
                        m.d.sync += self.spoiled.eq(1)
                        m.next = "idle"
        m.d.comb += self.receiving.eq(fsm.ongoing("receiving"))

        # It acts at the end of each bit that it sends, and in the middle of each that it receives.
        clocks = Signal(range(self._bit_clocks))
        bit_ends = Signal()
        ending, midway = clocks == self._bit_clocks - 2, clocks == self._bit_clocks // 2 - 1
        m.d.sync += [
            clocks.eq(Mux(fsm.ongoing("idle") | bit_ends, 0, clocks + 1)),
            bit_ends.eq(ending),
            acts.eq(Mux(fsm.ongoing("sending"), ending, midway)),
        ]
        return m
