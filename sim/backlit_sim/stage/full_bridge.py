"""A bridge of two PMOS and two NMOS FETs with body diodes."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from .circuit import Circuit
from .tank import DIODE_DROP, Tank

#: The gate bits, lowest first. Positive current flows out of leg 1, through the winding, into 2.
GATES = ("nout1", "nout2", "pout1", "pout2")

#: For each FET, its gate's level when on, and the sign of the current that its diode carries.
_FETS = {"nout1": (1, 1), "nout2": (1, -1), "pout1": (0, -1), "pout2": (0, 1)}

#: A diode that carries less than this, in amperes at the secondary, is not conducting.
_CONDUCTING = 1e-9


def full_bridge(tank: Tank, *, supply: float, turns_ratio: float) -> Circuit:
    def leg(n_on: int, p_on: int) -> tuple[float, float]:
        """The leg's voltage while current flows out of it, and while it flows in."""
        if n_on or p_on:  # both on is a short, for the golden model to flag
            return (supply * p_on / (n_on + p_on),) * 2
        return -DIODE_DROP, supply + DIODE_DROP

    drives = []
    for gates in range(2 ** len(GATES)):
        (out_1, in_1), (out_2, in_2) = (leg(gates >> n & 1, ~gates >> (n + 2) & 1) for n in (0, 1))
        drives.append(((out_1 - in_2) * turns_ratio, (in_1 - out_2) * turns_ratio))
    return tank.switched(drives)


def turn_ons(
    switchings: NDArray[np.void],
) -> Mapping[str, tuple[NDArray[np.int64], NDArray[np.bool_]]]:
    """The clock of each FET's every turn-on, and whether its diode was conducting already.

    If it was, there was no voltage across the FET: the edge switched at zero voltage.
    """
    found = {}
    for bit, (gate, (on_level, sign)) in enumerate(_FETS.items()):
        on = (switchings["gates"] >> bit & 1) == on_level
        edges = switchings[1:][on[1:] & ~on[:-1]]
        found[gate] = (edges["tick"], sign * edges["current"] > _CONDUCTING)
    return found
