"""The loop's frequency response in run, and its stability margins (RB-07)."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from backlit_hdl.ccfl.control.gains import Gains

from ..stage.state_space import Matrix
from .plant import Linear

#: In degrees and dB.
MIN_PHASE_MARGIN, MIN_GAIN_MARGIN = 45, 6

#: The response is worked out at these shares of the lamp frequency.
FREQUENCIES = np.geomspace(3e-4, 0.5, 600)

#: The core's DC flux has a pole at 1 that the loop can neither see nor move.
STABLE_RADIUS = 1 + 1e-4


@dataclass(frozen=True)
class LoopGain:
    """The loop, opened at the reading."""

    plant: Linear
    gains: Gains

    @cached_property
    def _system(self) -> tuple[Matrix, Matrix, Matrix]:
        """From the error to the reading. The regulator adds three states to the plant's: this
        cycle's width, the last one's, and the last error."""
        plant, kp, ki = self.plant, self.gains.proportional(), self.gains.integral()
        # To keep the flux centred, the first pulse is the mean of two widths (RB-13).
        pulses = np.array([[0.5, 0.5, 0], [1, 0, 0]])
        regulator = np.array([[1, 0, -kp], [1, 0, 0], [0, 0, 0]])
        size = len(plant.a)
        a = np.block([[plant.a, plant.b @ pulses], [np.zeros((3, size)), regulator]])
        return a, np.append(np.zeros(size), [kp + ki, 0, 1]), np.append(plant.c, plant.d @ pulses)

    @cached_property
    def response(self) -> NDArray[np.complex128]:
        """At each of ``FREQUENCIES``."""
        a, b, c = self._system
        turned = np.multiply.outer(np.exp(2j * np.pi * FREQUENCIES), np.eye(len(a)))
        return np.asarray(np.linalg.solve(turned - a, b[:, np.newaxis])[..., 0] @ c, complex)

    @property
    def is_stable(self) -> bool:
        a, b, c = self._system
        return bool(np.abs(np.linalg.eigvals(a - np.outer(b, c))).max() < STABLE_RADIUS)

    @property
    def phase_margin(self) -> float:
        """In degrees; zero for a loop that is unstable."""
        crossovers = np.flatnonzero(np.diff(np.abs(self.response) > 1))
        angles = np.abs(np.angle(-self.response[crossovers], deg=True))
        return float(angles.min(initial=180)) * self.is_stable

    @property
    def gain_margin(self) -> float:
        """In dB, up or down; zero for a loop that is unstable."""
        response = self.response
        # At half the lamp frequency, the response is real.
        opposed = np.append(np.diff(response.imag > 0), True) & (response.real < 0)
        decibels = np.abs(20 * np.log10(np.abs(response[opposed])))
        return float(decibels.min(initial=math.inf)) if self.is_stable else 0.0

    @property
    def has_margins(self) -> bool:
        return self.phase_margin >= MIN_PHASE_MARGIN and self.gain_margin >= MIN_GAIN_MARGIN
