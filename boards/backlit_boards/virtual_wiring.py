"""The pins of a bitstream whose stage is inside the FPGA."""

from collections.abc import Sequence

from backlit_hdl.virtual.controls import BUTTONS

from .abilities import Role
from .board import Board, Button
from .wiring import FOOTPRINTS, LINK, Wiring, WiringError


def buttons_of(board: Board) -> dict[str, Button]:
    """The board's buttons, by port name."""
    return dict(zip(BUTTONS.values(), board.buttons, strict=False))


class VirtualWiring(Wiring):
    @property
    def notes(self) -> list[str]:
        """Only the basic setup applies, since a virtual stage uses the board's buttons."""
        return self._setup


def wire_virtually(real: Wiring, gates: Sequence[str], parked: Sequence[str]) -> VirtualWiring:
    """Adds pins for the scope copies of ``gates``, where no real circuit would act on them.

    The ``parked`` outputs, which are held at their off level, keep their pins. Raises
    ``WiringError``.
    """
    board, roles = real.board, FOOTPRINTS[real.family].signals
    buttons = {name: each.package_pin for name, each in buttons_of(board).items()}
    in_use = {
        signal: place
        for signal, place in real.places.items()
        if signal in parked or roles.get(signal) is not Role.INDICATOR
    }
    for signal, place in in_use.items():
        if board.package_pins[place] in buttons.values():
            raise WiringError(signal, f"{place} has a button, which a virtual stage needs")
    taken = {*buttons.values(), *board.limits, *(board.package_pins[e] for e in in_use.values())}
    free = [
        place
        for place in board.places
        if board.package_pins[place] not in taken and str(place) not in board.notes
    ]
    shown_on = real.places.values()
    free = [e for e in free if e not in shown_on] + [e for e in reversed(free) if e in shown_on]
    if len(free) < len(gates):
        raise WiringError(gates[len(free)], "no pin is left for its copy")
    places = {f"parked_{signal}": real.places[signal] for signal in parked}
    places |= {f"scope_{signal}": place for signal, place in zip(gates, free, strict=False)}
    places |= {signal: place for signal, place in real.places.items() if signal in LINK}
    return VirtualWiring(board, real.family, places, {**real.own_pins, **buttons}, real.warnings)
