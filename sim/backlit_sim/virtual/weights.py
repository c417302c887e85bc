"""One time step of a circuit, as a matrix over the virtual stage's operands. In SI units."""

import numpy as np
import scipy

from backlit_hdl.virtual.formats import CLOCK_HZ, DRIVE_CURRENT_AT, OPPOSES_FROM, STEP_CLOCKS

from ..stage.state_space import Matrix
from .ideal import IdealStage

STEP = STEP_CLOCKS / CLOCK_HZ

#: A trial damping, as a fraction of the drive current per clock; small enough to act linearly.
_PROBE = 1e-4


def kept_states(circuit: IdealStage) -> Matrix:
    """Weights for the states on which the drive does not act at once.

    The drive's current is known at every clock, and takes the place of the winding's.
    """
    equations = circuit.equations
    undriven = np.eye(circuit.states) - np.outer(equations.along_drive, equations.current)
    return np.delete(undriven, circuit.voltages, axis=0)


class Step:
    """The rows of one step's matrix.

    A row has a weight for each operand: the kept states at the start of the step, the lamp's mean
    current in the previous step and in this one, the drive current near the end, and its mean.

    These determine the circuit's trajectory, given a constant drive voltage and a ramp of lamp
    current. It is extrapolated past the end of the step, to compensate for the sums' latency.
    """

    def __init__(self, circuit: IdealStage) -> None:
        equations, size = circuit.equations, circuit.states
        # A trajectory is the circuit's state, the drive voltage, the lamp current and its slope.
        self._rates = np.zeros((size + 3, size + 3))
        self._rates[:size, : size + 2] = np.column_stack(
            [equations.a, equations.drive, equations.load]
        )
        self._rates[size + 1, size + 2] = 1 / STEP
        state, lamp = np.eye(size + 3)[:size], np.eye(size + 3)[size + 1]
        kept, current = kept_states(circuit), equations.current @ state
        known = [
            *(kept @ state),
            lamp @ self._mean(-STEP_CLOCKS),
            lamp @ self._mean(0),
            current @ self._after(STEP_CLOCKS + DRIVE_CURRENT_AT),
            current @ self._mean(0),
        ]
        entered, voltages = np.eye(size + 3), slice(circuit.voltages)
        entered[voltages, voltages] = equations.entry[voltages, voltages]
        trajectory = np.linalg.inv(np.array(known)) @ entered
        end, steady = self._after(STEP_CLOCKS) @ trajectory, np.eye(size + 3)[: size - 1]
        opposed = self._mean(STEP_CLOCKS + OPPOSES_FROM) @ trajectory
        lamp_voltage = state[0] @ self._mean(0)

        #: How much each kept state changes.
        self.changes = kept @ state @ end - steady
        #: The drive voltage that would hold its current, over the clocks in which that is used.
        self.opposing = equations.floats_to @ state @ opposed
        #: The lamp's mean voltage in the next step if it is dark, and the drop for each ampere.
        self.lamp_voltage = lamp_voltage[: size + 1] @ end[: size + 1]
        self.lamp_resistance = -float(lamp_voltage[size + 1])
        self.lamp_current = np.eye(size + 3)[size]
        self._trajectory, self._winding = trajectory, state[circuit.voltages - 1]
        if np.allclose(equations.entry, np.eye(size)):  # a shorted lamp stops the ringing
            self._damp(circuit)

    def winding_voltage(self, clocks: float) -> Matrix:
        """The row for the winding voltage at ``clocks`` after the end of the step."""
        return self._winding @ self._after(STEP_CLOCKS + clocks) @ self._trajectory

    def _damp(self, circuit: IdealStage) -> None:
        """``opposing`` is a staircase, which adds a little energy to a ringing tank. A resistance
        in series with the drive removes it again."""
        rates = np.linalg.eigvals(circuit.equations.a)
        ringing = np.exp(rates[rates.imag.argmax()] * STEP)
        amperes_per_volt = circuit.equations.slew / CLOCK_HZ
        resistance = np.eye(len(self.opposing))[-2] / amperes_per_volt

        def excess(share: float) -> float:
            made = np.linalg.eigvals(
                self._loop(self.opposing + share * resistance, amperes_per_volt)
            )
            return float(abs(made[np.abs(made - ringing).argmin()]) - abs(ringing))

        self.opposing += resistance * _PROBE * excess(0) / (excess(0) - excess(_PROBE))

    def _loop(self, opposing: Matrix, amperes_per_volt: float) -> Matrix:
        """One step of the gateware with no drive and no lamp, over the kept states, the drive's
        current, and the two voltages that oppose it in turn."""
        *kept, current, earlier, later = np.eye(len(self.changes) + 3)

        def current_at(clock: float) -> Matrix:
            volts = earlier * min(clock, OPPOSES_FROM) + later * max(clock - OPPOSES_FROM, 0)
            return current - amperes_per_volt * volts

        mean = np.mean([current_at(n + 0.5) for n in range(STEP_CLOCKS)], axis=0)
        no_lamp = [0 * current] * 2
        known = np.array([*kept, *no_lamp, current_at(STEP_CLOCKS + DRIVE_CURRENT_AT), mean])
        following = np.array(kept) + self.changes @ known
        return np.array([*following, current_at(STEP_CLOCKS), later, opposing @ known])

    def _after(self, clocks: float) -> Matrix:
        return scipy.linalg.expm(self._rates * clocks / CLOCK_HZ)

    def _mean(self, start: float) -> Matrix:
        """Over one step from the clock ``start``, by Simpson's rule."""
        first, middle, last = (self._after(start + STEP_CLOCKS * n / 2) for n in range(3))
        return (first + 4 * middle + last) / 6
