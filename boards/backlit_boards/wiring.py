"""Which header pin each family's signals take."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from backlit_chips.catalogue import DESCRIPTIONS
from backlit_chips.choices import SweepStrike
from backlit_chips.description import LampChip
from backlit_chips.pins import Role as PortRole
from backlit_hdl.extras import Extras

from .abilities import Role
from .board import Board
from .headers import Place


@dataclass(frozen=True)
class Footprint:
    """A family's port bits, each with its role, and about how many logic cells it takes."""

    signals: Mapping[str, Role]
    logic_cells: int


def _roles(*groups: tuple[Role, str]) -> dict[str, Role]:
    return {signal: role for role, signals in groups for signal in signals.split()}


def lamp_footprint(chip: LampChip) -> Footprint:
    """The order is that of the header pins, so changing it moves the pins of released boards.

    Gates come first. With eight signals before it, the ADC has the pinout of an SPI Pmod.
    """

    def output(role: PortRole) -> str:
        return chip.port(role) if chip.has(role) else ""

    fault_bits = len(chip.faults.names).bit_length()
    signals = _roles(
        (Role.GATE, " ".join(chip.gates)),
        *(
            (Role.DIMMING if role is PortRole.DIMMING_CLOCK else Role.GUARD, each.port)
            for role, each in chip.comparators.items()
        ),
        (Role.GATE, output(PortRole.BURST_GAP)),
        (Role.ADC_BUS, "adc_cs_n adc_din"),
        (Role.GUARD, "adc_dout"),
        (Role.ADC_BUS, "adc_sclk"),
        (Role.INDICATOR, _bits("state", 3)),
        (Role.INDICATOR, output(PortRole.LAMP_PRESENT)),
        (Role.INDICATOR, _bits("fault", fault_bits)),
    )
    return Footprint(signals, logic_cells=1200 if isinstance(chip.strike, SweepStrike) else 1000)


def _bits(port: str, width: int) -> str:
    return port if width == 1 else " ".join(f"{port}[{bit}]" for bit in range(width))


FOOTPRINTS = {
    **{chip.family: lamp_footprint(chip) for chip in DESCRIPTIONS},
    "innomux": Footprint(
        _roles(
            (Role.GATE, "req_n[0] req_n[1] req_n[2] req_n[3]"),
            (Role.GUARD, "ack sr fwc"),
            (Role.GATE, "probe"),
            (Role.ADC_BUS, "adc_cs_n adc_din"),
            (Role.GUARD, "adc_dout[0]"),
            (Role.ADC_BUS, "adc_sclk"),
            (Role.GUARD, "adc_dout[1]"),
            (Role.DIMMING, "pwm led_en"),
            (Role.GATE, "iset led1 led2 led3 led4 gdr1 gdr2 lv_shunt hv_shunt"),
        ),
        logic_cells=3300,
    ),
}

#: On a board without a serial port, the host link takes two header pins.
LINK = {"uart_rx": Role.LINK_IN, "uart_tx": Role.LINK_OUT}

NO_EXTRAS = Extras()

#: The approximate minimum number of logic cells that each extra adds.
EXTRAS_CELLS = {"host": 500, "dims": 600, "shapes_bursts": 170, "spread": 50}


class WiringError(ValueError):
    """``signal`` cannot go where it was put."""

    def __init__(self, signal: str, cause: str) -> None:
        super().__init__(cause)
        self.signal = signal


def footprint(board: Board, family: str, extras: Extras = NO_EXTRAS) -> Footprint:
    plain = FOOTPRINTS[family]
    more: dict[str, Role] = {
        name: Role.DIMMING for name in ("pwm", "frame") if name in extras.ports
    }
    if extras.host and not board.serial_pins:
        more |= LINK
    cells = sum(count for name, count in EXTRAS_CELLS.items() if getattr(extras, name, None))
    return Footprint({**plain.signals, **more}, plain.logic_cells + cells)


def misfit(board: Board, family: str, extras: Extras = NO_EXTRAS) -> str | None:
    """Why the family cannot be built for the board, if it cannot."""
    needs, cells = footprint(board, family, extras), board.fpga.logic_cells
    causes = []
    if needs.logic_cells > cells:
        subject = "with its extras it" if extras.any_on else "it"
        causes.append(f"{subject} needs about {needs.logic_cells} logic cells, of {cells}")
    if len(needs.signals) > len(board.places):
        causes.append(f"it needs {len(needs.signals)} pins, of {len(board.places)} that are free")
    if problem := board.oscillator.problem:
        causes.append(problem)
    if extras.host and (error := board.oscillator.error):
        causes.append(f"the RC oscillator may be {100 * error:g} % off, too far for the host link")
    return "; ".join(causes) or None


@dataclass(frozen=True)
class Wiring:
    board: Board
    family: str
    places: Mapping[str, Place]
    #: The package pins of the ports that no header carries.
    own_pins: Mapping[str, str]
    warnings: Sequence[str] = ()

    @property
    def package_pins(self) -> dict[str, str]:
        """The package pin of each port bit, the board's oscillator and LEDs included."""
        pins = self.board.package_pins
        return {**self.own_pins, **{signal: pins[place] for signal, place in self.places.items()}}

    @property
    def notes(self) -> list[str]:
        """What the user must do to the board first."""
        board, roles = self.board, FOOTPRINTS[self.family].signals
        used = {
            name
            for signal, place in self.places.items()
            if roles.get(signal) is not Role.INDICATOR or place not in board.fit_for_indicators
            for name in (place.header, str(place))
        }
        return [*self._setup, *(note for header, note in board.notes.items() if header in used)]

    @property
    def _setup(self) -> list[str]:
        if "uart_rx" not in self.places:
            return list(self.board.setup)
        rx, tx = (self.board.label(self.places[each]) for each in LINK)
        adapter = f"The host link needs a 3.3 V serial adapter: its TX to {rx}, its RX to {tx}."
        return [*self.board.setup, adapter]

    def drawings(self) -> dict[str, list[str]]:
        """A text drawing of each header in use, under the maker's name for it."""
        board, pins = self.board, self.package_pins
        signals: dict[str, dict[int, str]] = {}
        for signal, place in self.places.items():
            texts = signals.setdefault(place.header, {})
            texts[board.label(place).pin] = f"{signal} ({pins[signal]})"
        return {
            board.headers[name].makers_name or name: board.headers[name].drawing(texts)
            for name, texts in signals.items()
        }


def wire(
    board: Board, family: str, moves: Mapping[str, object] | None = None, extras: Extras = NO_EXTRAS
) -> Wiring:
    """Assigns the default pins, except to the signals in ``moves``. Raises ``WiringError``."""
    moves, roles = moves or {}, footprint(board, family, extras).signals
    moved = {signal: _find(board, signal, where) for signal, where in moves.items()}
    warnings = [
        warning
        for signal, place in moved.items()
        for warning in _check_pin(board, signal, roles[signal], place, moves[signal])
    ]
    usual = dict(zip(roles, board.places, strict=False))
    own_pins = board.own_pins | (board.serial_pins if extras.host else {})
    users = {pin: port for port, pin in own_pins.items()}
    users |= {board.package_pins[usual[signal]]: signal for signal in usual if signal not in moved}
    for signal, place in moved.items():
        if (other := users.setdefault(board.package_pins[place], signal)) != signal:
            remedy = "; move that as well" * (other in usual and other not in moved)
            raise WiringError(signal, f"{place} is taken by {other}{remedy}")
    return Wiring(board, family, usual | moved, own_pins, warnings)


def _check_pin(board: Board, signal: str, role: Role, place: Place, given: object) -> list[str]:
    """Refuses a pin that could burn a FET, and warns of one that needs care."""
    pin, label = board.package_pins[place], board.label(place)
    warnings = []
    if limit := board.limits.get(pin):
        cause = f"{place}, package pin {pin}, {limit.reason}"
        if role in limit.refused:
            raise WiringError(signal, f"{cause}. {signal} {role.value}, so it needs another pin")
        if role in limit.needs_remedy:
            warnings.append(f"wiring.{signal}: {cause}; {limit.remedy}.")
    if label.header == place.header and label != place and str(given).strip() != pin:
        warnings.append(
            f"wiring.{signal}: {place} is package pin {pin}, which the board's maker numbers "
            f"{label}. If you meant the maker's {place}, write its package pin."
        )
    return warnings


def _find(board: Board, signal: str, where: object) -> Place:
    """A header and pin, like ``PMOD1A.3``, or the package pin behind one."""
    text = str(where).strip().upper()[:40]
    if found := re.fullmatch(r"([\w/]+)\s*(?:[ .:-]|PIN)\s*(?:PIN\s*)?([0-9]+)", text):
        place = Place(found[1], int(found[2]))
        if place in board.package_pins:
            return place
        ours = next((each for each in board.package_pins if board.label(each) == place), None)
        if ours and ours.header != place.header:
            return ours
        if ours:
            raise WiringError(
                signal,
                f"{place} is the maker's number; write it as {ours}, or as its package pin, "
                f"{board.package_pins[ours]}",
            )
        if place.header in board.headers:
            pins = ", ".join(
                str(each.pin) for each in board.package_pins if each.header == found[1]
            )
            raise WiringError(signal, f"{place} does not reach the FPGA; that header has {pins}")
    for place, package_pin in board.package_pins.items():
        is_printed = board.headers[place.header].has_printed_numbers and str(place.pin) == text
        if is_printed and package_pin != text:
            cause = (
                f'{text} alone would mean a package pin; for the board\'s {text}, write "{place}"'
            )
            raise WiringError(signal, cause)
    for place, package_pin in board.package_pins.items():
        if package_pin == text:
            return place
    raise WiringError(
        signal,
        f'not a pin of the {board.name}; write it like "{board.places[0]}", '
        f"with one of the headers {', '.join(board.headers)}",
    )
