"""The transformer and the capacitor across the lamp, referred to the secondary."""

from dataclasses import dataclass

import numpy as np

from .circuit import Matrix

#: The forward drop of a FET's body diode. The FETs themselves are ideal.
DIODE_DROP = 0.7

#: Keeps a diode from chattering on rounding noise as it starts from zero current.
CURRENT_EPSILON = 1e-12


@dataclass(frozen=True, kw_only=True)
class Tank:
    """The states are lamp voltage, leakage current and magnetizing current.

    The magnetizing inductance is across the drive. From there ``resistance`` and ``leakage``
    lead to the lamp, with ``capacitance`` and ``r_parallel`` across it.
    """

    leakage: float
    magnetizing: float
    resistance: float
    capacitance: float
    r_parallel: float
    shorted: bool = False

    @property
    def drive_current(self) -> Matrix:
        """Weights that give the current into the winding."""
        return np.array([0.0, 1.0, 1.0])

    @property
    def load(self) -> Matrix:
        """The states' rates for each ampere of lamp current."""
        return np.array([0.0 if self.shorted else -1 / self.capacitance, 0.0, 0.0])

    @property
    def drive(self) -> Matrix:
        """The states' rates for each volt across the winding."""
        return np.array([0.0, 1 / self.leakage, 1 / self.magnetizing])

    @property
    def driven(self) -> Matrix:
        """The state matrix while a switch or diode fixes the winding's voltage."""
        elastance = -self.load[0]
        return np.array(
            [
                [-elastance / self.r_parallel, elastance, 0.0],
                [-1 / self.leakage, -self.resistance / self.leakage, 0.0],
                [0.0, 0.0, 0.0],
            ]
        )

    @property
    def floating_voltage(self) -> Matrix:
        """Weights that give the winding's voltage while no current flows into it."""
        share = self.magnetizing / (self.magnetizing + self.leakage)
        return share * np.array([1.0, self.resistance, 0.0])

    @property
    def floating(self) -> Matrix:
        return self.driven + np.outer(self.drive, self.floating_voltage)

    @property
    def stop_current(self) -> Matrix:
        """Zeroes the drive current and keeps the flux of the loop through both inductors.

        The winding's voltage does not act on that flux, so this undoes the part of a step that
        a diode conducted backwards.
        """
        along_drive = self.drive / (self.drive @ self.drive_current)
        return np.eye(3) - np.outer(along_drive, self.drive_current)
