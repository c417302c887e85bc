"""Switched linear circuits, and their exact discretisation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # which loads each of its parts on first use
from numpy.typing import NDArray

Matrix = NDArray[np.float64]


@dataclass(frozen=True)
class Equations:
    """``x' = a x + drive × volts + load × lamp currents``. The drive current is ``current · x``."""

    a: Matrix
    drive: Matrix
    load: Matrix
    current: Matrix

    @property
    def slew(self) -> float:
        """The slope of the drive current, in A/s for each volt of drive."""
        return float(self.drive @ self.current)

    @property
    def along_drive(self) -> Matrix:
        """The change in the state for each ampere that the drive adds."""
        return self.drive / self.slew

    @property
    def floats_to(self) -> Matrix:
        """Weights for the drive voltage that leaves the current unchanged."""
        return -(self.current @ self.a) / self.slew


@dataclass(frozen=True)
class Guard:
    """The circuit moves to the mode ``target`` when ``weights · x + offset > 0``."""

    weights: Matrix
    offset: float
    target: str


@dataclass(frozen=True)
class Mode:
    """One arrangement of switches and diodes: ``x' = a x + source + load × lamp currents``.

    ``on_gates`` gives the mode that each pattern of gate bits leads to, and ``enter`` is applied
    to the state on the way in, where the mode constrains it.
    """

    a: Matrix
    source: Matrix
    load: Matrix
    on_gates: Sequence[str]
    guards: Sequence[Guard] = ()
    enter: Matrix | None = None

    def discretise(self, step: float) -> tuple[Matrix, Matrix, Matrix]:
        """``a``, ``source`` and ``load`` over one step, with the inputs held."""
        size, lamps = self.load.shape
        augmented = np.zeros((size + 1 + lamps,) * 2)
        augmented[:size] = np.column_stack([self.a, self.source, self.load])
        # Volts and milliamperes differ by orders of magnitude; expm copes, as it scales first.
        exact = scipy.linalg.expm(augmented * step)[:size]
        return exact[:, :size], exact[:, size], exact[:, size + 1 :]


@dataclass(frozen=True)
class Circuit:
    """``modes`` are by name, and the first is the one at rest.

    The states are ``voltages`` voltages, the current of each of the ``windings``, the magnetizing
    current, and any others. The lamps' voltages come first among the voltages, and the windings'
    last. ``enter`` is applied to the state when a step swaps this circuit in.
    ``Tank.switched`` derives the modes from ``equations`` and ``drives``.
    """

    modes: Mapping[str, Mode]
    lamps: int
    voltages: int
    windings: int
    enter: Matrix
    equations: Equations
    drives: Sequence[tuple[float, float]]

    @property
    def states(self) -> int:
        return len(self.enter)

    @property
    def transformers(self) -> Matrix:
        """The number of transformers that each simulated winding represents."""
        return self.equations.current[self.voltages : self.voltages + self.windings]

    def resting_gates(self) -> frozenset[int]:
        """The gate patterns that put no energy into the circuit at rest."""

        def rests(mode: Mode) -> bool:
            taken = next((each for each in mode.guards if each.offset > 0), None)
            return rests(self.modes[taken.target]) if taken else not mode.source.any()

        on_gates = next(iter(self.modes.values())).on_gates
        return frozenset(bits for bits, name in enumerate(on_gates) if rests(self.modes[name]))
