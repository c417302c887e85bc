"""A median filter that rejects single wrong readings."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

BITS, SLOTS = 12, 8


class SerialMedian(wiring.Component):
    """A bit-serial median-of-three filter, with a separate history for each slot (RB-03).

    All slots share a few cells and one block RAM. Each result bit is the majority of the three
    words' bits, most significant first. A word that has once been outvoted is the highest or the
    lowest, so it repeats that vote for the remaining bits. The histories start at zero.

    Members:
        clear (In): must be high at some time between two words.
        passes (In): bypasses the filter, so that ``result`` is the input word.
        slot (In): selects the history. Stable from the clock before each ``valid``.
        place (In): a different number for each bit of a word. Stable like ``slot``.
        bit (In): the next bit of the input word.
        valid (In, strobe): ``bit`` is valid.
        result (Out, counts): the median, complete on the clock after the last bit.
    """

    clear: In(1)
    passes: In(1)
    slot: In(range(SLOTS))
    place: In(4)
    bit: In(1)
    valid: In(1)
    result: Out(BITS)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.history = history = Memory(shape=2, depth=SLOTS << len(self.place), init=[])
        write = history.write_port()
        # Data read during a write is never used, and a transparent port costs the fewest cells.
        read = history.read_port(transparent_for=[write])
        bits = Cat(self.bit, read.data)
        m.d.comb += [
            read.addr.eq(Cat(self.place, self.slot)),
            write.addr.eq(read.addr),
            write.data.eq(bits[:2]),
            write.en.eq(self.valid),
        ]

        outvoted = Signal(3)
        last_votes = Signal(3)
        votes = Signal(3)
        m.d.comb += votes.eq((outvoted & last_votes) | (~outvoted & bits))
        majority = (votes[0] & votes[1]) | (votes[0] & votes[2]) | (votes[1] & votes[2])
        with m.If(self.valid):
            m.d.sync += [
                outvoted.eq(outvoted | (votes ^ majority.replicate(3))),
                last_votes.eq(votes),
                self.result.eq(Cat(Mux(self.passes, self.bit, majority), self.result)),
            ]
        with m.If(self.clear):
            m.d.sync += outvoted.eq(0)
        return m
