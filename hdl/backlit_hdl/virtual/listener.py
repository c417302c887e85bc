"""Decodes the host's commands to the virtual stage from the core's Modbus responses."""

from typing import Any

from amaranth import Array, Const, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..blocks.timer import Timer
from ..host.registers import BAUD_RATE, STATION
from ..host.request import COMMAND, WRITE_ONE
from ..host.uart import Uart
from .controls import ORDER
from .formats import CLOCK_HZ

#: The start of the response to a write of ``command``. The value's high byte comes next.
_HEADER = (STATION, WRITE_ONE, *COMMAND.to_bytes(2, "big"))


class Listener(wiring.Component):
    """Snoops the core's serial output for the echo of a write to ``command``.

    The core echoes only a valid request, so no CRC check is needed here.

    Members:
        responses (In): the core's serial output.
        tick (In): strobe; two must fit between frames, but not between the bytes of a frame.
        command (Out): the high byte of the value written.
        command_valid (Out): strobe; ``command`` is new.
    """

    responses: In(1, init=1)
    tick: In(1)
    command: Out(ORDER)
    command_valid: Out(1)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.uart = uart = Uart(bit_clocks=round(CLOCK_HZ / BAUD_RATE))
        m.submodules.quiet = quiet = Timer(ticks=2)
        byte, arrived = uart.incoming.payload, uart.incoming.valid
        m.d.comb += [
            uart.rx.eq(self.responses),
            quiet.tick.eq(self.tick),
            quiet.clear.eq(uart.receiving),
            self.command.eq(byte),
        ]
        matched = Signal(range(len(_HEADER) + 1))
        ignoring = Signal()
        byte_matches = Signal()
        m.d.sync += [
            byte_matches.eq(byte == Array(Const(each, 8) for each in _HEADER)[matched[:-1]]),
            self.command_valid.eq(arrived & matched[-1] & ~ignoring),
        ]
        with m.If(quiet.expired):
            m.d.sync += [matched.eq(0), ignoring.eq(0)]
        with m.Elif(arrived):
            m.d.sync += [
                matched.eq(matched + 1),
                ignoring.eq(ignoring | matched[-1] | ~byte_matches),
            ]
        return m
