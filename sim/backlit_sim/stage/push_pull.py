"""Two N-FETs with body diodes on a centre-tapped primary."""

from .circuit import Circuit
from .tank import DIODE_DROP, Tank


def push_pull(tank: Tank, *, supply: float, turns_ratio: float) -> Circuit:
    """Gate bit 0 is A, which drives the secondary positive; bit 1 is B.

    With both off, the current goes on in the diode that opposes it. With both on, the half
    windings cancel; that short across the supply is for the golden model to flag.
    """
    drive, clamp = supply * turns_ratio, (supply + DIODE_DROP) * turns_ratio
    return tank.switched([(-clamp, clamp), (drive, drive), (-drive, -drive), (0, 0)])
