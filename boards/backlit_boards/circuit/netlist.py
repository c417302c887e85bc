"""A circuit as an ngspice netlist."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import resources

from .circuit import Circuit
from .diagram import GROUND, LOGIC, LOGIC_VOLTS, PLUS_5, Block, Element

#: The rails that may be supplied externally: their volts, and their tolerance as a share.
SUPPLIES = {LOGIC: (LOGIC_VOLTS, 0.05), PLUS_5: (5.0, 0.05)}

#: The maximum pull-up current of an unconfigured iCE40 pin; the capacitance of a pin and its wire.
PULL_UP_AMPERES, PIN_FARADS = 128e-6, 15e-12


def node(net: str) -> str:
    if net == GROUND:
        return "0"
    return re.sub(r"\W", "_", net.replace("+", "plus").replace("]", "")).lower()


def outside_rails(circuit: Circuit) -> list[str]:
    """The rails that come in through a connector."""
    plugged = {
        net
        for block in circuit.blocks
        for element, nets in circuit.connections(block)
        for net in nets.values()
        if element.part.letter == "J"
    }
    return [rail for rail in SUPPLIES if rail in plugged]


def tolerances(blocks: Iterable[Block]) -> list[str]:
    """The name of each value in ``blocks`` that has a tolerance, as a key for ``shifts``."""
    names = []
    for element in (each for block in blocks for each in block.elements if not each.is_power):
        name, part = element.name, element.part
        names += [name] * bool(part.tolerance)
        names += [f"{name}.{key}" for key, (_, spread) in part.limits.items() if spread]
    return names


def _line(element: Element, nets: Mapping[str, str], shifts: Mapping[str, float]) -> str:
    part, name = element.part, element.name
    joined = " ".join(map(node, [*nets.values(), *filter(None, [element.supply])]))
    if element.value is not None:
        return f"{name} {joined} {element.value * (1 + part.tolerance * shifts.get(name, 0)):.6g}"
    parameters = (
        f"{key}={typical + spread * shifts.get(f'{name}.{key}', 0):.6g}"
        for key, (typical, spread) in part.limits.items()
    )
    return " ".join([f"X{name}", joined, part.model, *parameters])


def body(circuit: Circuit, blocks: Sequence[Block], shifts: Mapping[str, float]) -> Iterator[str]:
    """The netlist without its supplies. ``shifts`` moves values by -1 to 1 of their tolerance."""
    yield (resources.files(__package__) / "models.lib").read_text(encoding="utf-8")
    for block in blocks:
        lines = [
            _line(element, nets, shifts)
            for element, nets in circuit.connections(block)
            if (element.part.model or element.value) and not element.is_power
        ]
        if lines:
            yield from [f"\n* {block.title}", *lines]
    # rshunt gives unconnected nodes a DC path.
    yield "\n.options rshunt=1e11 abstol=1e-10 method=gear"


def source(rail: str, shift: float = 0) -> str:
    volts, share = SUPPLIES[rail]
    return f"V{node(rail)} {node(rail)} 0 {volts * (1 + share * shift):.6g}"


def fpga_nodes(blocks: Iterable[Block]) -> list[str]:
    labels = (net for block in blocks for net in block.labels.values())
    return list(dict.fromkeys(node(net) for net in labels if net.startswith("FPGA.")))


def pull_up(pin: str) -> str:
    """An unconfigured pin's pull-up current, which falls to zero over the rail's top third."""
    return f"{PULL_UP_AMPERES}*min(1,v({node(LOGIC)},{pin})/{0.35 * LOGIC_VOLTS:.4g})"


def _connectors(circuit: Circuit) -> Iterator[str]:
    """As comments, since SPICE has no element for one."""
    for block in circuit.blocks:
        for element, nets in circuit.connections(block):
            if element.part.letter == "J":
                yield f"\n* {element.name}: {block.title}"
                for pin, net in nets.items():
                    if element.pins[pin] not in block.open_pins:
                        yield f"* {element.name}.{pin} {node(net)}"


def netlist(circuit: Circuit) -> str:
    """A complete deck: the operating point with the FPGA unconfigured and no stage."""
    lines = [f"The circuit around an FPGA that replaces the {circuit.title}"]
    lines += [f"* {each}" for each in circuit.notices]
    lines += [*body(circuit, circuit.blocks, {}), *_connectors(circuit)]
    lines += ["\n* The FPGA's board, unconfigured"]
    lines += map(source, outside_rails(circuit))
    for pin in fpga_nodes(circuit.blocks):
        lines += [f"B{pin} 0 {pin} I={pull_up(pin)}", f"C{pin} {pin} 0 {PIN_FARADS}"]
    return "\n".join([*lines, ".op", ".end", ""])
