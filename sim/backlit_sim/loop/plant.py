"""What the current loop controls: the drive, the tank, the lamps and the sense filter.

Between pulses the primary's current stops, so the usual phasor model would be far off. This one
steps the circuit through half a cycle. That map from one half cycle to the next has only the
envelope's dynamics, and is linearised around its steady state (sampled-data modelling).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.linalg

from ..stage.front_end import FILTER_TIME
from ..stage.lamp import ENVELOPE_TIME, NEGATIVE_SLOPE, Lamp
from ..stage.state_space import Matrix
from ..stage.tank import Tank

STEPS = 96

#: The mean age of the ADC's last reading: half the time between readings, and one conversion.
READING_TIME = 2.6e-6

#: The slopes are taken over this share of each value. It spans a few steps, whose ends would
#: otherwise show as kinks.
PERTURBATION = 0.01


@dataclass(frozen=True)
class Linear:
    """From cycle to cycle, ``x' = a x + b u`` and ``y = c x + d u``.

    ``u`` has the relative changes of the cycle's two pulses, and ``y`` that of its mean reading.
    """

    a: Matrix
    b: Matrix
    c: Matrix
    d: Matrix


@dataclass(frozen=True, kw_only=True)
class Plant:
    """A lit stage at its set current, referred to the secondary.

    Attributes:
        amperes: the RMS current in each lamp at the set point.
        sensed: the weight of each lamp's current at the sense pin.
        volts: the supply times the turns ratio.
        floats_below_zero: between pulses, a push-pull primary may swing to the opposite supply.
            A bridge's other leg holds it at zero.
        max_duty: of one pulse, as a share of the period.
    """

    tank: Tank
    lamps: Sequence[Lamp]
    amperes: float
    sensed: Sequence[float]
    frequency: float
    volts: float
    floats_below_zero: bool
    max_duty: float

    @cached_property
    def _drops(self) -> tuple[Matrix, Matrix]:
        """As columns: each lamp's voltage at no current, and its fall for each set current."""
        at_zero = np.array([[each.drop(0)] for each in self.lamps])
        slopes = [[NEGATIVE_SLOPE * self.amperes / each.run_current] for each in self.lamps]
        return at_zero, np.array(slopes)

    def _conductances(self, squares: Matrix | float) -> Matrix:
        (at_zero, slopes), rms = self._drops, np.sqrt(np.abs(squares))
        return self.amperes * rms * (1 + slopes * rms) / at_zero

    @cached_property
    def _step(self) -> tuple[Matrix, Matrix, Matrix, Matrix]:
        """The exact step of the tank with each lamp as a fixed resistor: the matrices for its
        state, its drive and what the lamps draw beyond that, and the drive current's weights."""
        equations, count = self.tank.equations(), len(self.lamps)
        size = len(equations.a)
        rates = np.zeros((size + 1 + count,) * 2)
        rates[:size] = np.column_stack([equations.a, equations.drive, equations.load])
        rates[:size, :count] += equations.load * self._conductances(1).T
        exact = scipy.linalg.expm(rates / self.frequency / 2 / STEPS)[:size]
        state, drive, load = np.split(exact, [size, size + 1], axis=1)
        return state, drive, load, equations.current

    def half_cycle(self, states: Matrix, duties: Matrix) -> tuple[Matrix, Matrix]:
        """For each column: the state after a positive pulse, mirrored, and the mean reading.

        The rows are the tank's states, each lamp's mean square current, and the three lags from
        the rectifier to the reading. All but the first are 1 at the set point.
        """
        (state, drive, load, current), count = self._step, len(self.lamps)
        x, squares, lags = np.split(states.copy(), [len(state), len(state) + count])
        seconds = 1 / self.frequency / 2 / STEPS
        follow = -np.expm1(-seconds / np.array([[FILTER_TIME], [FILTER_TIME], [READING_TIME]]))
        weights = np.array(self.sensed) / sum(self.sensed) * math.pi / math.sqrt(8)
        nominal, floor, total = self._conductances(1), -float(self.floats_below_zero), 0.0
        for on in np.clip(2 * STEPS * duties - np.arange(STEPS)[:, np.newaxis], 0, 1):
            conductances = self._conductances(squares)
            x = state @ x + load @ ((conductances - nominal) * x[:count])
            # Without a pulse the primary floats, unless a body diode clamps it.
            floating = -(current @ x) / (current @ drive)
            x += drive * np.clip(floating, self.volts * (floor + on * (1 - floor)), self.volts)
            shares = conductances * x[:count] / self.amperes
            squares += -math.expm1(-seconds / ENVELOPE_TIME) * (shares**2 - squares)
            lags += follow * (np.vstack([np.abs(weights @ shares), lags[:-1]]) - lags)
            total += lags[-1] / STEPS
        return np.vstack([-x, squares, lags]), np.asarray(total)

    @cached_property
    def _scales(self) -> Matrix:
        """The usual size of each state, and of the duty."""
        voltages, size = self.tank.equations().voltages, len(self._step[0])
        tank = np.where(np.arange(size) < voltages, self.volts, self.amperes)
        if self.tank.series_capacitance:
            tank[-1] = self.volts
        return np.concatenate([tank, np.ones(len(self.lamps) + 3), [self.max_duty]])

    def _around(self, point: Matrix) -> tuple[Matrix, Matrix]:
        """For a state and a duty: the next state and the reading, and their slopes."""
        nudges = np.diag(PERTURBATION * self._scales)
        columns = point[:, np.newaxis] + np.hstack([0 * nudges[:, :1], nudges, -nudges])
        results = np.vstack(self.half_cycle(columns[:-1], columns[-1]))
        above, below = np.split(results[:, 1:], 2, axis=1)
        return results[:, 0], (above - below) / (2 * np.diag(nudges))

    @cached_property
    def steady(self) -> Matrix | None:
        """The state that repeats at the set current, followed by its duty.

        ``None`` if the stage cannot reach that current. Newton's method finds it even where it is
        unstable without the loop.
        """
        size, duty = len(self._step[0]), 0.3 * self.max_duty
        states = np.concatenate([np.zeros(size), np.ones(len(self.lamps) + 3)])[:, np.newaxis]
        # A first guess, with the lamps as fixed resistors. It comes from below, since wide pulses
        # may only replace a body diode's conduction, and then have no effect.
        for _ in range(24):
            states, (reading,) = self.half_cycle(states, np.array([duty]))
            states[size:-3], duty = 1, min(duty / max(reading, 0.5) ** 0.2, self.max_duty)
        point, but_the_duty = np.append(states, duty), np.diag([*np.ones(len(states)), 0])
        for _ in range(20):
            results, slopes = self._around(point)
            errors = np.append(point[:-1], 1) - results
            change = np.linalg.solve(slopes - but_the_duty, errors)
            # Half steps, since whole ones can circle around a kink where a diode starts to conduct.
            point += change / max(2, 4 * np.abs(change / self._scales).max())
        is_found = np.abs(errors / self._scales).max() < 2 * PERTURBATION
        return point if is_found and 0 < point[-1] < self.max_duty else None

    @cached_property
    def linear(self) -> Linear | None:
        if (point := self.steady) is None:
            return None
        slopes = self._around(point)[1]
        slopes[:, -1] *= point[-1]
        f, g, h, k = slopes[:-1, :-1], slopes[:-1, -1], slopes[-1, :-1], slopes[-1, -1]
        direct = np.array([k + h @ g, k]) / 2
        return Linear(f @ f, np.column_stack([f @ g, g]), (h + h @ f) / 2, direct)
