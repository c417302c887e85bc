"""An inverter's whole power stage as a netlist: the supply, the FETs, the primary and the tank."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from enum import StrEnum

from .condition import Condition
from .netlist import (
    COSINE,
    GROUND,
    ONE,
    SHORT_RESISTANCE,
    SINE,
    SUPPLY,
    Capacitor,
    Core,
    Current,
    Fet,
    Inductor,
    Loss,
    Netlist,
    Part,
    Probe,
    Resistor,
    Supply,
    Variable,
    Voltage,
    Winding,
)
from .tank import CORE, Tank

#: The inductance of a saturated core over its usual one: about that of the winding in air.
SATURATED_SHARE = 1 / 200

#: The stepper follows the FETs' capacitance while it rings by no more than these radians a step.
MAX_RADIANS = 1.5

#: The quality factor of the drains' ringing. It is an assumption.
RINGING_Q = 20

#: Smaller values are taken as zero, since they would only make the equations stiff.
MIN_OHMS, MIN_HENRIES, MIN_FARADS = 1e-4, 1e-10, 1e-13

RAIL, FLUX = "rail", Variable("magnetizing")

#: The states that only some parts need. A run keeps each one that any of its steps needs.
OPTIONAL_STATES: tuple[Probe, ...] = (
    *(Voltage("leg1", "blocked"), Current("primary")),
    *(Voltage(RAIL), Voltage("leg1"), Voltage("leg2")),
    *(Variable(SINE), Variable(COSINE)),
)


class Topology(StrEnum):
    PUSH_PULL = "push-pull"
    HALF_BRIDGE = "half bridge"
    #: With P-FETs on the high side, whose gates are active low.
    FULL_BRIDGE = "full bridge"
    PHASE_SHIFTED = "phase-shifted bridge"

    @property
    def fets(self) -> list[Fet]:
        """In the order of their gate bits. The first one's pulse drives a push-pull pair positive,
        and a bridge negative."""
        match self:
            case Topology.PUSH_PULL:
                return [Fet("a", "leg1", GROUND, leg=1), Fet("b", "leg2", GROUND, leg=1)]
            case Topology.HALF_BRIDGE:
                legs, low, high = [1], "low", "high"
            case Topology.FULL_BRIDGE:
                legs, low, high = [1, 2], "n", "p"
            case Topology.PHASE_SHIFTED:
                legs, low, high = [1, 2], "low", "high"
        return [
            *(Fet(f"{low}{n}", f"leg{n}", GROUND, leg=n) for n in legs),
            *(Fet(f"{high}{n}", RAIL, f"leg{n}", leg=n, active_low=high == "p") for n in legs),
        ]


def _or_zero(value: float, least: float) -> float:
    return value if value >= least else 0.0


@dataclass(frozen=True, kw_only=True)
class PowerStage:
    """The defaults are ideal parts.

    The primary's values are those of one transformer, and in push-pull those of half its primary.
    ``saturation`` is a peak flux in V·s. Each FET drives all the transformers.
    """

    topology: Topology
    tank: Tank
    turns_ratio: float
    supply: float
    supply_resistance: float = 0.0
    supply_capacitance: float = 0.0
    ripple_peak: float = 0.0
    ripple_frequency: float = 0.0
    fet_resistance: float = 0.0
    fet_capacitance: float = 0.0
    primary_resistance: float = 0.0
    primary_leakage: float = 0.0
    core_resistance: float = math.inf
    saturation: float = math.inf
    condition: Condition = Condition.GOOD

    @property
    def stray_inductance(self) -> float:
        """The primary leakage of all the transformers together."""
        return _or_zero(self.primary_leakage / self.tank.transformers, MIN_HENRIES)

    @property
    def drains_ring(self) -> bool:
        """A bridge's do not, since its body diodes clamp every drain to the rail."""
        has_both = self.stray_inductance and self.fet_capacitance >= MIN_FARADS
        return bool(has_both) and self.topology is Topology.PUSH_PULL

    def as_stepped(self, seconds: float) -> "PowerStage":
        """Without the FETs' capacitance if it rings too fast for steps of this length.

        Its charge is then too small to change the tank's waveforms.
        """
        core, tank = self._core(), self.tank
        magnetizing = core.henries if core.saturation == math.inf else core.saturated_henries
        henries = 1 / (1 / magnetizing + 1 / self._at_primary(tank.leakage)) + self.stray_inductance
        is_slow = math.sqrt(henries * self.fet_capacitance) * MAX_RADIANS > seconds
        return self if is_slow else replace(self, fet_capacitance=0)

    def needed_states(self) -> set[Probe]:
        """Those of ``OPTIONAL_STATES`` that its parts need."""
        series, primary, rail, leg1, leg2, *ripple = OPTIONAL_STATES
        needs = [
            (self.topology is not Topology.PUSH_PULL, [series]),
            (self.stray_inductance, [primary]),
            (self.supply_capacitance, [rail]),
            (self.fet_capacitance, [rail, leg1, leg2]),
            (self.ripple_peak, ripple),
        ]
        return {state for is_fitted, states in needs if is_fitted for state in states}

    def at_rest(self, state: Probe) -> float:
        """A state's value before the first pulse, with the supply long since connected."""
        charged: list[Probe] = [Variable(SUPPLY), Voltage(RAIL)]
        if self.topology is Topology.PUSH_PULL:
            charged += [Voltage("leg1"), Voltage("leg2")]
        return self.supply if state in charged else state in (Variable(COSINE), Variable(ONE))

    def netlist(self, more_states: Collection[Probe] = (), *, rings: bool = False) -> Netlist:
        """With ``rings``, each half of a push-pull primary has its own leakage, which rings with
        the FETs' capacitance at many MHz. Otherwise they share one, and ``ringing.py`` has the
        formula for what that leaves out."""
        parts = (
            *self._supply(),
            *self._fets(),
            *self._primary(halves_leak=rings and self.drains_ring),
            self._core(),
            *self.tank.parts(self.turns_ratio, self.condition),
        )
        optional = [e for e in OPTIONAL_STATES if e in {*self.needed_states(), *more_states}]
        states = (*self.tank.states(), FLUX, *optional, Variable(SUPPLY), Variable(ONE))
        return Netlist(parts, states, tuple(self._probes()))

    def _probes(self) -> Iterator[tuple[str, Probe]]:
        yield "primary_v", Voltage("induced")
        yield "primary_i", Current("primary")
        for fet in self.topology.fets:
            yield f"fet_{fet.name}_v", Voltage(fet.plus, fet.minus)
            yield f"fet_{fet.name}_i", Current(fet.name)
        yield "supply_v", Voltage(RAIL)
        yield "supply_i", Current("source", -1)
        yield from ((f"sensed{n}", each) for n, each in enumerate(self.tank.sensed_currents()))

    def _at_primary(self, impedance: float) -> float:
        """Of all the transformers together."""
        return impedance / self.turns_ratio**2 / self.tank.transformers

    def _core(self) -> Core:
        henries = self._at_primary(self.tank.magnetizing)
        return Core(FLUX.name, CORE, GROUND, henries, self.saturation, SATURATED_SHARE * henries)

    def _supply(self) -> Iterator[Part]:
        yield Supply("source", "source", GROUND, self.ripple_peak, self.ripple_frequency)
        ohms = _or_zero(self.supply_resistance, MIN_OHMS)
        yield Resistor("supply_resistance", "source", RAIL, ohms, Loss.SUPPLY)
        if self.supply_capacitance >= MIN_FARADS:
            yield Capacitor("c_supply", RAIL, GROUND, self.supply_capacitance)

    def _fets(self) -> Iterator[Part]:
        ohms = _or_zero(self.fet_resistance, MIN_OHMS)
        first, *others = (replace(each, ohms=ohms) for each in self.topology.fets)
        if self.condition is Condition.FET_SHORTED:
            first = replace(first, stuck=True, ohms=SHORT_RESISTANCE)
        elif self.condition is Condition.FET_OPEN:
            first = replace(first, stuck=False)
        for fet in (first, *others):
            yield fet
            if self.fet_capacitance >= MIN_FARADS:
                yield Capacitor(f"c_{fet.name}", fet.plus, fet.minus, self.fet_capacitance)

    def _primary(self, *, halves_leak: bool) -> Iterator[Part]:
        """The ideal windings share the node ``induced``. The leakage leads on to the core."""
        transformers, henries = self.tank.transformers, self.stray_inductance
        ohms = _or_zero(self.primary_resistance / transformers, MIN_OHMS)
        if self.topology is Topology.PUSH_PULL:
            for n, ratio in [(1, 1), (2, -1)]:
                end = f"leaky{n}" if halves_leak else f"leg{n}"
                yield Winding(f"half{n}", RAIL, f"end{n}", "induced", ratio)
                yield Resistor(f"primary_resistance{n}", f"end{n}", end, ohms, Loss.PRIMARY)
                if halves_leak:
                    yield Inductor(f"primary_leakage{n}", end, f"leg{n}", henries)
                    damping = RINGING_Q * math.sqrt(henries / (2 * self.fet_capacitance))
                    yield Resistor(f"damping{n}", end, f"leg{n}", damping)
        else:
            assert self.tank.series_capacitance, "a bridge needs its blocking capacitor"
            farads = self.tank.series_capacitance * self.turns_ratio**2 * transformers
            end = GROUND if self.topology is Topology.HALF_BRIDGE else "leg2"
            yield Capacitor("c_series", "leg1", "blocked", farads)
            yield Resistor("primary_resistance", "blocked", "start", ohms, Loss.PRIMARY)
            yield Winding("winding", "start", end, "induced")
        if henries and not halves_leak:
            yield Inductor("primary", "induced", CORE, henries)
        else:
            yield Resistor("primary", "induced", CORE)
        if self.core_resistance < math.inf:
            ohms = self.core_resistance / transformers
            yield Resistor("core_resistance", CORE, GROUND, ohms, Loss.CORE)
