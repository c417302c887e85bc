"""Which header pin each family's signals take."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from backlit_hdl.extras import Extras

from .boards import Board, Place


@dataclass(frozen=True)
class Footprint:
    """A family's port bits, and about how many logic cells it takes."""

    signals: tuple[str, ...]
    logic_cells: int


# Gates come first. The ADC starts the second group of eight, in the order of an SPI PMOD.
FOOTPRINTS = {
    "lx1691": Footprint(
        (
            *("a_out", "b_out", "enable", "dd_clk", "ov_trip", "oc_trip", "i_strike", "i_run"),
            *("adc_cs_n", "adc_din", "adc_dout", "adc_sclk", "state[0]", "state[1]", "state[2]"),
            *("fault[0]", "fault[1]", "fault[2]"),
        ),
        logic_cells=1050,
    ),
    "sp5000": Footprint(
        (
            *("nout1", "nout2", "pout1", "pout2", "ea", "olp_above", "clamp_trip", "pwmout"),
            *("adc_cs_n", "adc_din", "adc_dout", "adc_sclk", "state[0]", "state[1]", "state[2]"),
            *("load", "fault"),
        ),
        logic_cells=750,
    ),
    "innomux": Footprint(
        (
            *("req_n[0]", "req_n[1]", "req_n[2]", "req_n[3]", "ack", "sr", "fwc", "probe"),
            *("adc_cs_n", "adc_din", "adc_dout[0]", "adc_sclk", "adc_dout[1]", "pwm", "led_en"),
            *("iset", "led1", "led2", "led3", "led4", "gdr1", "gdr2", "lv_shunt", "hv_shunt"),
        ),
        logic_cells=3300,
    ),
}

NO_EXTRAS = Extras()

#: About the least that each extra adds.
EXTRAS_CELLS = {"host": 500, "dims": 600, "shapes_bursts": 170, "spread": 50}


class WiringError(ValueError):
    """``signal`` cannot go where it was put."""

    def __init__(self, signal: str, cause: str) -> None:
        super().__init__(cause)
        self.signal = signal


def footprint(family: str, extras: Extras = NO_EXTRAS) -> Footprint:
    plain = FOOTPRINTS[family]
    more = [name for name in ("pwm", "frame") if name in extras.ports.keys() - plain.signals]
    cells = sum(count for name, count in EXTRAS_CELLS.items() if getattr(extras, name, None))
    return Footprint((*plain.signals, *more), plain.logic_cells + cells)


def misfit(board: Board, family: str, extras: Extras = NO_EXTRAS) -> str | None:
    """Why the family cannot be built for the board, if it cannot."""
    needs = footprint(family, extras)
    if needs.logic_cells > board.logic_cells:
        subject = "with its extras it" if extras.any_on else "it"
        return f"{subject} needs about {needs.logic_cells} logic cells, of {board.logic_cells}"
    if len(needs.signals) > len(board.places):
        return f"it needs {len(needs.signals)} pins, of {len(board.places)}"
    return None


@dataclass(frozen=True)
class Wiring:
    board: Board
    family: str
    places: Mapping[str, Place]
    #: The package pins of the ports that no header carries.
    own_pins: Mapping[str, str]

    @property
    def package_pins(self) -> dict[str, str]:
        """For each port bit, the board's own oscillator and LEDs included."""
        pins = self.board.package_pins
        return {**self.own_pins, **{signal: pins[place] for signal, place in self.places.items()}}

    @property
    def notes(self) -> list[str]:
        used = {name for place in self.places.values() for name in (place.header, str(place))}
        return [note for header, note in self.board.notes.items() if header in used]


def wire(
    board: Board, family: str, moves: Mapping[str, object] | None = None, extras: Extras = NO_EXTRAS
) -> Wiring:
    """``moves`` puts signals on other pins than their usual ones. Raises ``WiringError``."""
    moved = {signal: _find(board, signal, where) for signal, where in (moves or {}).items()}
    usual = dict(zip(footprint(family, extras).signals, board.places, strict=False))
    own_pins = board.own_pins | (board.serial_pins if extras.host else {})
    users = {pin: port for port, pin in own_pins.items()}
    users |= {board.package_pins[usual[signal]]: signal for signal in usual if signal not in moved}
    for signal, place in moved.items():
        if (other := users.setdefault(board.package_pins[place], signal)) != signal:
            remedy = "; move that as well" * (other in usual and other not in moved)
            raise WiringError(signal, f"{place} is taken by {other}{remedy}")
    return Wiring(board, family, usual | moved, own_pins)


def _find(board: Board, signal: str, where: object) -> Place:
    """A header and pin, like ``PMOD1A.3``, or the package pin behind one."""
    text = str(where).strip().upper()[:40]
    if found := re.fullmatch(r"(\w+)\s*(?:[ .:-]|PIN)\s*(?:PIN\s*)?([0-9]+)", text):
        place = Place(found[1], int(found[2]))
        if place in board.package_pins:
            return place
        if place.header in board.headers:
            pins = ", ".join(
                str(each.pin) for each in board.package_pins if each.header == found[1]
            )
            raise WiringError(signal, f"{place} does not reach the FPGA; that header has {pins}")
    for place, package_pin in board.package_pins.items():
        if package_pin == text:
            return place
    raise WiringError(
        signal,
        f'not a pin of the {board.name}; write it like "{board.places[0]}", '
        f"with one of the headers {', '.join(board.headers)}",
    )
