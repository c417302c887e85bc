"""A circuit as parts, wires and labels on a grid. What touches is connected."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from . import parts
from .parts import Part

Point = tuple[int, int]

GROUND, PLUS_5, MINUS_5, LOGIC, VREF, VBUF = "GND", "+5V", "-5V", "+3V3", "VREF", "VBUF"
STAGE_SUPPLY = "SUPPLY"
RAILS = (GROUND, PLUS_5, MINUS_5, LOGIC, VREF, VBUF, STAGE_SUPPLY)

LOGIC_VOLTS, VREF_VOLTS = 3.3, 4.096
BOX_WIDTH = 8

DO_NOT_BUILD = (
    "Do not build this circuit: it has known faults that would destroy FETs. "
    "docs/circuit.md lists them."
)


def fpga(port: str) -> str:
    return f"FPGA.{port}"


def pad(pin: str) -> str:
    """Where the original chip's pin was."""
    return f"PIN.{pin.upper()}"


@dataclass(frozen=True, eq=False)
class Element:
    """``pins`` are in the order of the part's model, and ``supplies`` follow them there."""

    part: Part
    pins: Mapping[str, Point]
    value: float | None = None
    supplies: tuple[str, ...] = ()


@dataclass(eq=False)
class Block:
    """One job of the circuit. ``setting`` says what its values come to, for ``info``."""

    title: str
    setting: str = ""
    elements: list[Element] = field(default_factory=list)
    wires: list[tuple[Point, Point]] = field(default_factory=list)
    labels: dict[Point, str] = field(default_factory=dict)

    def place(self, part: Part, start: Point, end: Point, value: float | None = None) -> None:
        """A diode's anode is at ``start``."""
        self.elements.append(Element(part, {"start": start, "end": end}, value))

    def resistor(self, ohms: float, start: Point, end: Point, *, precise: bool = False) -> None:
        self.place(parts.resistor(ohms, precise=precise), start, end, ohms)

    def capacitor(self, farads: float, start: Point, end: Point) -> None:
        self.place(parts.capacitor(farads), start, end, farads)

    def pull(self, ohms: float, at: Point, rail: str, *, precise: bool = False) -> None:
        """Drawn downwards to ground, and upwards to anything else."""
        end = (at[0], at[1] + (-4 if rail == GROUND else 4))
        self.resistor(ohms, at, end, precise=precise)
        self.labels[end] = rail

    def bypass(self, farads: float, at: Point) -> None:
        self.capacitor(farads, at, (at[0], at[1] - 4))
        self.labels[at[0], at[1] - 4] = GROUND

    def amplifier(self, part: Part, plus: Point, *supplies: str, inverting: bool = False) -> None:
        """The other input is two under ``plus``, or over it if ``inverting``; the output is
        between them and four to the right."""
        (x, y), up = plus, 1 if inverting else -1
        pins = {"plus": plus, "minus": (x, y + 2 * up), "out": (x + 4, y + up)}
        self.elements.append(Element(part, pins, supplies=supplies))

    def follower(self, part: Part, plus: Point, *supplies: str) -> None:
        x, y = plus
        self.amplifier(part, plus, *supplies)
        self.wire((x, y - 2), (x - 1, y - 2), (x - 1, y - 4), (x + 5, y - 4), (x + 5, y - 1))
        self.wire((x + 4, y - 1), (x + 5, y - 1))

    def gate(self, part: Part, at: Point, supply: str) -> None:
        pins = {"in": at, "out": (at[0] + 4, at[1])}
        self.elements.append(Element(part, pins, supplies=(supply,)))

    def fet(self, part: Part, gate: Point) -> None:
        """The channel is three to the right and four long. A P-FET's source is at the top."""
        (x, y), up = gate, 2 if part.symbol == "nmos" else -2
        pins = {"drain": (x + 3, y + up), "gate": gate, "source": (x + 3, y - up)}
        self.elements.append(Element(part, pins))

    def box(
        self, part: Part, at: Point, left: Sequence[str], right: Sequence[str], *supplies: str
    ) -> None:
        """Pins go down each side from ``at``, two apart."""
        pins = {
            name: (at[0] + offset, at[1] - 2 * row)
            for offset, side in [(0, left), (BOX_WIDTH, right)]
            for row, name in enumerate(side)
        }
        self.elements.append(Element(part, pins, supplies=supplies))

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

    def nets(self, prefix: str) -> dict[Point, str]:
        """Unlabelled nets are numbered after ``prefix``."""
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


@dataclass(frozen=True)
class Circuit:
    title: str
    sheets: Mapping[str, Sequence[Block]]
    warnings: Sequence[str] = ()

    @property
    def blocks(self) -> list[Block]:
        return [block for blocks in self.sheets.values() for block in blocks]

    @property
    def settings(self) -> dict[str, str]:
        return {block.title: block.setting for block in self.blocks if block.setting}

    @cached_property
    def references(self) -> dict[Element, tuple[str, str]]:
        """Each element's package, like U3, and its unit in it, like B."""
        numbers: Counter[str] = Counter()
        packages: dict[tuple[object, ...], tuple[str, int]] = {}
        found = {}
        for element in (each for block in self.blocks for each in block.elements):
            part, kind = element.part, (element.part.number, *element.supplies)
            package, used = packages.get(kind, ("", part.units))
            if used == part.units:
                numbers[part.letter] += 1
                package, used = f"{part.letter}{numbers[part.letter]}", 0
            packages[kind] = (package, used + 1)
            found[element] = (package, "ABCDEF"[used] if part.units > 1 else "")
        return found

    def name(self, element: Element) -> str:
        return "".join(self.references[element])
