"""Two N-FETs with body diodes on a centre-tapped primary."""

import numpy as np

from .circuit import Circuit, Guard, Mode
from .tank import CURRENT_EPSILON, DIODE_DROP, Tank


def push_pull(tank: Tank, *, supply: float, turns_ratio: float) -> Circuit:
    """Gate bit 0 is A, which drives the secondary positive; bit 1 is B."""
    drive, clamp = supply * turns_ratio, (supply + DIODE_DROP) * turns_ratio
    current, floating = tank.drive_current, tank.floating_voltage

    def on_gates(when_off: str) -> list[str]:
        return [when_off, "a", "b", "both"]

    def held_at(volts: float, when_off: str, *guards: Guard) -> Mode:
        return Mode(tank.driven, tank.drive * volts, tank.load, on_gates(when_off), guards)

    return {
        "floating": Mode(
            tank.floating,
            np.zeros(3),
            tank.load,
            on_gates("floating"),
            [Guard(floating, -clamp, "diode a"), Guard(-floating, -clamp, "diode b")],
            enter=tank.stop_current,
        ),
        "a": held_at(drive, "released"),
        "b": held_at(-drive, "released"),
        # The half windings cancel. The short across the supply is for the golden model to flag.
        "both": held_at(0, "released"),
        # Passed through at once: the current goes on in whichever diode opposes it.
        "released": held_at(
            0, "released", Guard(current, 0, "diode b"), Guard(-current, CURRENT_EPSILON, "diode a")
        ),
        "diode a": held_at(clamp, "diode a", Guard(current, -CURRENT_EPSILON, "floating")),
        "diode b": held_at(-clamp, "diode b", Guard(-current, -CURRENT_EPSILON, "floating")),
    }
