"""The lamps and the capacitors on the high-voltage side, in each of the three wirings."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from .arrangement import ONE_LAMP, Arrangement
from .circuit import Matrix

#: The part of the capacitance that lies across each lamp in series. It makes unlit lamps share the
#: voltage equally, which is the hardest case for the strike.
SERIES_STRAY = 0.5e-12


class LampWiring(StrEnum):
    OWN_TRANSFORMER = "own transformer"
    BALLASTED = "ballasted"
    SERIES = "series"


@dataclass(frozen=True, kw_only=True)
class Secondary:
    """``capacitance`` is across each winding, ``ballast`` in series with each lamp, and
    ``lamp_capacitance`` across each lamp. ``shorted`` lists the groups whose lamps are shorted.

    Its state is the voltage of one lamp of each group, followed by the windings' voltages unless
    each lamp is directly across its own winding.
    """

    capacitance: float
    wiring: LampWiring = LampWiring.OWN_TRANSFORMER
    ballast: float = 0.0
    lamp_capacitance: float = 0.0
    arrangement: Arrangement = ONE_LAMP
    shorted: Collection[int] = ()

    @property
    def lamps(self) -> int:
        """The number of simulated lamps."""
        return len(self.arrangement.groups)

    @property
    def windings(self) -> int:
        """The number of simulated windings."""
        return len(self.arrangement.transformers)

    @property
    def unlit_capacitance(self) -> float:
        """What each winding sees while every lamp is dark."""
        across = self._branches()[1][0]
        together = 1 / (across @ np.linalg.inv(self._capacitances()) @ across)
        return float(together / self.arrangement.transformers[0])

    def rates(self) -> tuple[Matrix, Matrix]:
        """The slope of the voltages for one ampere in each lamp of a group, and for one ampere out
        of each transformer that a winding represents."""
        (lamps, windings), counts = self._branches(), self.arrangement.counts
        per_ampere = self._voltages() @ self._elastances()
        return (
            -per_ampere @ lamps.T * counts,
            per_ampere @ windings.T * self.arrangement.transformers,
        )

    def grounding(self) -> Matrix:
        """The jump in the voltages as a short begins: every other node keeps its charge."""
        voltages = self._voltages()
        if not self.shorted:
            return np.eye(len(voltages))
        return voltages @ self._elastances() @ self._capacitances() @ np.linalg.pinv(voltages)

    def _branches(self) -> tuple[Matrix, Matrix]:
        """The voltage of each lamp, and of each winding, as weights on the nodes.

        The first nodes are the groups' high-voltage ends.
        """
        groups = self.arrangement.groups
        if self.wiring is LampWiring.BALLASTED:
            nodes = np.eye(self.lamps + self.windings)
            return nodes[: self.lamps], nodes[self.lamps :]
        nodes = np.eye(self.lamps)
        strings = [self.arrangement.on_winding(each) for each in range(self.windings)]
        drops = nodes.copy()
        for string in strings:
            drops[string[:-1], string[1:]] = -1
        in_series = np.array([[each.per_transformer] for each in groups])
        return drops / in_series, nodes[[string[0] for string in strings]]

    def _voltages(self) -> Matrix:
        lamps, windings = self._branches()
        return lamps if self.wiring is LampWiring.OWN_TRANSFORMER else np.vstack([lamps, windings])

    def _capacitances(self) -> Matrix:
        """The nodal capacitance matrix. A node counts once for each real node it represents."""
        (lamps, windings), arrangement = self._branches(), self.arrangement
        counts, transformers = np.array(arrangement.counts), np.array(arrangement.transformers)
        stray = SERIES_STRAY * (self.wiring is LampWiring.SERIES)
        capacitors = [
            (
                windings,
                transformers * (self.capacitance - stray * transformers.sum() / counts.sum()),
            ),
            (lamps, counts * (self.lamp_capacitance + stray)),
        ]
        if self.wiring is LampWiring.BALLASTED:
            feeding = windings[[each.winding for each in arrangement.groups]]
            capacitors.append((feeding - lamps, counts * self.ballast))
        return np.sum([farads * across.T @ across for across, farads in capacitors], axis=0)

    def _elastances(self) -> Matrix:
        """The inverse of the capacitances, with the shorted nodes held at ground."""
        capacitances = self._capacitances()
        free = np.ix_(*[np.setdiff1d(np.arange(len(capacitances)), list(self.shorted))] * 2)
        elastances = np.zeros_like(capacitances)
        elastances[free] = np.linalg.inv(capacitances[free])
        return elastances
