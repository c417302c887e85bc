"""The transformers' secondaries and what they drive."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .condition import Condition
from .netlist import (
    GROUND,
    SUPPLY,
    Capacitor,
    Current,
    Inductor,
    Loss,
    Part,
    Probe,
    Resistor,
    Supply,
    Variable,
    Voltage,
    Winding,
)
from .secondary import Secondary, hot_end
from .state_space import Matrix, StateSpace

#: The node that has the voltage across the magnetizing inductance.
CORE = "core"

#: Shorted turns, as a resistance across the whole secondary. This is what one section in twenty of
#: a 600 Ω winding comes to: its 30 Ω, times the square of 20.
SHORTED_TURNS_RESISTANCE = 12e3


@dataclass(frozen=True)
class Equations:
    """A tank behind a voltage source, referred to the secondary.

    ``x' = a x + drive × volts + load × lamp currents``, and the drive current is ``current · x``.
    The states are the ``voltages`` of ``Secondary.voltages``, each winding's current, the
    magnetizing current, and the voltage of any series capacitor. ``entry`` is applied to them when
    a step swaps this tank in.
    """

    a: Matrix
    drive: Matrix
    load: Matrix
    current: Matrix
    entry: Matrix
    voltages: int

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


@dataclass(frozen=True, kw_only=True)
class Tank:
    """One or more identical transformers, with primaries in parallel.

    The values are for one, referred to its secondary. The magnetizing inductance is across the
    winding. From there ``resistance`` and ``leakage`` lead to the ``secondary``, with
    ``r_parallel`` across it. All windings return through ``shared_resistance``.
    """

    leakage: float
    magnetizing: float
    resistance: float
    r_parallel: float
    secondary: Secondary
    shared_resistance: float = 0.0
    series_capacitance: float | None = None

    @property
    def transformers(self) -> int:
        return sum(self.secondary.arrangement.transformers)

    def parts(self, turns_ratio: float, condition: Condition = Condition.GOOD) -> Iterator[Part]:
        """From the node ``CORE`` on. The magnetizing inductance is not among them."""
        yield from self.secondary.parts()
        yield Resistor("r_ocsns", "return", GROUND, self.shared_resistance, Loss.SECONDARY)
        for n, copies in enumerate(self.secondary.arrangement.transformers):
            failure = condition if n == self.secondary.windings - 1 else Condition.GOOD
            cold, start, middle, hot = f"cold{n}", f"start{n}", f"middle{n}", hot_end(n)
            yield Resistor(f"return{n}", "return", cold)
            yield Winding(f"secondary{n}", start, cold, CORE, turns_ratio)
            if failure is not Condition.SECONDARY_OPEN:
                ohms = self.resistance / copies
                yield Resistor(f"resistance{n}", start, middle, ohms, Loss.SECONDARY)
            yield Inductor(f"leakage{n}", middle, hot, self.leakage / copies)
            yield Resistor(f"r_parallel{n}", hot, GROUND, self.r_parallel / copies, Loss.PARALLEL)
            if failure is Condition.TURNS_SHORTED:
                # Their current stays inside the winding, so no sense resistor carries it.
                ohms = SHORTED_TURNS_RESISTANCE / copies
                yield Resistor("shorted_turns", hot, cold, ohms, Loss.SHORTED_TURNS)

    def states(self) -> list[Probe]:
        return [*self.secondary.voltages(), *self._of_one_transformer("leakage")]

    def sensed_currents(self) -> list[Current]:
        """At the cold end of each simulated winding."""
        return self._of_one_transformer("return")

    def _of_one_transformer(self, part: str) -> list[Current]:
        copies = self.secondary.arrangement.transformers
        return [Current(f"{part}{n}", 1 / each) for n, each in enumerate(copies)]

    def equations(self) -> Equations:
        return _equations(self)


@lru_cache(maxsize=256)  # the review asks again and again while it searches for a value
def _equations(tank: Tank) -> Equations:
    parts = [
        *tank.parts(turns_ratio=1),
        Supply("source", "drive", GROUND),
        Inductor("magnetizing", CORE, GROUND, tank.magnetizing / tank.transformers),
    ]
    states = [*tank.states(), Current("magnetizing")]
    if tank.series_capacitance is None:
        parts.append(Resistor("series", "drive", CORE))
    else:
        farads = tank.series_capacitance * tank.transformers
        parts.append(Capacitor("series", "drive", CORE, farads))
        states.append(Voltage("drive", CORE))
    space, size = StateSpace(parts, [*states, Variable(SUPPLY)]), len(states)
    a, drive, load = np.split(space.slopes()[:size], [size, size + 1], axis=1)
    current = space.outputs([Current("series")])[0, :size]
    voltages = len(tank.secondary.voltages())
    return Equations(a, drive[:, 0], load, current, space.entry()[:size, :size], voltages)
