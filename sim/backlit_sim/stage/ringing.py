"""The ringing of a push-pull pair's drains, which is too fast for the stepper.

The leakage L of each half of the primary rings with the capacitance C of each FET. The formulas
take the FETs to switch at once and the ringing to be undamped, so a real peak is a little lower.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from .netlist import DIODE_DROP
from .power_stage import RINGING_Q, PowerStage
from .state_space import Matrix

_PHASES = np.geomspace(1e-2, 200, 4000)[::-1]

# After a FET turns off with the current I, the other drain falls by I Z (θ − sin θ) / 2, where
# Z = √(L / C) and θ = t / √(L C). Once its diode has caught it, the first drain rings about the
# clamp voltage with the current that is left. The tables are in units of that voltage.
_IZ = 2 / (_PHASES - np.sin(_PHASES))
_AMPLITUDE = _IZ * np.hypot(np.sin(_PHASES), (1 + np.cos(_PHASES)) / math.sqrt(2))
_HIGHEST_SO_FAR = np.maximum.accumulate(_AMPLITUDE)


def _clamp(stage: PowerStage) -> float:
    """A drain's voltage while the other FET's diode conducts."""
    return 2 * stage.supply + DIODE_DROP


def _amplitude(stage: PowerStage, amperes: ArrayLike, table: Matrix) -> Matrix:
    """In units of the clamp voltage."""
    impedance = math.sqrt(stage.stray_inductance / stage.fet_capacitance)
    scaled = np.asarray(amperes, np.float64) * impedance / _clamp(stage)
    return np.asarray(np.interp(scaled, _IZ, table, left=0))


def overshoot(stage: PowerStage, turn_off_amperes: ArrayLike, turn_on_volts: ArrayLike) -> Matrix:
    """The volts by which a drain passes twice the supply, at this current or any smaller one.

    A FET that turns on across a voltage throws the other drain that far past its level.
    """
    if not stage.drains_ring:
        return np.zeros(np.shape(turn_on_volts))
    at_turn_off = _amplitude(stage, turn_off_amperes, _HIGHEST_SO_FAR)
    return np.maximum(_clamp(stage) * at_turn_off, turn_on_volts)


def turn_off_loss(stage: PowerStage, amperes: ArrayLike) -> Matrix:
    """The joules that ring out after one turn-off.

    A swing that would take the drain below ground returns to the supply through the FET's diode,
    less what its first half cycle loses.
    """
    if not stage.drains_ring:
        return np.zeros(np.shape(amperes))
    squares = _amplitude(stage, amperes, _AMPLITUDE) ** 2
    lost = np.minimum(squares, 1 - math.expm1(-math.pi / RINGING_Q) * (squares - 1).clip(0))
    return stage.fet_capacitance * _clamp(stage) ** 2 * lost / 2
