"""Reads the flux, the FETs' stress and the energies from a lamp stage's bins."""

import numpy as np
from numpy.typing import NDArray

from ..golden.signals import Floats
from ..stage import ringing
from ..stage.netlist import Loss
from ..stage.power_stage import PowerStage


def flux_peaks(bins: NDArray[np.void]) -> Floats:
    return np.maximum(bins["flux_high"], -bins["flux_low"]).astype(np.float64)


def fet_voltage_peaks(stage: PowerStage, bins: NDArray[np.void]) -> Floats:
    """With the ringing that is too fast for the stepper."""
    overshoot = ringing.overshoot(stage, bins["turn_off_current"], bins["turn_on_voltage"])
    return bins["fet_voltage_peak"] + overshoot


def energies(stage: PowerStage, bins: NDArray[np.void]) -> dict[str, float]:
    """The joules that went into the ``lamps``, into the FETs, and into each ``Loss``.

    A FET that turns on across a voltage discharges its own capacitance and charges its partner's.
    """

    def total(values: Floats) -> float:
        return float(values.sum(dtype=np.float64))

    highest = bins["turn_off_current"].astype(np.float64)
    turn_offs = bins["turn_off_squares"] / np.maximum(highest, 1e-9) ** 2
    switching = stage.fet_capacitance * total(bins["turn_on_squares"])
    return {
        "lamps": total(bins["lamp_energy"]),
        "fet_conduction": total(bins["fet_energy"]),
        "fet_switching": switching + total(turn_offs * ringing.turn_off_loss(stage, highest)),
        **{str(loss): total(bins["losses"][:, n]) for n, loss in enumerate(Loss)},
    }
