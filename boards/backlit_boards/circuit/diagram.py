"""A block of a circuit: parts, wires and labels on a grid. What touches is connected."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from . import parts
from .parts import Part

Point = tuple[int, int]

GROUND, PLUS_5, LOGIC, VREF = "GND", "+5V", "+3V3", "VREF"
RAILS = (GROUND, PLUS_5, LOGIC, VREF)

LOGIC_VOLTS, VREF_VOLTS = 3.3, 4.096
BOX_WIDTH = 10


def fpga(port: str) -> str:
    return f"FPGA.{port}"


def pad(pin: str) -> str:
    """The net that is wired to the land of the original chip's pin."""
    return f"PIN.{pin.upper()}"


@dataclass(eq=False)
class Element:
    """One unit of a part. ``Circuit`` assigns its ``package``, like U3, and its ``unit`` number.

    The unit number after the part's last stands for its ``power`` pins.
    """

    part: Part
    pins: Mapping[str, Point]
    value: float | None = None
    supply: str | None = None
    package: str = ""
    unit: int = 0

    @property
    def is_power(self) -> bool:
        return self.unit == len(self.part.units)

    @property
    def name(self) -> str:
        return self.package + "ABCDE"[self.unit] * bool(self.part.power)

    @property
    def numbers(self) -> dict[str, int]:
        """The package pin number of each of its pins."""
        if self.is_power and self.part.power:
            return dict(zip(self.pins, self.part.power, strict=True))
        return {pin.name: pin.number for pin in self.part.units[self.unit]}


def box_pins(part: Part, at: Point) -> dict[str, Point]:
    """The pins' positions: down each side from ``at``, two grid units apart."""
    every = part.units[0]
    return {
        pin.name: (at[0] + offset, at[1] - 2 * row)
        for offset, side in [(0, every[: part.left]), (BOX_WIDTH, every[part.left :])]
        for row, pin in enumerate(side)
    }


@dataclass(eq=False)
class Block:
    """One function of the circuit. ``setting`` summarises its values for ``info``."""

    title: str
    setting: str = ""
    elements: list[Element] = field(default_factory=list)
    wires: list[tuple[Point, Point]] = field(default_factory=list)
    labels: dict[Point, str] = field(default_factory=dict)
    #: The pins that are meant to have nothing on them.
    open_pins: list[Point] = field(default_factory=list)

    def place(self, part: Part, start: Point, end: Point, value: float | None = None) -> None:
        """A diode's anode is at ``start``."""
        self.elements.append(Element(part, {"start": start, "end": end}, value))

    def resistor(self, ohms: float, start: Point, end: Point, *, precise: bool = False) -> None:
        self.place(parts.resistor(ohms, precise=precise), start, end, ohms)

    def capacitor(self, farads: float, start: Point, end: Point) -> None:
        self.place(parts.capacitor(farads), start, end, farads)

    def pull(self, ohms: float, at: Point, net: str, *, precise: bool = False) -> None:
        """Drawn downwards to ground, and upwards to anything else."""
        end = (at[0], at[1] + (-4 if net == GROUND else 4))
        self.resistor(ohms, at, end, precise=precise)
        self.labels[end] = net

    def bypass(self, farads: float, at: Point) -> None:
        self.capacitor(farads, at, (at[0], at[1] - 4))
        self.labels[at[0], at[1] - 4] = GROUND

    def amplifier(self, part: Part, plus: Point, supply: str, *, inverting: bool = False) -> None:
        """The other input is two under ``plus``, or over it if ``inverting``; the output is
        between them and four to the right."""
        (x, y), up = plus, 1 if inverting else -1
        pins = {"plus": plus, "minus": (x, y + 2 * up), "out": (x + 4, y + up)}
        self.elements.append(Element(part, pins, supply=supply))

    def follower(self, part: Part, plus: Point, supply: str) -> None:
        """Its output is five to the right of ``plus``, and one under it."""
        x, y = plus
        self.amplifier(part, plus, supply)
        self.wire((x, y - 2), (x - 1, y - 2), (x - 1, y - 4), (x + 5, y - 4), (x + 5, y - 1))
        self.wire((x + 4, y - 1), (x + 5, y - 1))

    def gate(self, part: Part, at: Point, supply: str) -> None:
        """A second input is two under the first, and the output is then between them."""
        (x, y), is_single = at, len(part.units[0]) == 2
        inputs = {"a": at} if is_single else {"a": at, "b": (x, y - 2)}
        pins = inputs | {"out": (x + 4, y - (not is_single))}
        self.elements.append(Element(part, pins, supply=supply))

    def fet(self, part: Part, gate: Point) -> None:
        """The channel is three to the right and four long. A P-FET's source is at the top."""
        (x, y), up = gate, 2 if part.symbol == "nmos" else -2
        pins = {"drain": (x + 3, y + up), "gate": gate, "source": (x + 3, y - up)}
        self.elements.append(Element(part, pins))

    def box(
        self, part: Part, at: Point, nets: Mapping[str, str | None], supply: str | None = None
    ) -> None:
        """The pins in ``nets`` get a label each, or are left open for ``None``."""
        pins = box_pins(part, at)
        self.elements.append(Element(part, pins, supply=supply))
        for name, net in nets.items():
            x, y = pins[name]
            if net is None:
                self.open_pins.append((x, y))
            else:
                self.lead(net, (x - 1 if x == at[0] else x + 1, y), (x, y))

    def wire(self, *points: Point) -> None:
        self.wires += pairwise(points)

    def lead(self, net: str, *points: Point) -> None:
        """A wire with a label at its start."""
        self.labels[points[0]] = net
        self.wire(*points)

    @property
    def points(self) -> list[Point]:
        pins = [point for each in self.elements for point in each.pins.values()]
        return [*pins, *(end for wire in self.wires for end in wire), *self.labels]

    @property
    def segments(self) -> Iterator[tuple[Point, Point]]:
        """The wires, cut wherever something ends on one."""
        points = set(self.points)
        for low, high in map(sorted, self.wires):
            on_it = (p for p in points if low[0] <= p[0] <= high[0] and low[1] <= p[1] <= high[1])
            yield from pairwise(sorted(on_it))

    @property
    def branches(self) -> Counter[Point]:
        """How many wires and pins meet at each point."""
        found = Counter(point for each in self.elements for point in each.pins.values())
        return found + Counter(end for segment in self.segments for end in segment)

    def facing(self, label: Point) -> Point:
        """The unit vector from the wire or part that a label is on, towards the label."""
        ends = (tuple(each.pins.values()) for each in self.elements if len(each.pins) == 2)
        links = [*self.segments, *ends]
        other = next((p for link in links if label in link for p in link if p != label), None)
        if other is None:
            return 0, -1 if self.labels[label] == GROUND else 1
        (x, y), (to_x, to_y) = label, other
        return (x > to_x) - (x < to_x), (y > to_y) - (y < to_y)

    def nets(self, prefix: str) -> dict[Point, str]:
        """The net of each point. Unlabelled nets are named ``prefix`` and a number."""
        groups = {point: {point} for point in self.points}
        for start, end in self.segments:
            joined = groups[start] | groups[end]
            groups |= dict.fromkeys(joined, joined)
        names = {}
        for point, group in groups.items():
            labels = {self.labels[each] for each in group if each in self.labels}
            if len(labels) > 1:
                raise ValueError(f"{self.title} joins {sorted(labels)}")
            names[point] = labels.pop() if labels else f"{prefix}_{list(groups).index(min(group))}"
        return names
