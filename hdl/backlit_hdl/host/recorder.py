"""The flight record."""

from collections.abc import Sequence
from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ..blocks.timer import Timer
from .registers import REGISTERS, SLOT_WORDS, STATUS, WORDS

_LIVE_SLOT, _FIRST_SLOT = (REGISTERS[name].address // SLOT_WORDS for name in ("live", "record"))


class Recorder(wiring.Component):
    """A block RAM with every readable register: constants, a live slot and a ring buffer (XT-04).

    The ring stops with the first slot after a fault, until ``clear``. The live slot keeps updating.

    Members:
        channels (In): the words of a slot. The recorder adds its own status fields to the first.
        fault (In): the core's fault code, or zero.
        clear (In, strobe): forgets the recorded fault, and restarts the ring.
        sampled (Out, strobe): ``channels`` has been recorded for this slot.
        address (In): the register to read.
        fetch (In, strobe): reads it.
        word (Out): its value, from the clock after ``fetch`` until the next.
    """

    channels: In(16).array(SLOT_WORDS)
    fault: In(3)
    clear: In(1)
    sampled: Out(1)
    address: In(range(WORDS))
    fetch: In(1)
    word: Out(16)

    def __init__(self, *, constants: Sequence[int], slot_clocks: int) -> None:
        self._constants, self._slot_clocks = constants, slot_clocks
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.memory = memory = Memory(shape=16, depth=WORDS, init=self._constants)
        read = memory.read_port()
        write = memory.write_port()
        m.d.comb += [read.addr.eq(self.address), read.en.eq(self.fetch), self.word.eq(read.data)]

        m.submodules.slot_timer = slot_timer = Timer(ticks=self._slot_clocks - 1)
        m.d.comb += [slot_timer.tick.eq(1), slot_timer.clear.eq(slot_timer.expired)]

        was_faulted = Signal()
        cause = Signal(3)
        recorded_cause = Signal(3)
        stopped = Signal()
        m.d.sync += was_faulted.eq(self.fault.any())
        with m.If(~was_faulted & ~cause.any()):
            m.d.sync += cause.eq(self.fault)
        with m.If(self.clear):
            m.d.sync += cause.eq(0)

        slot = Signal(range(WORDS // SLOT_WORDS), init=_FIRST_SLOT)
        lap = Signal()
        own_fields = Signal(STATUS)
        m.d.comb += [
            own_fields.cause.eq(recorded_cause),
            own_fields.written.eq(1),
            own_fields.lap.eq(lap),
        ]
        status = self.channels[0] | own_fields.as_value()

        # Each word takes two clocks: one to select it, and one to write it. The ring's slot is
        # written first, and then the live one.
        scanning = Signal()
        step = Signal(range(4 * SLOT_WORDS))
        write_phase, channel, is_live = step[0], step[1:-1], step[-1]
        m.d.sync += [
            write.data.eq(Array([status, *self.channels[1:]])[channel]),
            self.sampled.eq(0),
        ]
        m.d.comb += [
            write.addr.eq(Cat(channel, Mux(is_live, _LIVE_SLOT, slot))),
            # A block RAM may corrupt a read that coincides with a write, so the write waits.
            write.en.eq(write_phase & ~self.fetch & (is_live | ~stopped)),
        ]
        with m.If(slot_timer.expired):
            m.d.sync += [
                scanning.eq(1),
                recorded_cause.eq(cause),
                stopped.eq(recorded_cause.any() & cause.any()),
            ]
        with m.If(scanning & ~self.fetch):
            m.d.sync += step.eq(step + 1)
            with m.If(step.all()):
                m.d.sync += [scanning.eq(0), self.sampled.eq(1)]
        with m.If(self.sampled & ~stopped):
            m.d.sync += [slot.eq(Mux(slot.all(), _FIRST_SLOT, slot + 1)), lap.eq(lap ^ slot.all())]
        return m
