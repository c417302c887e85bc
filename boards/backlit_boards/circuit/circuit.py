"""A whole circuit: assigns its blocks' units to packages, and adds their supply pins."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from .diagram import BOX_WIDTH, GROUND, Block, Element

NOT_BUILT = "This circuit has been simulated only. None has been built yet."

SUPPLY_SHEET = "Supply pins and spare units"


class Circuit:
    """Sheets of blocks, with reference designators assigned in order.

    Attributes:
        warnings: where the circuit does not suit the design that it was drawn for.
        notices: printed at the top of the schematic and the netlist.
    """

    def __init__(
        self,
        title: str,
        sheets: Mapping[str, Sequence[Block]],
        warnings: Sequence[str] = (),
        notices: Sequence[str] = (),
    ) -> None:
        self.title, self.warnings, self.notices = title, warnings, [NOT_BUILT, *notices]
        self.sheets = {**sheets, SUPPLY_SHEET: []}
        self._counts: Counter[str] = Counter()
        self.packages: dict[str, list[Element]] = {}
        for block in self.blocks:
            self._pack(block)
        powered = [units[0] for units in self.packages.values() if units[0].part.power]
        self.sheets[SUPPLY_SHEET] = [self._supply(each) for each in powered]

    @property
    def blocks(self) -> list[Block]:
        return [block for blocks in self.sheets.values() for block in blocks]

    @property
    def settings(self) -> dict[str, str]:
        return {block.title: block.setting for block in self.blocks if block.setting}

    def connections(self, block: Block) -> Iterator[tuple[Element, dict[str, str]]]:
        """Each element, with the net of each of its pins."""
        nets = block.nets(f"n{self.blocks.index(block)}")
        for element in block.elements:
            yield element, {pin: nets[point] for pin, point in element.pins.items()}

    def _pack(self, block: Block) -> None:
        """Puts each unit into the first package that has room and the same supply."""
        for element in block.elements:
            part = element.part
            with_room = (
                name
                for name, (first, *others) in self.packages.items()
                if (first.part, first.supply) == (part, element.supply)
                and 1 + len(others) < len(part.units)
            )
            if not (name := next(with_room, "")):
                self._counts[part.letter] += 1
                name = f"{part.letter}{self._counts[part.letter]}"
            units = self.packages.setdefault(name, [])
            element.package, element.unit = name, len(units)
            units.append(element)

    def _supply(self, first: Element) -> Block:
        part, units, supply = first.part, self.packages[first.package], str(first.supply)
        b = Block(f"Supply of {first.package}")
        b.lead(supply, (0, 2), (0, 0), (6, 0))
        b.bypass(1e-6 if part.model.endswith("driver") else 100e-9, (0, 0))
        b.lead(GROUND, (5, -4), (5, -2), (6, -2))
        for spare in range(len(part.units) - len(units)):
            _tie_off(b, first, 6 + BOX_WIDTH + 6 + 12 * spare)
        self._pack(b)
        pins = {"V+": (6, 0), "GND": (6, -2)}
        power = Element(part, pins, package=first.package, unit=len(part.units))
        b.elements.append(power)
        units.append(power)
        return b


def _tie_off(b: Block, like: Element, x: int) -> None:
    """A spare unit, with inputs that cannot float."""
    part, supply = like.part, str(like.supply)
    b.lead(GROUND, (x - 3, -4), (x - 3, 0), (x, 0))
    if part.model == "amplifier":
        b.follower(part, (x, 0), supply)
        return
    if part.model == "comparator":
        b.amplifier(part, (x, 0), supply)
        b.lead(supply, (x - 1, 3), (x - 1, -2), (x, -2))
    else:
        b.gate(part, (x, 0), supply)
        b.wire((x - 3, -2), (x, -2))
    b.open_pins.append(b.elements[-1].pins["out"])
