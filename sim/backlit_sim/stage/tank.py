"""The transformer and the capacitor across the lamp, referred to the secondary."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .circuit import Circuit, Guard, Matrix, Mode

#: The forward drop of a FET's body diode. The FETs themselves are ideal.
DIODE_DROP = 0.7

#: Keeps a diode from chattering on rounding noise as it starts from zero current.
CURRENT_EPSILON = 1e-12

#: Weights that give the current into the winding: leakage plus magnetizing.
_DRIVE_CURRENT = np.array([0.0, 1.0, 1.0, 0.0])


@dataclass(frozen=True, kw_only=True)
class Tank:
    """The states are lamp voltage, leakage current, magnetizing current, and the voltage on
    ``series_capacitance`` if there is one.

    The magnetizing inductance is across the winding. From there ``resistance`` and ``leakage``
    lead to the lamp, with ``capacitance`` and ``r_parallel`` across it.
    """

    leakage: float
    magnetizing: float
    resistance: float
    capacitance: float
    r_parallel: float
    series_capacitance: float | None = None
    shorted: bool = False

    def switched(self, drives: Sequence[tuple[float, float]]) -> Circuit:
        """The tank behind switches and their diodes.

        For each pattern of gate bits, ``drives`` gives the voltage applied while the current is
        positive and while it is negative. Where the two differ a diode carries the current, and
        when that has stopped the winding floats between them.
        """
        size = 3 if self.series_capacitance is None else 4
        current = _DRIVE_CURRENT[:size]
        per_volt = np.array([0.0, 1 / self.leakage, 1 / self.magnetizing, 0.0])[:size]
        load = np.array([0.0 if self.shorted else -1 / self.capacitance, 0.0, 0.0, 0.0])[:size]
        driven = self._driven()[:size, :size]

        # The voltage that leaves the current unchanged is the one that the winding floats to.
        along_drive = per_volt / (per_volt @ current)
        floats_to = -(current @ driven) / (per_volt @ current)
        floating = driven + np.outer(per_volt, floats_to)
        # Zeroes the current and keeps the flux of the loop through both inductors. The drive does
        # not act on that flux, so this undoes the part of a step that a diode conducted backwards.
        stop_current = np.eye(size) - np.outer(along_drive, current)

        on_gates = [f"{pattern}" for pattern in range(len(drives))]
        always = np.zeros(size)

        def held(volts: float, *guards: Guard) -> Mode:
            return Mode(driven, per_volt * volts, load, on_gates, guards)

        modes = {}
        for name, (forward, backward) in zip(on_gates, drives, strict=True):
            stopped, positive, negative = (f"{name} {each}" for each in ("floating", "+", "-"))
            # The first two are passed through at once, to find the diode that takes the current.
            modes[name] = held(
                forward, Guard(current, -CURRENT_EPSILON, positive), Guard(always, 1, f"{name} ?")
            )
            modes[f"{name} ?"] = held(
                forward, Guard(-current, -CURRENT_EPSILON, negative), Guard(always, 1, stopped)
            )
            modes[positive] = held(forward, Guard(-current, -CURRENT_EPSILON, stopped))
            modes[negative] = held(backward, Guard(current, -CURRENT_EPSILON, stopped))
            guards = [Guard(-floats_to, forward, positive), Guard(floats_to, -backward, negative)]
            modes[stopped] = Mode(floating, always, load, on_gates, guards, stop_current)
            if forward == backward:  # a switch carries the current both ways
                modes[name] = held(forward)
        return modes

    def _driven(self) -> Matrix:
        """The state matrix while a switch or diode fixes the drive voltage."""
        across = 0.0 if self.shorted else 1 / self.capacitance
        series = 1 / self.series_capacitance if self.series_capacitance else 0.0
        return np.array(
            [
                [-across / self.r_parallel, across, 0.0, 0.0],
                [-1 / self.leakage, -self.resistance / self.leakage, 0.0, -1 / self.leakage],
                [0.0, 0.0, 0.0, -1 / self.magnetizing],
                [0.0, series, series, 0.0],
            ]
        )
