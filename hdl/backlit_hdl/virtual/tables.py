"""The virtual stage's values."""

from collections.abc import Mapping, Sequence
from typing import Any

from amaranth import Cat, Elaboratable, Module, Value
from amaranth.lib.memory import Memory

#: The contents of each table, by its name. A table's size is a power of two.
Words = Mapping[str, Sequence[int]]

#: A longer table goes into block RAM, which costs no logic cell.
MAX_LOGIC_DEPTH = 8

BITS = 32


class Tables(Elaboratable):
    """Read-only memories, each with one read port and one clock of latency.

    Synthesis turns the short ones into constants. A simulator can reload them all, so a stage's
    values never cause a compile.
    """

    def __init__(self, words: Words) -> None:
        self._memories = {
            name: Memory(
                shape=BITS,
                depth=len(each),
                init=[word % 2**BITS for word in each],
                attrs={"ram_style": "block" if len(each) > MAX_LOGIC_DEPTH else "logic"},
            )
            for name, each in words.items()
        }
        self._ports = {name: each.read_port() for name, each in self._memories.items()}

    def read(self, m: Module, name: str, bits: int, *address: Value) -> Value:
        """The word's low ``bits``. ``address`` is given from its lowest bit."""
        port = self._ports[name]
        m.d.comb += port.addr.eq(Cat(address))
        return port.data[:bits]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for name, memory in self._memories.items():
            m.submodules[name] = memory
        return m
