"""The transformers and what they drive, referred to the secondary."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .circuit import Circuit, Equations, Guard, Mode
from .secondary import Secondary

#: The forward drop of a FET's body diode. The FETs themselves are ideal.
DIODE_DROP = 0.7

#: Keeps a diode from chattering on rounding noise as it starts from zero current.
CURRENT_EPSILON = 1e-12


@dataclass(frozen=True, kw_only=True)
class Tank:
    """One or more identical transformers, with primaries in parallel. The values are for one.

    The magnetizing inductance is across the winding. From there ``resistance`` and ``leakage``
    lead to the ``secondary``, with ``r_parallel`` across it. All windings return through
    ``shared_resistance``. The voltage on ``series_capacitance``, if any, is the last state.
    """

    leakage: float
    magnetizing: float
    resistance: float
    r_parallel: float
    secondary: Secondary
    shared_resistance: float = 0.0
    series_capacitance: float | None = None

    def equations(self) -> Equations:
        """The state equations while a switch or a diode fixes the drive voltage."""
        by_lamp, by_winding = self.secondary.rates()
        count, windings = by_winding.shape
        copies = np.array(self.secondary.arrangement.transformers)
        voltages, terminals = slice(count), slice(count - windings, count)
        leakages, inductors = slice(count, count + windings), slice(count, count + windings + 1)
        size = inductors.stop + (self.series_capacitance is not None)

        drive, current = np.zeros((2, size))
        drive[inductors] = [*[1 / self.leakage] * windings, copies.sum() / self.magnetizing]
        current[inductors] = [*copies, 1]
        load = np.zeros((size, self.secondary.lamps))
        load[voltages] = by_lamp

        a, each = np.zeros((size, size)), np.eye(windings)
        a[voltages, terminals] = -by_winding / self.r_parallel
        a[voltages, leakages] = by_winding
        a[leakages, terminals] = -each / self.leakage
        resistances = self.resistance * each + self.shared_resistance * copies
        a[leakages, leakages] = -resistances / self.leakage
        if self.series_capacitance is not None:
            a[:, -1] = -drive
            a[-1] = current / (copies.sum() * self.series_capacitance)
        return Equations(a, drive, load, current)

    def switched(self, drives: Sequence[tuple[float, float]]) -> Circuit:
        """The tank driven by FETs with body diodes, as a set of linear modes.

        For each pattern of gate bits, ``drives`` gives the voltage applied while the current is
        positive and while it is negative. Where the two differ a diode carries the current, and
        when that has stopped the winding floats between them.
        """
        equations = self.equations()
        driven, per_volt, load = equations.a, equations.drive, equations.load
        size, current = len(driven), equations.current

        floats_to = equations.floats_to
        floating = driven + np.outer(per_volt, floats_to)
        # Zeroes the current and keeps the flux of each loop through the inductors. The drive does
        # not act on that flux, so this undoes the part of a step that a diode conducted backwards.
        stop_current = np.eye(size) - np.outer(equations.along_drive, current)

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

        grounding, enter = self.secondary.grounding(), np.eye(size)
        enter[: len(grounding), : len(grounding)] = grounding
        lamps, windings = self.secondary.lamps, self.secondary.windings
        return Circuit(modes, lamps, len(grounding), windings, enter, equations, drives)
