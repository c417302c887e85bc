"""The lamps and the capacitors on the high-voltage side, in each of the three wirings."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from .circuit import Matrix

#: Of the capacitance across lamps in series, this much lies across each. It makes unlit lamps
#: share the voltage equally, which is the hardest case for the strike.
SERIES_STRAY = 0.5e-12


class LampWiring(StrEnum):
    OWN_TRANSFORMER = "own transformer"
    BALLASTED = "ballasted"
    SERIES = "series"


@dataclass(frozen=True, kw_only=True)
class Secondary:
    """``capacitance`` is across each winding, ``ballast`` in series with each lamp, and
    ``lamp_capacitance`` across each lamp. ``shorted`` has a flag for each lamp.

    Its voltages are those of the lamps, and then the winding's if no lamp is straight across it.
    """

    capacitance: float
    wiring: LampWiring = LampWiring.OWN_TRANSFORMER
    ballast: float = 0.0
    lamp_capacitance: float = 0.0
    shorted: Sequence[bool] = (False,)

    @property
    def lamps(self) -> int:
        return len(self.shorted)

    @property
    def windings(self) -> int:
        return self.lamps if self.wiring is LampWiring.OWN_TRANSFORMER else 1

    @property
    def unlit_capacitance(self) -> float:
        """What each winding sees while every lamp is dark."""
        across = self._branches()[1][0]
        return float(1 / (across @ np.linalg.inv(self._capacitances()) @ across))

    def rates(self) -> tuple[Matrix, Matrix]:
        """How fast the voltages rise for an ampere in each lamp, and one out of each winding."""
        lamps, windings = self._branches()
        per_ampere = self._voltages() @ self._elastances()
        return -per_ampere @ lamps.T, per_ampere @ windings.T

    def grounding(self) -> Matrix:
        """The jump in the voltages as a short begins: every other node keeps its charge."""
        voltages = self._voltages()
        if not any(self.shorted):
            return np.eye(len(voltages))
        return voltages @ self._elastances() @ self._capacitances() @ np.linalg.pinv(voltages)

    def _branches(self) -> tuple[Matrix, Matrix]:
        """The voltage of each lamp, and of each winding, as weights on the nodes.

        The first nodes are the lamps' high-voltage ends.
        """
        nodes = np.eye(self.lamps + (self.wiring is LampWiring.BALLASTED))
        if self.wiring is LampWiring.SERIES:
            return nodes - np.eye(self.lamps, k=1), nodes[:1]
        return nodes[: self.lamps], nodes[-self.windings :]

    def _voltages(self) -> Matrix:
        lamps, windings = self._branches()
        return lamps if self.wiring is LampWiring.OWN_TRANSFORMER else np.vstack([lamps, windings])

    def _capacitances(self) -> Matrix:
        """The charge on each node for a volt on each."""
        lamps, windings = self._branches()
        stray = SERIES_STRAY * (self.wiring is LampWiring.SERIES)
        capacitors = [
            (windings, self.capacitance - stray / self.lamps),
            (lamps, self.lamp_capacitance + stray),
        ]
        if self.wiring is LampWiring.BALLASTED:
            capacitors.append((windings - lamps, self.ballast))
        return np.sum([farads * across.T @ across for across, farads in capacitors], axis=0)

    def _elastances(self) -> Matrix:
        """The inverse of the capacitances, with the shorted nodes held at ground."""
        capacitances = self._capacitances()
        grounded = np.flatnonzero(self.shorted)
        free = np.ix_(*[np.setdiff1d(np.arange(len(capacitances)), grounded)] * 2)
        elastances = np.zeros_like(capacitances)
        elastances[free] = np.linalg.inv(capacitances[free])
        return elastances
