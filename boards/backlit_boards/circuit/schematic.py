"""Draws a circuit as SVG."""

import textwrap
from collections.abc import Sequence
from functools import partial
from typing import Any, Literal

import schemdraw
from schemdraw import elements as elm
from schemdraw import logic

from .circuit import Circuit
from .diagram import BOX_WIDTH, GROUND, RAILS, Block, Element, Point
from .page import PAGE_WIDTH, placed
from .parts_list import value_of

Align = Literal["left", "center", "right"]

#: schemdraw's units in one of the grid's: half the distance between an amplifier's inputs.
GRID = 0.625

_NET_COLOUR = "#0b4f9e"

_TWO_PINS = {
    "resistor": elm.Resistor,
    "capacitor": elm.Capacitor,
    "diode": elm.Diode,
    "schottky": elm.Schottky,
    "zener": elm.Zener,
}
_GATES: dict[str, Any] = {"and": logic.And, "nand": logic.Nand, "or": logic.Or, "nor": logic.Nor}

NOTE = "PIN.x goes where the original chip's pin was. FPGA.x goes to the plug that is drawn."

#: The characters of a notice that fit across the page.
_NOTICE_WIDTH = 200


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
        # schemdraw parses it as XML, escapes only the brackets, and takes $...$ for a formula.
        text = text.replace("&", "&amp;").replace("$", "&#36;")
        label = elm.Label().right().at(self.at(x, y))
        self.add(label.label(text, halign=align, valign="center", ofst=(0, 0), **style))

    def lines_of_text(self, x: float, y: float, lines: Sequence[str], align: Align) -> None:
        """The last line is at ``y``, and the others are above it."""
        for row, line in enumerate(reversed(lines)):
            self.text(x, y + 0.85 * row, line, align)


def _draw_element(pen: _Pen, element: Element) -> None:
    part, pins = element.part, element.pins
    caption = [element.name, value_of(element)]
    if element.is_power or part.symbol == "box":
        _draw_box(pen, element, caption)
    elif part.symbol in _TWO_PINS:
        (x0, y0), (x1, y1) = pins.values()
        pen.add(_TWO_PINS[part.symbol]().endpoints(pen.at(x0, y0), pen.at(x1, y1)))
        if y0 == y1:
            pen.lines_of_text((x0 + x1) / 2, y0 + 1, caption, "center")
        else:
            pen.lines_of_text(x0 + 0.8, (y0 + y1) / 2 - 0.4, caption, "left")
    elif part.symbol == "amplifier":
        x, y = pins["plus"][0], pins["out"][1]
        symbol = elm.Opamp().right().at(pen.at(x, y))
        drawn = pen.add(symbol.flip() if pins["plus"][1] > y else symbol)
        pen.line(drawn.out, pen.at(*pins["out"]))
        pen.lines_of_text(x - 0.2, y + 2.4, caption, "left")
    elif part.symbol in ("nmos", "pmos"):
        x, y = pins["gate"]
        fet = elm.NFet if part.symbol == "nmos" else elm.PFet
        drawn = pen.add(fet(bulk=True).right().reverse().at(pen.at(x + 3, y + 1.2)))
        for pin, point in pins.items():
            pen.line(getattr(drawn, pin), pen.at(*point))
        pen.lines_of_text(x + 3.5, y - 0.4, caption, "left")
    elif part.symbol == "point":
        x, y = pins["start"]
        pen.add(elm.Dot(open=True, radius=0.2).at(pen.at(x, y)))
        pen.text(x + 1, y, element.name, "left")
    elif part.symbol in _GATES:
        x, y = pins["a"]
        drawn = pen.add(_GATES[part.symbol]().right().at(pen.at(x + 0.5, y - 1)))
        for pin, end in [("a", drawn.in1), ("b", drawn.in2)]:
            pen.line(pen.at(*pins[pin]), pen.at(x + 0.5, pins[pin][1]))
            pen.line(pen.at(x + 0.5, pins[pin][1]), end)
        pen.line(drawn.out, pen.at(*pins["out"]))
        pen.lines_of_text(x, y + 1, caption, "left")
    else:
        x, y = pins["a"]
        gate = logic.Not if part.symbol == "inverter" else logic.Buf
        pen.add(gate().endpoints(pen.at(x, y), pen.at(*pins["out"])))
        pen.lines_of_text(x + 2, y - 2.4, caption, "center")


def _draw_box(pen: _Pen, element: Element, caption: Sequence[str]) -> None:
    first_x, rows = next(iter(element.pins.values()))[0], [y for _, y in element.pins.values()]
    left = first_x if element.is_power or element.part.left else first_x - BOX_WIDTH
    right, top, bottom = left + BOX_WIDTH, max(rows) + 1, min(rows) - 1
    corners = [(left + 1, top), (right - 1, top), (right - 1, bottom), (left + 1, bottom)]
    for start, end in zip(corners, [*corners[1:], corners[0]], strict=True):
        pen.line(pen.at(*start), pen.at(*end))
    for name, (x, y) in element.pins.items():
        inwards = -1 if x == right else 1
        pen.line(pen.at(x, y), pen.at(x + inwards, y))
        pen.text(x + 1.3 * inwards, y, name, "right" if x == right else "left")
    pen.lines_of_text(left + BOX_WIDTH / 2, top + 0.7, caption, "center")


def _draw_block(pen: _Pen, block: Block) -> None:
    for element in block.elements:
        _draw_element(pen, element)
    for start, end in block.wires:
        pen.line(pen.at(*start), pen.at(*end))
    for point, branches in block.branches.items():
        if branches > 2:
            pen.add(elm.Dot().at(pen.at(*point)))
    for x, y in block.open_pins:
        pen.text(x, y, "×")

    for (x, y), net in block.labels.items():
        across, up = block.facing((x, y))
        if net == GROUND and up < 0:
            pen.add(elm.Ground(lead=False).right().at(pen.at(x, y)))
        elif up > 0:
            mark: Any = elm.Vdd if net in RAILS else partial(elm.Dot, open=True)
            pen.add(mark().right().at(pen.at(x, y)))
            pen.text(x, y + (1.6 if net in RAILS else 0.8), net, color=_NET_COLOUR)
        else:
            pen.add(elm.Dot(open=True).at(pen.at(x, y)))
            align: Align = "right" if across < 0 else "left"
            pen.text(x + (-0.5 if across < 0 else 0.5), y, net, align, color=_NET_COLOUR)


def schematic(circuit: Circuit) -> str:
    """One SVG page."""
    drawing = schemdraw.Drawing(canvas="svg", show=False)
    drawing.config(fontsize=14, lw=1.4, bgcolor="white", margin=0.5)
    page = _Pen(drawing, (0, 0))
    title = f"The circuit around an FPGA that replaces the {circuit.title}"
    page.text(0, 0, title, "left", fontsize=32)
    top = -3
    for notice in circuit.notices:
        for line in textwrap.wrap(notice, _NOTICE_WIDTH):
            page.text(0, top, line, "left", fontsize=26, color="#b91c1c")
            top -= 2
    page.text(0, top, NOTE, "left")
    top -= 5
    for title, blocks in circuit.sheets.items():
        page.line(page.at(0, top + 2), page.at(PAGE_WIDTH, top + 2))
        page.text(0, top, title, "left", fontsize=26)
        top -= 2
        for block, (x, y), (title_x, title_y), _ in (sheet := list(placed(blocks))):
            page.text(title_x, top + title_y, block.title, "left", fontsize=19)
            _draw_block(_Pen(drawing, (x, top + y)), block)
        top += sheet[-1].bottom - 2
    return str(drawing.get_imagedata("svg").decode())
