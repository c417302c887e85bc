"""Gives each class of the gateware a module of its own, with the source's names.

Left alone, Amaranth merges connected signals across the whole design. A module then gets a port for
each net that happens to cross it, and a port or a register may take the name of any signal that is
connected to it. So each block is converted by itself, and its parent sees only an instance of it.

This is the only file that depends on the internals of Amaranth 0.5's elaborated design.
"""

from collections.abc import Container, Mapping, Sequence
from itertools import count
from typing import Any

from amaranth import ClockDomain, Fragment, Instance, Signal, Value
from amaranth.back import rtlil
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import Component

from .rtlil import ports_of, tidied, wires_of

#: Signals, or the FPGA's pins, by name.
Ports = Mapping[str, Any]

_PREFIXES = {"input": "i", "output": "o", "inout": "io"}


def declared_ports(block: Any) -> dict[str, Any]:
    """The parts of an array or an interface are joined with ``_``."""
    if isinstance(block, Component):
        members = block.signature.flatten(block)
        values = {"_".join(map(str, path)): Value.cast(value) for path, _, value in members}
    else:
        values = {name: each for name, each in vars(block).items() if not name.startswith("_")}
    return {name: each for name, each in values.items() if isinstance(each, Signal) and len(each)}


def registers_of(block: Any) -> list[Any]:
    """An elaborated block's registers, including those behind its memories' read ports."""
    clocked = (each for domain, each in block.statements.items() if domain != "comb")
    origins = (each for child, *_ in block.subfragments for each in child.origins or ())
    return [
        *(signal for each in clocked for signal in each._lhs_signals()),
        *(port.data for each in origins if isinstance(each, Memory) for port in each.read_ports),
    ]


def _unused_name(name: str, taken: Container[str]) -> str:
    names = (f"{name}_{number}" if number > 1 else name for number in count(1))
    return next(each for each in names if each not in taken)


class _Converter:
    """Converts block by block. Signals are not hashable, so dictionaries use their ids."""

    def __init__(self, design: Any, prefix: str) -> None:
        self._prefix = prefix
        self._used = {
            block: {id(each): each for each in (*found.used_signals, *found.used_io_ports)}
            for block, found in design.fragments.items()
        }
        # A signal of no bits, as a part that is turned off may leave, gets no name and so no wire.
        self._source_names = {
            key: each.name if len(each) else ""
            for used in self._used.values()
            for key, each in used.items()
        }
        #: The RTLIL of each block's module, by its name.
        self.modules: dict[str, str] = {}

    def convert(self, block: Any, ports: Ports) -> str:
        """Returns the body of the block's module, and adds its children's to ``modules``."""
        inner_ports: dict[str, Any] = {}
        for index, (child, name, place) in enumerate(block.subfragments):
            if type(child) is Fragment:  # not a memory or a vendor's cell
                block.subfragments[index] = (self._instance(child, block), name, place)
                if isinstance(origin := child.origins[0], Component):
                    inner_ports |= {f"{name}_{k}": v for k, v in declared_ports(origin).items()}
        registers = registers_of(block)
        self._rename(block, ports, inner_ports, registers)

        design = block.prepare({k: (v, None) for k, v in ports.items()}, propagate_domains=False)
        # Of the signals that share a net, the first gives it its name: let that be the register.
        names, first = design.fragments[design.fragment].signal_names, set(map(id, registers))
        for signal in [each for each in names if id(each) not in first]:
            names[signal] = names.pop(signal)
        text, _ = rtlil.convert_fragment(design, emit_src=False)
        return tidied(text, list(ports), self.modules)

    def _rename(self, block: Any, ports: Ports, inner: Ports, registers: Sequence[Any]) -> None:
        """Gives each signal and instance a name that is unique within this module."""
        wanted = self._source_names | {id(each): name for name, each in inner.items()}
        names = {id(each): name for name, each in ports.items()}
        signals = [*ports.values(), *registers, *self._used[block].values(), *inner.values()]
        for each in signals:
            if id(each) not in names and wanted.get(id(each)):
                names[id(each)] = _unused_name(wanted[id(each)], names.values())
            if isinstance(each, Signal):
                each.name = names.get(id(each), "")
        for index, (child, name, place) in enumerate(block.subfragments):
            module = self.modules.get(child.type, "") if isinstance(child, Instance) else ""
            if name in names.values() or name in wires_of(module):
                block.subfragments[index] = (child, f"u_{name}", place)

    def _instance(self, block: Any, parent: Any) -> Instance:
        """Converts a child. Identical blocks share one module.

        Its ports are the declared ones that are in use, and every other signal that it shares with
        its parent, such as the clock.
        """
        origin, inside, outside = block.origins[0], self._used[block], self._used[parent]
        used = inside.keys() | outside.keys()
        ports = {name: each for name, each in declared_ports(origin).items() if id(each) in used}
        declared = set(map(id, ports.values()))
        for key, each in inside.items():
            if key in outside and key not in declared and len(each):
                ports[_unused_name(self._source_names[key], ports)] = each
        body = self.convert(block, ports)
        same = (name for name, each in self.modules.items() if each == body)
        module = next(same, _unused_name(f"{self._prefix}_{type(origin).__name__}", self.modules))
        self.modules[module] = body
        connections = [(_PREFIXES[e.direction], e.name, ports[e.name]) for e in ports_of(body)]
        return Instance(module, *connections)


def modules_of(top: Any, name: str, ports: Ports) -> dict[str, str]:
    """The RTLIL of each module by its name, from the top down. Every name starts with ``name``.

    A top without a clock domain gets ``rst`` as its first port and ``clk`` as its last. The reset
    is asynchronous, as on the boards: a synchronous one is far slower on an iCE40.
    """
    fragment = Fragment.get(top, None)
    if "sync" not in fragment.domains:
        fragment.add_domains(domain := ClockDomain("sync", async_reset=True))
        ports = {"rst": domain.rst, **ports, "clk": domain.clk}
    design = fragment.prepare({port: (each, None) for port, each in ports.items()})
    converter = _Converter(design, name)
    body = converter.convert(design.fragment, ports)
    return {name: body} | dict(reversed(converter.modules.items()))
