"""Tidies one module of Amaranth's RTLIL, Yosys's netlist format, without changing its logic."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence, Set
from typing import NamedTuple

_WIRE = re.compile(r"^ +wire width (\d+)(?: +(input|output|inout) \d+)?(?: +signed)? +(\S+)$", re.M)
_DECLARATION = re.compile(r"(?:^ +attribute .*\n)*^ +wire .* (\S+)\n", re.MULTILINE)
_PORT_NUMBER = re.compile(r"(input|output|inout) \d+(?=(?: +signed)? +\\(\S+)$)", re.MULTILINE)
_ALIAS = re.compile(r"^ {0,2}connect (\\\S+) (.*)\n", re.MULTILINE)
_NO_MENTION = re.compile(r"^    (?:connect|parameter) \S+|^ *(?:attribute|wire|cell) .*", re.M)
_BITS = re.compile(r"(?<=\s)([\\$]\S+)(?: \[(\d+)(?::(\d+))?\])?")
_INSTANCE = re.compile(r"^  cell \\(\S+) \S+\n(.*?)^  end\n", re.MULTILINE | re.DOTALL)
_STATE_TEST = re.compile(
    r"^  cell \$eq .*\n(?: +parameter .*\n)+"
    r" +connect \\A \\\w*state .*\n +connect \\B .*\n +connect \\Y (\$\d+)\n  end\n",
    re.MULTILINE,
)
_PART = re.compile(r"(?:^ {0,2}connect (\S+) )?((\$\d+) \[[\d:]+\])", re.MULTILINE)
_NEXT = re.compile(r"^ +connect \\D (\$\d+)\b.*\n.*\n +connect \\Q (\\\S+)$", re.MULTILINE)

#: Verilator's lint takes a signal with this word in its name to be left unread on purpose.
_UNUSED = "unused"


class Port(NamedTuple):
    name: str
    direction: str
    width: int


def ports_of(body: str) -> list[Port]:
    return [Port(name[1:], way, int(width)) for width, way, name in _WIRE.findall(body) if way]


def wires_of(body: str) -> set[str]:
    return {name.removeprefix("\\") for *_, name in _WIRE.findall(body)}


def tidied(module: str, order: Sequence[str], others: Mapping[str, str]) -> str:
    """The module's body, with its ports in ``order``.

    ``others`` has the bodies of the modules that it may instantiate.
    """
    body = module.partition("\nmodule ")[2].partition("\n")[2].rpartition("end\n")[0]
    body = _PORT_NUMBER.sub(lambda each: f"{each[1]} {order.index(each[2]) + 1}", body)
    body = _without_aliases(_with_names_read(_with_next_values_named(body)))
    body = _without_unread_state_tests(body)
    return _with_unused_ports(body, others)


def _mentions(body: str) -> defaultdict[str, Counter[int]]:
    """How often each bit of each wire is driven or read."""
    widths = {name: int(width) for width, _, name in _WIRE.findall(body)}
    found: defaultdict[str, Counter[int]] = defaultdict(Counter)
    for name, high, low in _BITS.findall(_NO_MENTION.sub("", body)):
        bits = range(int(low or high), int(high) + 1) if high else range(widths.get(name, 0))
        found[name].update(bits)
    return found


def _with_next_values_named(body: str) -> str:
    """Names the wire that holds a register's next value ``NAME_next``."""
    taken = wires_of(body)
    names = {
        wire: f"{register}_next"
        for wire, register in _NEXT.findall(body)
        if f"\n    assign {wire} " in body and f"{register[1:]}_next" not in taken
    }
    return re.sub(r"(?<= )\$\d+\b", lambda each: names.get(each[0], each[0]), body)


def _with_names_read(body: str) -> str:
    """Where a signal is a slice of an operator's result, makes the readers use its name."""
    names = {source: name for name, source in reversed(_ALIAS.findall(body))}

    def named(found: re.Match[str]) -> str:
        alias, source, wire = found.groups()
        is_read = names.get(source, alias) != alias and f"assign {wire} " not in body
        return found[0].replace(source, names[source]) if is_read else found[0]

    return _PART.sub(named, body)


def _without(body: str, wires: Set[str], drivers: re.Pattern[str]) -> str:
    for pattern in (drivers, _DECLARATION):
        body = pattern.sub(lambda each: "" if each[1] in wires else each[0], body)
    return body


def _without_aliases(body: str) -> str:
    """Amaranth reads each net under one name, and leaves its other names as unread wires."""
    mentions, ports = _mentions(body), {f"\\{each.name}" for each in ports_of(body)}
    unread = {name for name, _ in _ALIAS.findall(body) if set(mentions[name].values()) <= {1}}
    return _without(body, unread - ports, _ALIAS)


def _without_unread_state_tests(body: str) -> str:
    """Amaranth compares an FSM's state with each of its codes, even if nothing reads the result."""
    mentions = _mentions(body)
    unread = {wire for wire in _STATE_TEST.findall(body) if mentions[wire][0] == 1}
    return _without(body, unread, _STATE_TEST)


def _with_unused_ports(body: str, others: Mapping[str, str]) -> str:
    """Collects in ``unused`` the input bits and the children's output bits that are never read.

    Any other signal that goes unread is a bug in the gateware, and is left for the lint to find.
    """
    mentions, own = _mentions(body), ports_of(body)
    given = [(f"\\{each.name}", each.width, 0) for each in own if each.direction == "input"]
    passed_on = {f"\\{each.name}" for each in own}
    for kind, connections in _INSTANCE.findall(body):
        wires = dict(re.findall(r"connect \\(\S+) (\S+)", connections))
        outputs = [each for each in ports_of(others.get(kind, "")) if each.direction == "output"]
        given += [(wires[e.name], e.width, 1) for e in outputs if wires[e.name] not in passed_on]
    bits = [
        f"{name} [{bit}]"
        for name, width, drivers in given
        for bit in reversed(range(width))
        if mentions[name][bit] <= drivers
    ]
    if bits:
        body += (
            f"  wire width {len(bits)} \\{_UNUSED}\n  connect \\{_UNUSED} {{ {' '.join(bits)} }}\n"
        )
    return body
