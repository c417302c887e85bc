"""The ringing of a push-pull pair's drains, which is too fast for the stepper.

The leakage L of each half of the primary rings with the capacitance C of each FET. The formulas
take the FETs to switch at once and the ringing to be undamped, so a real peak is a little lower.
A bridge does not ring like this, since its body diodes clamp every drain to the supply.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .netlist import DIODE_DROP
from .power_stage import PowerStage, Topology

Floats = NDArray[np.float64]

_PHASES = np.geomspace(1e-3, 200, 4000)[::-1]

# After a FET turns off with the current I, the other drain falls by I Z (θ − sin θ) / 2, where
# Z = √(L / C) and θ = t / √(L C). Once its diode has caught it, the first drain rings about the
# clamp voltage with the current that is left. Both tables are in units of that voltage.
_IZ = 2 / (_PHASES - np.sin(_PHASES))
_AMPLITUDE = _IZ * np.hypot(np.sin(_PHASES), (1 + np.cos(_PHASES)) / math.sqrt(2))


def rings(stage: PowerStage) -> bool:
    has_both = stage.stray_inductance and stage.fet_capacitance
    return bool(has_both) and stage.topology is Topology.PUSH_PULL


def _amplitude(stage: PowerStage, amperes: ArrayLike, table: Floats) -> Floats:
    clamp = 2 * stage.supply + DIODE_DROP
    impedance = math.sqrt(stage.stray_inductance / stage.fet_capacitance)
    return clamp * np.interp(np.multiply(amperes, impedance / clamp), _IZ, table, left=0)


def overshoot(stage: PowerStage, turn_off_amperes: ArrayLike, turn_on_volts: ArrayLike) -> Floats:
    """The volts by which a drain passes twice the supply, at this current or any smaller one.

    A FET that turns on across a voltage throws the other drain that far past its level.
    """
    if not rings(stage):
        return np.zeros(np.shape(turn_on_volts))
    at_turn_off = _amplitude(stage, turn_off_amperes, np.maximum.accumulate(_AMPLITUDE))
    return np.maximum(at_turn_off, turn_on_volts)


def turn_off_loss(stage: PowerStage, amperes: ArrayLike) -> Floats:
    """The joules that ring out after one turn-off."""
    if not rings(stage):
        return np.zeros(np.shape(amperes))
    return stage.fet_capacitance * _amplitude(stage, amperes, _AMPLITUDE) ** 2 / 2
