"""KiCad symbols that have their pins where the drawing has them."""

import json
import re
from collections.abc import Iterator, Sequence

from ..diagram import BOX_WIDTH, GROUND, box_pins
from ..parts import Part, Pin

LIBRARY = "backlit"
FLAG = "PWR_FLAG"

#: Millimetres per grid unit.
MILLIMETRES = 2.54

Spot = tuple[float, float]

_DIODE: list[list[Spot]] = [[(-0.5, 0.5), (-0.5, -0.5), (0.5, 0), (-0.5, 0.5)], [(-1, 0), (1, 0)]]
_TRIANGLE: list[Spot] = [(1, 1), (1, -1), (3, 0), (1, 1)]
_FET: list[list[Spot]] = [
    [(1, 0), (1.8, 0), (1.8, 0.9), (1.8, -0.9)],
    [(3, 1), (2.1, 1), (2.1, -1), (3, -1)],
]
_LINES: dict[str, list[list[Spot]]] = {
    "resistor": [[(-1, 0.4), (1, 0.4), (1, -0.4), (-1, -0.4), (-1, 0.4)]],
    "capacitor": [[(x, 0), (x / 4, 0), (x / 4, 0.7), (x / 4, -0.7)] for x in (-1, 1)],
    "diode": [*_DIODE, [(0.5, 0.5), (0.5, -0.5)]],
    "schottky": [*_DIODE, [(0.7, 0.3), (0.7, 0.5), (0.5, 0.5), (0.5, -0.5), (0.3, -0.5)]],
    "zener": [*_DIODE, [(0.7, 0.7), (0.5, 0.5), (0.5, -0.5), (0.3, -0.7)]],
    "amplifier": [
        [(1, 1.8), (1, -1.8), (3.6, 0), (1, 1.8)],
        [(1.2, 1), (1.7, 1), (1.45, 1), (1.45, 1.25), (1.45, 0.75)],
        [(1.2, -1), (1.7, -1)],
    ],
    "buffer": [_TRIANGLE],
    "inverter": [_TRIANGLE],
    "nmos": [*_FET, [(3, -1), (3, 0), (2.1, 0), (2.5, 0.25), (2.5, -0.25), (2.1, 0)]],
    "pmos": [*_FET, [(3, 1), (3, 0), (2.6, 0.25), (2.6, -0.25), (3, 0), (2.1, 0)]],
    "point": [[(1, 0), (1.3, 0.3), (1.6, 0), (1.3, -0.3), (1, 0)]],
}
_GATE_SIGNS = {"and": "&", "nand": "&", "or": "≥1", "nor": "≥1"}

#: Each pin's place, and the angle from there to the body.
_PINS = {
    "start": (-2, 0, 0),
    "end": (2, 0, 180),
    "plus": (0, 1, 0),
    "minus": (0, -1, 0),
    "a": (0, 1, 0),
    "b": (0, -1, 0),
    "out": (4, 0, 180),
    "gate": (0, 0, 0),
    "drain": (3, 2, 270),
    "source": (3, -2, 90),
}
_OTHER_PINS = {
    "buffer": {"a": (0, 0, 0)},
    "inverter": {"a": (0, 0, 0)},
    "point": {"start": (0, 0, 0)},
    "pmos": {"drain": _PINS["source"], "source": _PINS["drain"]},
}


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def mm(x: float, y: float) -> str:
    return f"{x * MILLIMETRES:g} {y * MILLIMETRES:g}"


def effects(more: str = "", size: float = 1.27) -> str:
    return f"(effects (font (size {size} {size})){' ' * bool(more)}{more})"


def name_of(part: Part) -> str:
    """Parts that differ only in their value share a symbol."""
    if part.symbol != "box" and not part.power and part.letter != "Q":
        return part.symbol
    return re.sub(r"[^\w.-]", "_", part.name if part.number else part.model)


def _line(points: Sequence[Spot]) -> str:
    corners = " ".join(f"(xy {mm(*each)})" for each in points)
    return f"(polyline (pts {corners}) (stroke (width 0.254) (type default)) (fill (type none)))"


def _rectangle(corner: Spot, other: Spot) -> str:
    style = "(stroke (width 0.254) (type default)) (fill (type background))"
    return f"(rectangle (start {mm(*corner)}) (end {mm(*other)}) {style})"


def _pin(pin: Pin, x: int, y: int, angle: int, *, named: bool, shape: str = "line") -> str:
    return (
        f"(pin {pin.kind} {shape} (at {mm(x, y)} {angle}) (length {MILLIMETRES}) "
        f"(name {quoted(pin.name if named else '~')} {effects()}) "
        f'(number "{pin.number}" {effects()}))'
    )


def _box(pins: Sequence[Pin], places: Sequence[tuple[int, int]]) -> Iterator[str]:
    yield _rectangle((1, 1), (BOX_WIDTH - 1, min(y for _, y in places) - 1))
    for pin, (x, y) in zip(pins, places, strict=True):
        yield _pin(pin, x, y, 180 if x else 0, named=True)


def _unit(part: Part, pins: Sequence[Pin]) -> Iterator[str]:
    kind = part.symbol
    if kind == "box":
        yield from _box(pins, list(box_pins(part, (0, 0)).values()))
        return
    if kind in _GATE_SIGNS:
        yield _rectangle((1, 1.6), (3, -1.6))
        yield f"(text {quoted(_GATE_SIGNS[kind])} (at {mm(2, 0)} 0) {effects()})"
    yield from map(_line, _LINES.get(kind, []))
    places = _PINS | _OTHER_PINS.get(kind, {})
    for pin in pins:
        inverts = pin.name == "out" and kind in ("inverter", "nand", "nor")
        yield _pin(pin, *places[pin.name], named=False, shape="inverted" if inverts else "line")


def _symbol(name: str, letter: str, options: str, units: Sequence[Sequence[str]]) -> str:
    """``{library}`` is left for the prefix that a schematic gives it."""
    lines = [
        f'(symbol "{{library}}{name}" {options} (in_bom yes) (on_board yes)',
        f'  (property "Reference" "{letter}" (at 0 0 0) {effects()})',
        f'  (property "Value" "{name}" (at 0 0 0) {effects()})',
    ]
    for number, items in enumerate(units, 1):
        lines += [f'  (symbol "{name}_{number}_1"', *(f"    {each}" for each in items), "  )"]
    return "\n".join([*lines, ")"])


def of_part(part: Part) -> str:
    units = [list(_unit(part, pins)) for pins in part.units]
    if part.power:
        supply = [Pin(part.power[0], "V+", "power_in"), Pin(part.power[1], "GND", "power_in")]
        units.append(list(_box(supply, [(0, 0), (0, -2)])))
    plain = part.letter in ("R", "C", "D", "TP")
    options = "(pin_numbers (hide yes)) " * plain + "(pin_names (offset 0.762))"
    return _symbol(name_of(part), part.letter, options, units)


def of_rail(name: str) -> str:
    lines: list[Spot] = [(0, 0), (0, 1), (-0.3, 0.5), (0, 1), (0.3, 0.5)]
    if name == GROUND:
        lines = [(0, 0), (0, -0.5), (0.5, -0.5), (0, -1), (-0.5, -0.5), (0, -0.5)]
    elif name == FLAG:
        lines = [(0, 0), (0, 0.5), (-0.4, 0.75), (0, 1), (0.4, 0.75), (0, 0.5)]
    pin = (
        f"(pin {'power_out' if name == FLAG else 'power_in'} line (at 0 0 90) (length 0) "
        f'(name "~" {effects()}) (number "1" {effects()}))'
    )
    options = "(power) (pin_numbers (hide yes)) (pin_names (hide yes))"
    return _symbol(name, "#PWR", options, [[_line(lines), pin]])
