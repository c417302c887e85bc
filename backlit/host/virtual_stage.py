"""Controls a virtual stage from the host."""

from collections.abc import Callable

from backlit_hdl.virtual.controls import ORDER, SUPPLIES, Control, LampCondition

from ..errors import InputError, choices, quoted

#: For each action: the control, its new value, and the message that confirms it.
ACTIONS = {
    "open": (Control.LAMP, LampCondition.OPEN, "The lamp is broken."),
    "short": (Control.LAMP, LampCondition.SHORT, "The lamp is shorted."),
    "mend": (Control.LAMP, LampCondition.GOOD, "The lamp is good. A fault needs a restart."),
    "sag": (Control.SUPPLY, SUPPLIES.index(0.5), "The stage has half its supply."),
    "cut": (Control.SUPPLY, SUPPLIES.index(0), "The stage has no supply."),
    "restore": (Control.SUPPLY, SUPPLIES.index(1), "The stage has its full supply."),
    "restart": (Control.RESTART, 0, "The enable input was cycled."),
}


def known_action(action: str) -> str:
    """Raises ``InputError``."""
    if (word := action.strip().lower()) not in ACTIONS:
        raise InputError(f"{quoted(action)} is not an action; {choices(word, list(ACTIONS))}")
    return word


class VirtualStage:
    """``squares`` is true if the current follows the square of the brightness."""

    def __init__(self, command: Callable[[int], None], *, squares: bool) -> None:
        self._command, self.squares = command, squares

    def do(self, action: str) -> str:
        """Sends the action, and returns a message that confirms it."""
        control, value, done = ACTIONS[known_action(action)]
        self._command(ORDER.const({"control": control, "value": int(value)}).as_bits() << 8)
        return done
