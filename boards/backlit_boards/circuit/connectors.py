"""The pads for the original board, the 5 V input and the test points."""

from collections.abc import Collection, Sequence

from . import parts
from .diagram import GROUND, LOGIC, PLUS_5, Block, Element, pad
from .parts import Part, Pin

SHEET = "Connectors"

PIN_HEADER = "Connector_PinHeader_2.54mm:PinHeader"


def _strip(names: Sequence[str]) -> Part:
    count = len(names)
    return Part(
        f"TSW-1{count:02}-07-G-S",
        f"Samtec, 1 × {count} pin header; or solder wires",
        "J",
        "box",
        f"{PIN_HEADER}_1x{count:02}_P2.54mm_Vertical",
        [[Pin(number, name) for number, name in enumerate(names, 1)]],
        left=count,
    )


def nets_of(blocks: Sequence[Block]) -> Collection[str]:
    return {net for block in blocks for net in block.labels.values()}


def pads(names: Sequence[str], blocks: Sequence[Block]) -> Block:
    """The connector to the original board. Pads that no block uses are left open."""
    b, used = Block("To the original board"), nets_of(blocks)
    nets = {
        name: GROUND if "GND" in name else pad(name) if pad(name) in used else None
        for name in names
    }
    b.box(_strip(names), (0, 0), nets)
    return b


def logic_supply() -> Block:
    """A supply input, for a board whose headers carry no 3.3 V or no ground."""
    b = Block("From the FPGA board's 3.3 V")
    b.box(_strip(["3V3", "GND"]), (0, 0), {"3V3": LOGIC, "GND": GROUND})
    return b


def five_volt_input() -> Block:
    b = Block("From the FPGA board's 5 V")
    b.box(_strip(["5V", "GND"]), (8, 0), {})
    b.lead(PLUS_5, (0, 2), (0, 0), (8, 0))
    b.bypass(4.7e-6, (0, 0))
    b.lead(GROUND, (7, -4), (7, -2), (8, -2))
    return b


def points_to_probe(nets: Sequence[str]) -> Block:
    b = Block("Test points")
    for row, net in enumerate(nets):
        b.lead(net, (0, -2 * row), (2, -2 * row))
        b.elements.append(Element(parts.TEST_POINT, {"start": (2, -2 * row)}))
    return b
