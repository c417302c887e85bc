"""Derives the state equations of a linear circuit from its parts.

With each capacitor taken as a voltage source and each inductor as a current source, what is left
is a network of resistors. Modified nodal analysis solves it for the capacitors' currents and the
inductors' voltages, which are the slopes of the state.

Ideal switches also make capacitor loops and inductor cut-sets. Each puts a constraint on the state,
and leaves one loop current or node voltage undetermined. That follows from differentiating the
constraint. A state that violates a constraint jumps to one that meets it, by an impulse of the same
current or voltage, which conserves charge and flux.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import scipy  # which loads each of its parts on first use
from numpy.typing import NDArray

from .netlist import (
    COSINE,
    GROUND,
    ONE,
    SINE,
    SOURCES,
    SUPPLY,
    Capacitor,
    Current,
    Drop,
    Inductor,
    LampLoad,
    Part,
    Probe,
    Resistor,
    Supply,
    Variable,
    Voltage,
    Winding,
)

Matrix = NDArray[np.float64]

#: The entries of an incidence matrix are ±1 or a turns ratio, so anything smaller is rounding.
_ROUNDING = 1e-10


def _pivoted(matrix: Matrix) -> tuple[Matrix, NDArray[np.intp], int]:
    """The triangular factor, the order of the columns with independent ones first, and the rank."""
    if not matrix.size:
        return matrix, np.arange(matrix.shape[1]), 0
    upper, order = scipy.linalg.qr(matrix, mode="r", pivoting=True, check_finite=False)
    return upper, order, int(np.count_nonzero(np.abs(upper.diagonal()) > _ROUNDING))


def _null_space(matrix: Matrix) -> Matrix:
    """A sparse basis. An orthogonal one would mix loops of picofarads with loops of millifarads."""
    upper, order, rank = _pivoted(matrix)
    basis = np.zeros((len(order), len(order) - rank))
    basis[order[rank:]] = np.eye(len(order) - rank)
    basis[order[:rank]] = -np.linalg.solve(upper[:rank, :rank], upper[:rank, rank:])
    return np.where(np.abs(basis) > _ROUNDING, basis, 0)


class StateSpace:
    """The equations of ``parts``, over a vector of the ``states`` and then each lamp's current.

    Inside, it works with one variable for each capacitor, inductor, source and lamp.
    """

    def __init__(self, parts: Sequence[Part], states: Sequence[Probe]) -> None:
        self._inductors = {each.name: each for each in parts if isinstance(each, Inductor)}
        self._capacitors = [each for each in parts if isinstance(each, Capacitor)]
        self._lamps = [each for each in parts if isinstance(each, LampLoad)]
        branches = [each for each in parts if not isinstance(each, Inductor | LampLoad)]
        nodes = {node: 0 for each in parts for node in (each.plus, each.minus) if node != GROUND}
        self._nodes = {node: index for index, node in enumerate(nodes)}
        #: The unknowns are the nodes' voltages, and then these branches' currents.
        self._branches = {each.name: len(nodes) + n for n, each in enumerate(branches)}
        names = [each.name for each in self._capacitors]
        names += [*self._inductors, *SOURCES, *(each.name for each in self._lamps)]
        self._variables = dict(zip(names, np.eye(len(names)), strict=True))

        self._solve(branches)
        self._from_states = self._variables_from(states)
        self._consistent = self._jump @ self._from_states
        self._to_states = self._rows(states)

    def entry(self) -> Matrix:
        """The states just after the circuit has taken this form."""
        return self._to_states @ self._consistent

    def slopes(self) -> Matrix:
        return self._to_states @ self._rates @ self._consistent

    def step(self, seconds: float) -> Matrix:
        """The exact states after this time, with the lamps' currents held."""
        # Kilovolts and microwebers differ by so much that expm would otherwise lose digits.
        balanced, _, _, scale, _ = scipy.linalg.lapack.dgebal(self._rates * seconds, scale=1)
        exact = scipy.linalg.expm(balanced) * np.outer(scale, 1 / scale)
        return self._to_states @ exact @ self._consistent

    def outputs(self, probes: Iterable[Probe]) -> Matrix:
        return self._rows(probes) @ self._consistent

    def impulse(self, probe: Voltage) -> Matrix:
        """The volt-seconds of the impulse with which ``entry`` comes about."""
        return self._weights(probe) @ self._impulses[: len(self._nodes)] @ self._from_states

    def _weights(self, across: Part | Voltage) -> Matrix:
        """Over the nodes' voltages: a probe's reading, or a part's column of incidence."""
        weights = np.zeros(len(self._nodes) + 1)  # the last is ground
        weights[self._nodes.get(across.plus, -1)] += 1
        weights[self._nodes.get(across.minus, -1)] -= 1
        if isinstance(across, Winding):
            weights[self._nodes[across.coupled]] -= across.ratio
        return weights[:-1] * (across.gain if isinstance(across, Voltage) else 1)

    def _incidence(self, parts: Iterable[Part | Voltage]) -> Matrix:
        return np.reshape([self._weights(each) for each in parts], (-1, len(self._nodes))).T

    def _inductor_current(self, inductor: Inductor) -> Matrix:
        flux = self._variables[inductor.name] - inductor.offset * self._variables[ONE]
        return flux / inductor.henries

    def _solve(self, branches: Sequence[Part]) -> None:
        """Sets the unknowns, the slopes, the impulses and the jump, each over the variables."""
        nodes, incidence = len(self._nodes), self._incidence(branches)
        ohms = np.array([each.ohms if isinstance(each, Resistor) else 0 for each in branches])
        given, slopes, oscillator = self._sources(branches)
        size = len(given)

        # Node voltages that no branch fixes, and currents around loops without resistance.
        cuts, loops = _null_space(incidence.T), _null_space(incidence[:, ohms == 0])
        free = np.zeros((size, cuts.shape[1] + loops.shape[1]))
        free[:nodes, : cuts.shape[1]] = cuts
        free[nodes + np.flatnonzero(ohms == 0), cuts.shape[1] :] = loops

        # The border sets those to zero for now, which makes the system regular.
        system = np.zeros((size + free.shape[1],) * 2)
        system[:nodes, nodes:size], system[:size, size:] = incidence, free
        system += system.T
        system[nodes:size, nodes:size] = -np.diag(ohms)
        padding = np.zeros((free.shape[1], given.shape[1]))
        unknowns = np.linalg.solve(system, np.vstack([given, padding]))[:size]

        # A group of nodes that floats with no inductor leading to it constrains nothing.
        _, order, rank = _pivoted(self._incidence(self._inductors.values()).T @ cuts)
        acting = np.column_stack([free[:, order[:rank]], free[:, cuts.shape[1] :]])
        constraints = acting.T @ given
        self._impulses = -acting @ np.linalg.solve(constraints @ slopes @ acting, constraints)
        jump = np.eye(len(slopes)) + slopes @ self._impulses
        self._jump = np.where(np.abs(jump) > 1e-14, jump, 0)  # so that a short leaves exactly 0 V
        self._unknowns = unknowns + self._impulses @ (slopes @ unknowns + oscillator)
        self._rates = slopes @ self._unknowns + oscillator

    def _sources(self, branches: Sequence[Part]) -> tuple[Matrix, Matrix, Matrix]:
        """The network's right-hand side; the variables' slopes over the unknowns; and the slopes
        of the ripple's two phases over the variables."""
        unit, nodes = self._variables, len(self._nodes)
        given = np.zeros((nodes + len(branches), len(unit)))
        slopes, oscillator = np.zeros(given.shape[::-1]), np.zeros((len(unit), len(unit)))
        for inductor in self._inductors.values():
            weights = self._weights(inductor)
            given[:nodes] -= np.outer(weights, self._inductor_current(inductor))
            slopes[unit[inductor.name].argmax(), :nodes] = weights
        for lamp in self._lamps:
            given[:nodes] -= np.outer(self._weights(lamp), lamp.strings * unit[lamp.name])
        for row, part in enumerate(branches, nodes):
            if isinstance(part, Capacitor):
                given[row], slopes[:, row] = unit[part.name], unit[part.name] / part.farads
            elif isinstance(part, Drop):
                given[row] = part.volts * unit[ONE]
            elif isinstance(part, Supply):
                given[row] = unit[SUPPLY] + part.ripple_peak * unit[SINE]
                turning = 2 * math.pi * part.ripple_frequency * np.outer(unit[SINE], unit[COSINE])
                oscillator = turning - turning.T
        return given, slopes, oscillator

    def _rows(self, probes: Iterable[Probe]) -> Matrix:
        return np.reshape([self._row(each) for each in probes], (-1, len(self._variables)))

    def _row(self, probe: Probe) -> Matrix:
        match probe:
            case Voltage():
                return self._weights(probe) @ self._unknowns[: len(self._nodes)]
            case Variable():
                return self._variables[probe.name]
            case Current(part) if part in self._inductors:
                return probe.gain * self._inductor_current(self._inductors[part])
            case Current(part) if part in self._branches:
                return probe.gain * self._unknowns[self._branches[part]]
        return np.zeros(len(self._variables))

    def _variables_from(self, states: Sequence[Probe]) -> Matrix:
        unit = self._variables
        columns = np.zeros((len(states) + len(self._lamps), len(unit)))
        for index, probe in enumerate(states):
            if isinstance(probe, Variable):
                columns[index] = unit[probe.name]
            elif isinstance(probe, Current) and (inductor := self._inductors.get(probe.part)):
                columns[index] = unit[probe.part] * inductor.henries / probe.gain
        for index, lamp in enumerate(self._lamps, len(states)):
            columns[index] = unit[lamp.name]

        voltages = {n: each for n, each in enumerate(states) if isinstance(each, Voltage)}
        known, wanted = self._incidence(voltages.values()), self._incidence(self._capacitors)
        sums = np.linalg.lstsq(known, wanted, rcond=None)[0].round(14)
        assert np.abs(known @ sums - wanted).max() < _ROUNDING, "a capacitor has no state"
        columns[list(voltages), : len(self._capacitors)] = sums
        return columns.T
