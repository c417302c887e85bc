"""A bridge of two PMOS and two NMOS FETs with body diodes."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from .circuit import Circuit
from .tank import DIODE_DROP, Tank

GATES = ("nout1", "nout2", "pout1", "pout2")

#: For each FET, from the lowest gate bit: its gate's level when on, and the sign of the current
#: that its body diode carries. Positive current flows from leg 1 into leg 2.
_FETS = {"N1": (1, 1), "N2": (1, -1), "P1": (0, -1), "P2": (0, 1)}

#: A diode that carries less than this, in amperes at the secondary, is not conducting.
_CONDUCTING = 1e-9


def full_bridge(tank: Tank, *, supply: float, turns_ratio: float) -> Circuit:
    def leg(n_on: int, p_on: int) -> tuple[float, float]:
        """The leg's voltage while current flows out of it, and while it flows in."""
        if n_on or p_on:  # both on is a short, for the golden model to flag
            return (supply * p_on / (n_on + p_on),) * 2
        return -DIODE_DROP, supply + DIODE_DROP

    drives = []
    for gates in range(2 ** len(_FETS)):
        (out_1, in_1), (out_2, in_2) = (leg(gates >> n & 1, ~gates >> (n + 2) & 1) for n in (0, 1))
        drives.append(((out_1 - in_2) * turns_ratio, (in_1 - out_2) * turns_ratio))
    return tank.switched(drives)


def turn_ons(
    switchings: NDArray[np.void],
) -> Mapping[str, tuple[NDArray[np.int64], NDArray[np.bool_]]]:
    """For each FET: the clock of each turn-on, and whether it switched at zero voltage.

    It did if the FET's body diode was already conducting.
    """
    found = {}
    for bit, (fet, (on_level, sign)) in enumerate(_FETS.items()):
        on = (switchings["gates"] >> bit & 1) == on_level
        edges = switchings[1:][on[1:] & ~on[:-1]]
        found[fet] = (edges["tick"], sign * edges["current"] > _CONDUCTING)
    return found
