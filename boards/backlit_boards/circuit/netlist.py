"""A circuit as an ngspice netlist."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib import resources

from .diagram import DO_NOT_BUILD, GROUND, LOGIC, LOGIC_VOLTS, PLUS_5, Block, Circuit, Element

#: The rails that come from outside: their volts, and the share by which they may be off.
SUPPLIES = {PLUS_5: (5.0, 0.05), LOGIC: (LOGIC_VOLTS, 0.05)}

#: The most that an iCE40's pin sources before it is configured, and a pin with its wire.
PULL_UP_AMPERES, PIN_FARADS = 128e-6, 15e-12


def node(net: str) -> str:
    if net == GROUND:
        return "0"
    signed = net.replace("+", "plus").replace("-", "minus").replace("]", "")
    return re.sub(r"\W", "_", signed).lower()


def tolerances(circuit: Circuit, blocks: Iterable[Block]) -> list[str]:
    """The name of everything in ``blocks`` that may be off, for the ``shifts`` of ``body``."""
    names = list(SUPPLIES)
    for element in (each for block in blocks for each in block.elements):
        name, part = circuit.name(element), element.part
        names += [name] * bool(part.tolerance)
        names += [f"{name}.{key}" for key, (_, spread) in part.limits.items() if spread]
    return names


def connections(circuit: Circuit, block: Block) -> dict[Element, dict[str, str]]:
    """The node of each element's every pin."""
    nets = block.nets(f"n{circuit.blocks.index(block)}")
    return {
        element: {pin: node(nets[point]) for pin, point in element.pins.items()}
        for element in block.elements
    }


def _line(
    name: str, element: Element, nodes: Mapping[str, str], shifts: Mapping[str, float]
) -> str:
    part = element.part
    pins = sorted(nodes) if part.symbol == "box" else list(nodes)
    joined = " ".join([*(nodes[pin] for pin in pins), *map(node, element.supplies)])
    if element.value is not None:
        return f"{name} {joined} {element.value * (1 + part.tolerance * shifts.get(name, 0)):.6g}"
    parameters = (
        f"{key}={typical + spread * shifts.get(f'{name}.{key}', 0):.6g}"
        for key, (typical, spread) in part.limits.items()
    )
    return " ".join([f"X{name}", joined, part.model, *parameters])


def body(circuit: Circuit, blocks: Sequence[Block], shifts: Mapping[str, float]) -> Iterator[str]:
    """``shifts`` moves tolerances, from -1 to 1, off their typical values."""
    yield (resources.files(__package__) / "models.lib").read_text(encoding="utf-8")
    for rail, (volts, share) in SUPPLIES.items():
        yield f"V{node(rail)} {node(rail)} 0 {volts * (1 + share * shifts.get(rail, 0)):.6g}"
    for block in blocks:
        yield f"\n* {block.title}"
        for element, nodes in connections(circuit, block).items():
            yield _line(circuit.name(element), element, nodes, shifts)
    # The shunt gives the pins that nothing is connected to a voltage.
    yield "\n.options rshunt=1e11 abstol=1e-10 method=gear"


def fpga_nodes(blocks: Iterable[Block]) -> list[str]:
    labels = (net for block in blocks for net in block.labels.values())
    return list(dict.fromkeys(node(net) for net in labels if net.startswith("FPGA.")))


def unconfigured(pin: str) -> Iterator[str]:
    """The pull-up is a current source that gives out in the top third of the rail."""
    rail = f"v({node(LOGIC)})"
    share = f"min(1,({rail}-v({pin}))/{0.35 * LOGIC_VOLTS:.4g})"
    yield f"B{pin} 0 {pin} I={PULL_UP_AMPERES}*{share}"
    yield f"C{pin} {pin} 0 {PIN_FARADS}"


def netlist(circuit: Circuit) -> str:
    """Runs as it is, and prints every voltage with the FPGA unconfigured and no stage."""
    pins = (line for pin in fpga_nodes(circuit.blocks) for line in unconfigured(pin))
    lines = [f"The circuit around an FPGA that replaces the {circuit.title}", f"* {DO_NOT_BUILD}"]
    lines += [*body(circuit, circuit.blocks, {}), "\n* The FPGA, unconfigured", *pins]
    return "\n".join([*lines, ".op", ".end", ""])
