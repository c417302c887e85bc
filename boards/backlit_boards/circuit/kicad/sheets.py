"""The KiCad project's files: a root sheet, the circuit's sheets, and the symbol library."""

import re
import uuid
from collections import defaultdict
from collections.abc import Iterator
from itertools import count

from ..circuit import NOT_BUILT, Circuit
from ..diagram import BOX_WIDTH, GROUND, RAILS, Block, Element, Point
from ..page import PAGE_WIDTH, placed
from ..parts_list import value_of
from . import symbols
from .symbols import FLAG, LIBRARY, MILLIMETRES, Spot, effects, mm, quoted

_GENERATOR = '(generator "backlit")'
_ANGLES = {(1, 0): 0, (0, 1): 90, (-1, 0): 180, (0, -1): 270}

#: In grid units: the frame, and the title block under the drawing.
_MARGIN, _FOOT = 6, 18


def _uuid(*names: object) -> str:
    """Deterministic, because a routed board refers to its parts by these."""
    return str(uuid.uuid5(uuid.NAMESPACE_OID, " ".join(map(str, ["backlit", *names]))))


class _Sheet:
    """Builds one sheet's file from the drawing's coordinates, in which y points up."""

    def __init__(self, project: str, title: str, rails: Iterator[int]) -> None:
        self.project, self.title, self._rails = project, title, rails
        self.path = f"/{_uuid(project, '')}" + f"/{_uuid(project, title)}" * bool(title)
        self.origin: Point = (0, 0)
        self.items: list[str] = []
        self.symbols: dict[str, str] = {}

    def at(self, x: float, y: float) -> str:
        return mm(_MARGIN + self.origin[0] + x, _MARGIN - self.origin[1] - y)

    def text(self, text: str, spot: Spot, size: float) -> None:
        style = effects("(justify left)", size)
        self.items.append(f"(text {quoted(text)} (at {self.at(*spot)} 0) {style})")

    def wire(self, start: Point, end: Point) -> None:
        if start != end:
            self.items.append(f"(wire (pts (xy {self.at(*start)}) (xy {self.at(*end)})))")

    def field(self, name: str, text: str, spot: Spot | None, angle: int = 0) -> str:
        """Hidden if it has no ``spot``."""
        at, style = self.at(*spot or (0, 0)), effects("" if spot else "(hide yes)")
        return f"(property {quoted(name)} {quoted(text)} (at {at} {angle % 180}) {style})"

    def symbol(self, name: str, where: str, reference: str, unit: int, fields: list[str]) -> None:
        path = f'(path "{self.path}" (reference "{reference}") (unit {unit}))'
        self.items += [
            f'(symbol (lib_id "{LIBRARY}:{name}") {where} (unit {unit})',
            f'  (uuid "{_uuid(self.project, reference, unit)}")',
            *(f"  {each}" for each in fields),
            f'  (instances (project "{self.project}" {path})))',
        ]

    def rail(self, name: str, x: int, y: int) -> None:
        self.symbols[name], reference = symbols.of_rail(name), f"#PWR{next(self._rails):03}"
        shown = None if name == GROUND else (x, y + 1.5)
        fields = [self.field("Reference", reference, None), self.field("Value", name, shown)]
        self.symbol(name, f"(at {self.at(x, y)} 0)", reference, 1, fields)

    def label(self, net: str, point: Point, facing: Point) -> None:
        if net in RAILS and facing == (0, -1 if net == GROUND else 1):
            return self.rail(net, *point)
        angle = 180 if facing[0] < 0 else 0
        style = effects(f"(justify {'right' if angle else 'left'})")
        at = f"(at {self.at(*point)} {angle})"
        self.items.append(f"(global_label {quoted(net)} (shape passive) {at} {style})")

    def element(self, element: Element) -> None:
        part, pins, value = element.part, element.pins, value_of(element)
        (x, y), angle, mirror = next(iter(pins.values())), 0, ""
        beside = 1 + max(len(value), 4) / 4
        if element.is_power or part.symbol == "box":
            x -= BOX_WIDTH * (not element.is_power and not part.left)
            caption: Spot = (x + BOX_WIDTH / 2, y + 1.6)
        elif "end" in pins:
            (x, y), angle = self._between(pins["start"], pins["end"])
            caption = (x + beside, y - 0.4) if angle % 180 else (x, y + 1.2)
        elif "gate" in pins:
            x, y = pins["gate"]
            caption = (x + 3 + beside, y - 0.4)
        elif "out" in pins:
            mirror, y = " (mirror x)" * (y < pins["out"][1]), pins["out"][1]
            caption = (x + 2.5, y + 2.3)
        else:
            caption = (x + 3, y - 0.8)
        value_at = None if part.symbol == "point" else caption
        fields = [
            self.field("Reference", element.package, (caption[0], caption[1] + 0.8), angle),
            self.field("Value", value, value_at, angle),
            self.field("Footprint", part.footprint, None),
            self.field("Part", part.number, None),
        ]
        name = symbols.name_of(part)
        self.symbols[name] = symbols.of_part(part)
        where = f"(at {self.at(x, y)} {angle}){mirror} (in_bom {'yes' if part.number else 'no'})"
        self.symbol(name, where, element.package, element.unit + 1, fields)

    def _between(self, start: Point, end: Point) -> tuple[Point, int]:
        """The centre and angle of a two-pin symbol four units long. Wires fill the rest."""
        length = abs(end[0] - start[0]) + abs(end[1] - start[1])
        step = ((end[0] - start[0]) // length, (end[1] - start[1]) // length)
        first, middle, last = (
            (start[0] + step[0] * along, start[1] + step[1] * along)
            for along in (length // 2 - 2, length // 2, length // 2 + 2)
        )
        self.wire(start, first)
        self.wire(last, end)
        return middle, _ANGLES[step]

    def block(self, block: Block) -> None:
        for element in block.elements:
            self.element(element)
        for start, end in block.segments:
            self.wire(start, end)
        joints = sorted(point for point, branches in block.branches.items() if branches > 2)
        self.items += [f"(junction (at {self.at(*point)}))" for point in joints]
        self.items += [f"(no_connect (at {self.at(*point)}))" for point in block.open_pins]
        for point, net in block.labels.items():
            self.label(net, point, block.facing(point))

    def file(self, heading: str, depth: int) -> str:
        width, height = PAGE_WIDTH + 2 * _MARGIN, depth + _MARGIN + _FOOT
        library = (each.replace("{library}", f"{LIBRARY}:") for each in self.symbols.values())
        lines = [
            f"(kicad_sch (version 20250114) {_GENERATOR}",
            f'(uuid "{_uuid(self.project, self.title)}")',
            f'(paper "User" {width * MILLIMETRES:g} {height * MILLIMETRES:g})',
            f"(title_block (title {quoted(heading)}) (comment 1 {quoted(NOT_BUILT)}))",
            *["(lib_symbols", *library, ")"],
        ]
        return "\n".join([*lines, *self.items, ")", ""])


def _fed_from_outside(circuit: Circuit) -> list[str]:
    """The supplies fed through a connector, resistor or diode. ERC needs a power flag on each."""
    kinds: defaultdict[str, set[str]] = defaultdict(set)
    for block in circuit.blocks:
        for element, nets in circuit.connections(block):
            pins = [] if element.is_power else element.part.units[element.unit]
            own = {pin.name: pin.kind for pin in pins}
            for pin, net in nets.items():
                kinds[net] |= {own.get(pin, "power_in"), element.part.letter}
    return [
        net
        for net, each in kinds.items()
        if "power_in" in each and "power_out" not in each and each & {"J", "R", "D"}
    ]


def _file_name(title: str) -> str:
    return re.sub(r"\W+", "-", title.lower()) + ".kicad_sch"


def _root(circuit: Circuit, root: _Sheet) -> None:
    root.text(f"The circuit around an FPGA that replaces the {circuit.title}", (2, -2), 4)
    root.text("Written by `make circuits` from the drawing that is simulated.", (2, -6), 2)
    for index, title in enumerate(circuit.sheets):
        x, y = 2 + 38 * (index % 4), -12 - 12 * (index // 4)
        page = f'(project "{root.project}" (path "{root.path}" (page "{index + 2}")))'
        root.items += [
            f'(sheet (at {root.at(x, y)}) (size {mm(32, 6)}) (uuid "{_uuid(root.project, title)}")',
            f"  {root.field('Sheetname', title, (x + 16, y - 2))}",
            f"  {root.field('Sheetfile', _file_name(title), (x + 16, y - 4))}",
            f"  (instances {page}))",
        ]
    for index, net in enumerate(_fed_from_outside(circuit)):
        x = 6 + 14 * index
        root.rail(FLAG, x, -50)
        root.wire((x, -50), (x + 2, -50))
        root.label(net, (x + 2, -50), (1, 0))


def _table(kind: str, libraries: dict[str, str]) -> str:
    rows = (
        f'  (lib (name "{name}") (type "KiCad") (uri "{uri}") (options "") (descr ""))\n'
        for name, uri in libraries.items()
    )
    return f"({kind}_lib_table (version 7)\n{''.join(rows)})\n"


def schematic_files(circuit: Circuit, project: str) -> dict[str, str]:
    """The text of each file, by its name."""
    rails, files = count(1), {}
    root = _Sheet(project, "", rails)
    _root(circuit, root)
    files[f"{project}.kicad_sch"], library = root.file(circuit.title, 54), dict(root.symbols)
    for title, blocks in circuit.sheets.items():
        sheet, layout = _Sheet(project, title, rails), list(placed(blocks))
        for block, origin, title_at, _ in layout:
            sheet.origin = (0, 0)
            sheet.text(block.title, title_at, 2)
            sheet.origin = origin
            sheet.block(block)
        files[_file_name(title)] = sheet.file(f"{circuit.title}: {title}", -layout[-1].bottom)
        library |= sheet.symbols

    drawn = "\n".join(library.values()).replace("{library}", "")
    files[f"{LIBRARY}.kicad_sym"] = (
        f"(kicad_symbol_lib (version 20241209) {_GENERATOR}\n{drawn}\n)\n"
    )
    files["sym-lib-table"] = _table("sym", {LIBRARY: f"${{KIPRJMOD}}/{LIBRARY}.kicad_sym"})
    used = {units[0].part.footprint.partition(":")[0] for units in circuit.packages.values()}
    folders = {each: f"${{KICAD9_FOOTPRINT_DIR}}/{each}.pretty" for each in sorted(used)}
    holes = {"MountingHole": "${KICAD9_FOOTPRINT_DIR}/MountingHole.pretty"}
    return files | {"fp-lib-table": _table("fp", folders | holes)}
