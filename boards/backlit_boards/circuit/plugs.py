"""The plugs to the FPGA's board, as a design wires them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

from ..board import Board
from ..boards import BOARDS
from ..headers import PMOD_ROWS, Place
from ..wiring import Wiring, wire
from . import connectors
from .circuit import SUPPLY_SHEET, Circuit
from .connectors import PIN_HEADER, nets_of
from .diagram import GROUND, LOGIC, Block, fpga
from .parts import Part, Pin
from .sensing import EXTRAS_SHEET

#: The board that the KiCad projects are made for, and the families that have a routed PCB.
_READY_MADE_FOR, _LAID_OUT = BOARDS["icebreaker"], ("lx1691", "sp5000")

_RAILS = {"GND": GROUND, "3V3": LOGIC}


def _pin_name(pin: int | str) -> str:
    return pin if isinstance(pin, str) else f"P{pin}"


@cache  # identical plugs must be the same Part object
def _plug(rows: tuple[Sequence[int | str], ...]) -> Part:
    """Pins are named by the board maker's numbers; the footprint's numbers alternate rows."""
    count, is_double = len(rows[0]), len(rows) == 2
    is_pmod = is_double and rows[0] == PMOD_ROWS[0]
    pins = [
        # A Pmod counts from the footprint's far end.
        Pin(len(rows) * (count - 1 - column if is_pmod else column) + row + 1, _pin_name(number))
        for row, numbers in enumerate(rows)
        for column, number in enumerate(numbers)
    ]
    if is_pmod:
        number, kind, lie = "TSW-106-08-G-D-RA", "right-angle pin header", "Horizontal"
    else:
        number = f"TSW-1{count:02}-07-G-{'D' if is_double else 'S'}"
        kind, lie = "pin header; or solder wires", "Vertical"
    return Part(
        number,
        f"Samtec, {len(rows)} × {count} {kind}",
        "J",
        "box",
        f"{PIN_HEADER}_{len(rows)}x{count:02}_P2.54mm_{lie}",
        [pins],
        left=count,
    )


def _block(board: Board, name: str, signals: Mapping[str, Place]) -> Block:
    header = board.headers[name]
    nets = {pin: _RAILS.get(header.rail(pin)) for row in header.rows for pin in row}
    nets |= {board.label(at).pin: fpga(port) for port, at in signals.items() if at.header == name}
    b = Block(f"To the {board.title}'s {header.makers_name or name}")
    joined = {_pin_name(pin): net for pin, net in nets.items()}
    b.box(_plug(tuple(header.rows)), (0, 0), joined)
    return b


def _departures(wiring: Wiring, signals: Mapping[str, Place]) -> list[str]:
    """A notice if ``signals`` are not on the pins that the KiCad project has them on."""
    made = "ready-made board" if wiring.family in _LAID_OUT else "ready-made KiCad schematic"
    if wiring.board is not _READY_MADE_FOR:
        return [
            f"This drawing has the {wiring.board.title}'s headers, and follows [wiring]. "
            f"The {made} does not: it has the {_READY_MADE_FOR.title}'s usual plugs, so join them "
            f"by their signals."
        ]
    usual = wire(_READY_MADE_FOR, wiring.family).places
    moved = [f"{port} on {usual[port]}" for port, at in signals.items() if at != usual[port]]
    notice = (
        f"This drawing follows [wiring]. The {made} does not: it has {', '.join(moved)}. "
        f"Do not use it with this design's bitstream."
    )
    return [notice] if moved else []


def with_plugs(circuit: Circuit, wiring: Wiring) -> Circuit:
    """A copy, with a plug for each header that carries one of its signals."""
    sheets = {
        title: [replace(b, elements=list(map(replace, b.elements))) for b in blocks]
        for title, blocks in circuit.sheets.items()
        if title != SUPPLY_SHEET
    }
    used, added = nets_of(circuit.blocks), nets_of(sheets.get(EXTRAS_SHEET, []))
    signals = {port: at for port, at in wiring.places.items() if fpga(port) in used}
    own = {port: at for port, at in signals.items() if fpga(port) not in added}
    headers = {at.header for at in own.values()}
    plugs = [_block(wiring.board, name, signals) for name in sorted(headers)]
    if not set(_RAILS.values()) <= set(nets_of(plugs)):
        plugs.append(connectors.logic_supply())
    sheets[connectors.SHEET][:0] = plugs
    # These come last, so that all other parts keep the ready-made board's references.
    for name in sorted({at.header for at in signals.values()} - headers):
        sheets[EXTRAS_SHEET].append(_block(wiring.board, name, signals))
    return Circuit(circuit.title, sheets, circuit.warnings, _departures(wiring, own))
