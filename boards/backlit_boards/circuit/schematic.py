"""Draws a circuit."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal

import schemdraw
from schemdraw import elements as elm
from schemdraw import logic

from .diagram import BOX_WIDTH, DO_NOT_BUILD, GROUND, MINUS_5, RAILS, Block, Circuit, Element, Point
from .values import shown

Align = Literal["left", "center", "right"]

#: schemdraw's units in one of the grid's: half the distance between an amplifier's inputs.
GRID = 0.625

#: In grid units. A block's margins leave room for the labels around it.
PAGE_WIDTH, SIDE_MARGIN, TOP_MARGIN, BOTTOM_MARGIN = 142, 9, 6, 4

_TWO_PINS = {
    "resistor": elm.Resistor,
    "capacitor": elm.Capacitor,
    "diode": elm.Diode,
    "schottky": elm.Schottky,
}

NOTES = (
    "Simulated only; never built. PIN.x goes where the original chip's pin was, and FPGA.x to the "
    "header pin that `backlit info` gives.",
    "+3V3 comes from the FPGA board, and +5V from a supply of its own. Put 100 nF at every supply "
    "pin, and tie the inputs of spare units to ground.",
)


class _Pen:
    """Draws in grid units, from an origin."""

    def __init__(self, drawing: Any, origin: Point) -> None:
        self._drawing, self._origin = drawing, origin

    def at(self, x: float, y: float) -> tuple[float, float]:
        return (x + self._origin[0]) * GRID, (y + self._origin[1]) * GRID

    def add(self, element: Any) -> Any:
        return self._drawing.add(element)

    def line(self, start: Any, end: Any) -> None:
        self.add(elm.Line().endpoints(start, end))

    def text(self, x: float, y: float, text: str, align: Align = "center", **style: Any) -> None:
        label = elm.Label().right().at(self.at(x, y))
        self.add(label.label(text, halign=align, valign="center", ofst=(0, 0), **style))

    def lines_of_text(self, x: float, y: float, lines: Sequence[str], align: Align) -> None:
        """Upwards from the last."""
        for row, line in enumerate(reversed(lines)):
            self.text(x, y + 0.85 * row, line, align)


def _draw_element(pen: _Pen, element: Element, name: str) -> None:
    part, pins = element.part, element.pins
    value = part.number.split(",")[0] if element.value is None else shown(element.value, part.unit)
    supplies = ", ".join(each for each in element.supplies if each != GROUND)
    caption = [f"{name} ({supplies})" if supplies else name, value]
    if part.symbol in _TWO_PINS:
        (x0, y0), (x1, y1) = pins.values()
        pen.add(_TWO_PINS[part.symbol]().endpoints(pen.at(x0, y0), pen.at(x1, y1)))
        if y0 == y1:
            pen.lines_of_text((x0 + x1) / 2, y0 + 1, caption, "center")
        else:
            pen.lines_of_text(x0 + 0.8, (y0 + y1) / 2 - 0.4, caption, "left")
    elif part.symbol == "amplifier":
        x, y = pins["plus"][0], pins["out"][1]
        symbol = elm.Opamp().right().at(pen.at(x, y))
        placed = pen.add(symbol.flip() if pins["plus"][1] > y else symbol)
        pen.line(placed.out, pen.at(*pins["out"]))
        pen.lines_of_text(x - 0.2, y + 2.4, caption, "left")
    elif part.symbol in ("nmos", "pmos"):
        x, y = pins["gate"]
        fet = elm.NFet if part.symbol == "nmos" else elm.PFet
        placed = pen.add(fet(bulk=True).right().reverse().at(pen.at(x + 3, y + 1.2)))
        for pin, point in pins.items():
            pen.line(getattr(placed, pin), pen.at(*point))
        pen.lines_of_text(x + 3.5, y - 0.4, caption, "left")
    elif part.symbol == "box":
        _draw_box(pen, element, caption)
    else:
        x, y = pins["in"]
        gate = logic.Not if part.symbol == "inverter" else logic.Buf
        pen.add(gate().endpoints(pen.at(x, y), pen.at(*pins["out"])))
        pen.lines_of_text(x + 2, y - 2.4, caption, "center")


def _draw_box(pen: _Pen, element: Element, caption: Sequence[str]) -> None:
    right = max(x for x, _ in element.pins.values())
    left, rows = right - BOX_WIDTH, [y for _, y in element.pins.values()]
    top, bottom = max(rows) + 1, min(rows) - 1
    corners = [(left + 1, top), (right - 1, top), (right - 1, bottom), (left + 1, bottom)]
    for start, end in zip(corners, [*corners[1:], corners[0]], strict=True):
        pen.line(pen.at(*start), pen.at(*end))
    for name, (x, y) in element.pins.items():
        inwards = -1 if x == right else 1
        pen.line(pen.at(x, y), pen.at(x + inwards, y))
        pen.text(x + 1.3 * inwards, y, name, "right" if x == right else "left")
    pen.lines_of_text(left + BOX_WIDTH / 2, top + 0.7, caption, "center")


def _draw_block(pen: _Pen, circuit: Circuit, block: Block) -> None:
    for element in block.elements:
        _draw_element(pen, element, circuit.name(element))
    for start, end in block.wires:
        pen.line(pen.at(*start), pen.at(*end))
    for point, branches in block.branches.items():
        if branches > 2:
            pen.add(elm.Dot().at(pen.at(*point)))

    links = [*block.segments, *(tuple(each.pins.values())[:2] for each in block.elements)]
    for (x, y), net in block.labels.items():
        if net == GROUND:
            pen.add(elm.Ground(lead=False).right().at(pen.at(x, y)))
        elif net in RAILS:
            pen.add((elm.Vss if net == MINUS_5 else elm.Vdd)().right().at(pen.at(x, y)))
            pen.text(x, y + (-1.7 if net == MINUS_5 else 1.6), net)
        else:
            on_the_left = any((x, y) in link and max(link)[0] > x for link in links)
            pen.add(elm.Dot(open=True).at(pen.at(x, y)))
            align: Align = "right" if on_the_left else "left"
            pen.text(x + (-0.5 if on_the_left else 0.5), y, net, align, color="#0b4f9e")


def _rows(blocks: Sequence[Block]) -> Iterator[list[tuple[Block, int]]]:
    """Each block with the x of its origin, as many to a row as fit."""
    row: list[tuple[Block, int]] = []
    used = 0
    for block in blocks:
        xs = [x for x, _ in block.points]
        width = max(xs) - min(xs) + 2 * SIDE_MARGIN
        if row and used + width > PAGE_WIDTH:
            yield row
            row, used = [], 0
        row.append((block, used + SIDE_MARGIN - min(xs)))
        used += width
    yield row


def schematic(circuit: Circuit) -> str:
    """One SVG page."""
    drawing = schemdraw.Drawing(canvas="svg", show=False)
    drawing.config(fontsize=14, lw=1.4, bgcolor="white", margin=0.5)
    page = _Pen(drawing, (0, 0))
    page.text(
        0, 0, f"The circuit around an FPGA that replaces the {circuit.title}", "left", fontsize=32
    )
    page.text(0, 3, DO_NOT_BUILD, "left", fontsize=32, color="#b91c1c")
    page.lines_of_text(0, -3.5, NOTES, "left")
    y = -8
    for title, blocks in circuit.sheets.items():
        page.line(page.at(0, y + 2), page.at(PAGE_WIDTH, y + 2))
        page.text(0, y, title, "left", fontsize=26)
        y -= 3
        for row in _rows(blocks):
            depth = 0
            for block, x in row:
                xs, ys = zip(*block.points, strict=True)
                page.text(x + min(xs) - SIDE_MARGIN + 2, y, block.title, "left", fontsize=19)
                _draw_block(_Pen(drawing, (x, y - TOP_MARGIN + 1 - max(ys))), circuit, block)
                depth = max(depth, max(ys) - min(ys) + TOP_MARGIN + BOTTOM_MARGIN)
            y -= depth
    return str(drawing.get_imagedata("svg").decode())
