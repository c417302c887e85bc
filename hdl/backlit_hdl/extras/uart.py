"""A half-duplex serial port."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..units import require_range


class Uart(wiring.Component):
    """Eight data bits, no parity, one stop bit. It is deaf while it sends (XT-01).

    Members:
        rx: synchronised.
        send: ``data`` is to go out. taken: strobe; it has been read.
        receiving: from a falling edge to the middle of the stop bit.
        received: strobe; ``byte`` is new. spoiled: strobe, for a bad start or stop bit.
        bit, bit_valid: each data bit that passes in either direction, for a checksum.
    """

    rx: In(1, init=1)
    tx: Out(1, init=1)
    send: In(1)
    data: In(8)
    taken: Out(1)
    receiving: Out(1)
    received: Out(1)
    spoiled: Out(1)
    byte: Out(8)
    bit: Out(1)
    bit_valid: Out(1)

    def __init__(self, *, bit_clocks: int) -> None:
        require_range("bit_clocks", bit_clocks, 8, 2**16)
        self._bit_clocks = bit_clocks
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        sending = Signal()
        busy = sending | self.receiving
        clocks = Signal(range(self._bit_clocks))
        bit_ends = Signal()
        acts = Signal()
        index = Signal(range(10))
        last = Signal()
        ending = clocks == self._bit_clocks - 2
        m.d.sync += [
            clocks.eq(Mux(busy & ~bit_ends, clocks + 1, 0)),
            bit_ends.eq(ending),
            acts.eq(Mux(sending, ending, clocks == self._bit_clocks // 2 - 1)),
            last.eq(index == 9),
        ]

        strobes = (self.taken, self.received, self.spoiled, self.bit_valid)
        m.d.sync += [each.eq(0) for each in strobes]
        with m.If(~busy):
            m.d.sync += [index.eq(0), sending.eq(self.send), self.taken.eq(self.send)]
            m.d.sync += [self.tx.eq(~self.send), self.receiving.eq(~self.send & ~self.rx)]
        with m.Elif(acts & last):
            m.d.sync += [sending.eq(0), self.receiving.eq(0)]
            m.d.sync += [self.received.eq(~sending), self.spoiled.eq(~sending & ~self.rx)]
        with m.Elif(acts):
            m.d.sync += [
                index.eq(index + 1),
                self.byte.eq(Cat(self.byte[1:], self.rx | sending)),
                self.tx.eq(self.byte[0] | ~sending),
                self.bit.eq(Mux(sending, self.byte[0], self.rx)),
                self.bit_valid.eq(index != Mux(sending, 8, 0)),
            ]
            with m.If(self.receiving & (index == 0) & self.rx):
                m.d.sync += [self.receiving.eq(0), self.spoiled.eq(1)]
        with m.If(self.taken):
            m.d.sync += self.byte.eq(self.data)
        return m
