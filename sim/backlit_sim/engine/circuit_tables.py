"""Discretises a power stage's modes, into the tables that ``csrc/circuit.h`` steps."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..stage.circuit import Circuit, Conduction, Mode
from ..stage.netlist import SUPPLY, Current, Loss, Netlist, Probe, Resistor, Variable
from ..stage.power_stage import FLUX, OPTIONAL_STATES, PowerStage
from ..stage.state_space import Matrix
from .plant import FLOAT64, INT64, record

#: The waveforms that are computed only on request. The flux and the FETs' are always at hand.
WAVEFORMS = ("primary_v", "primary_i", "supply_v", "supply_i")

#: A step in which a diode starts or stops is done again in this many parts.
FINE_STEPS = 16

#: A stage that moves less than this in a step, in amperes or in V·µs, is at rest.
_AT_REST = 1e-7


def _in_fours(count: int) -> int:
    return 4 * math.ceil(count / 4)


@dataclass(frozen=True)
class Shape:
    """The sizes of the tables. They have room for every optional part, so none causes a compile."""

    lamps: int
    voltages: int
    windings: int
    fets: int

    @staticmethod
    def of(stage: PowerStage) -> "Shape":
        secondary, fets = stage.tank.secondary, stage.topology.fets
        return Shape(secondary.lamps, len(secondary.voltages()), secondary.windings, len(fets))

    @cached_property
    def constants(self) -> dict[str, int]:
        """The sizes, and the index of each quantity in the states or in the watched rows."""
        guards = self.fets + 2  # one for each diode, and the core's two knees
        flux, fet_voltages = self.voltages + self.windings, guards + self.windings
        return {
            "FINE_STEPS": FINE_STEPS,
            "LAMPS": self.lamps,
            "VOLTAGES": self.voltages,
            "WINDINGS": self.windings,
            "GATES": self.fets,
            "STATES": _in_fours(flux + 1 + len(OPTIONAL_STATES) + 2),
            "FLUX": flux,
            "USED_GUARDS": guards,
            "GUARDS": _in_fours(guards),
            "SENSED_CURRENTS": guards,
            "FET_VOLTAGES": fet_voltages,
            "FET_CURRENTS": fet_voltages + self.fets,
            "RAIL_DEVIATION": fet_voltages + 2 * self.fets,
            "WATCHED": _in_fours(fet_voltages + 2 * self.fets + 1),
            "RESISTORS": _in_fours(2 * self.windings + 6),
        }

    @cached_property
    def mode(self) -> np.dtype[np.void]:
        """Each matrix is stored by columns. ``channels`` has a bit for each FET that is on."""
        size = self.constants
        rows = {
            **dict.fromkeys(("step", "fine_step", "entry"), size["STATES"]),
            "watched": size["WATCHED"],
            "on_switching": size["GUARDS"],
            "losses": size["RESISTORS"],
            "waveforms": len(WAVEFORMS),
        }
        return record(
            **{name: (FLOAT64, (size["STATES"], count)) for name, count in rows.items()},
            **dict.fromkeys(("load", "fine_load"), (FLOAT64, (self.lamps, size["STATES"]))),
            targets=(INT64, (size["GUARDS"],)),
            channels=INT64,
        )

    @cached_property
    def settings(self) -> np.dtype[np.void]:
        """``count`` is the number of states in use, and ``supply`` the index of the supply's."""
        size, patterns = self.constants, 2**self.fets
        return record(
            **dict.fromkeys(("count", "supply", "steps_finely"), INT64),
            **dict.fromkeys(("on_gates", "rests"), (INT64, (patterns,))),
            at_rest=(FLOAT64, (size["STATES"],)),
            watched_at_rest=(FLOAT64, (patterns, size["WATCHED"])),
            loss_kinds=(INT64, (size["RESISTORS"],)),
        )


def _lossy(netlist: Netlist) -> list[Resistor]:
    return [each for each in netlist.parts if isinstance(each, Resistor) and each.loss]


def _matrices(netlist: Netlist, mode: Mode, shape: Shape, step: float) -> dict[str, Matrix]:
    equations, named, count = mode.equations, netlist.named, len(netlist.states)
    names = [f"sensed{n}" for n in range(shape.windings)]
    names += [f"fet_{fet.name}_{each}" for each in "vi" for fet in netlist.fets]
    probed = equations.outputs(named[name] for name in [*names, "supply_v"])[:, :count]
    probed[-1, netlist.states.index(Variable(SUPPLY))] -= 1
    guards, on_switching = np.zeros((2, shape.constants["USED_GUARDS"], count))
    for index, guard in enumerate(mode.guards):
        guards[index], on_switching[index] = guard.weights, guard.on_switching
    stepped, fine = equations.step(step), equations.step(step / FINE_STEPS)
    roots = (Current(each.name, math.sqrt(each.ohms)) for each in _lossy(netlist))
    return {
        "step": stepped[:, :count],
        "load": stepped[:, count:],
        "fine_step": fine[:, :count],
        "fine_load": fine[:, count:],
        "entry": equations.entry()[:, :count],
        "watched": np.vstack([guards, probed]),
        "on_switching": on_switching,
        "losses": equations.outputs(roots)[:, :count],
        "waveforms": equations.outputs(named[name] for name in WAVEFORMS)[:, :count],
    }


@lru_cache(maxsize=32)  # most steps change a pin, a lamp or the supply, and so keep the modes
def _modes(netlist: Netlist, shape: Shape, step: float) -> tuple[NDArray[np.void], list[int]]:
    """The table of modes, and the index in it that each pattern of gates leads to."""
    circuit = Circuit(netlist)
    number = {key: index for index, key in enumerate(circuit.modes)}
    table = np.zeros(len(number), shape.mode)
    for slot, (key, mode) in zip(table, circuit.modes.items(), strict=True):
        for name, matrix in _matrices(netlist, mode, shape, step).items():
            slot[name][: matrix.shape[1], : matrix.shape[0]] = matrix.T
        slot["targets"][: len(mode.guards)] = [number[each.target] for each in mode.guards]
        slot["channels"] = sum((e is Conduction.CHANNEL) << n for n, e in enumerate(key.fets))
    return table, [number[key] for key in circuit.on_gates]


class CircuitTables:
    """``states`` are the optional states that any setting of the run needs."""

    def __init__(self, stage: PowerStage, states: Collection[Probe], clock_hz: int) -> None:
        self._stage, self._shape = stage.as_stepped(1 / clock_hz), Shape.of(stage)
        self._netlist = self._stage.netlist(states)
        self.modes, self._on_gates = _modes(self._netlist, self._shape, 1 / clock_hz)

    def pack(self, slot: Any) -> None:
        """Fills a record of ``Shape.settings``."""
        stage, states = self._stage, self._netlist.states
        slot["count"], slot["supply"] = len(states), states.index(Variable(SUPPLY))
        # With ideal parts, the jump into the next mode already corrects a late diode turn-off.
        slot["steps_finely"] = bool(stage.fet_capacitance) or stage.core_resistance < math.inf
        slot["on_gates"] = self._on_gates
        slot["at_rest"][: len(states)] = [stage.at_rest(each) for each in states]
        kinds = [list(Loss).index(each.loss) for each in _lossy(self._netlist) if each.loss]
        slot["loss_kinds"][: len(kinds)] = kinds
        slot["watched_at_rest"], slot["rests"] = zip(*self._rests(slot["at_rest"]), strict=True)

    def _rests(self, at_rest: Matrix) -> Iterator[tuple[Matrix, bool]]:
        """For each pattern of gates: the watched rows a step later, and whether nothing moves."""
        index, flux = self._shape.constants, self._netlist.states.index(FLUX)
        for mode in self.modes[self._on_gates]:
            later = at_rest @ mode["step"]
            watched = later @ mode["watched"]
            amperes = watched[index["FET_CURRENTS"] : index["RAIL_DEVIATION"]]
            moves = max(*np.abs(amperes), 1e6 * abs(later[flux])) > _AT_REST
            yield watched.round(7) + 0.0, not (moves or self._stage.ripple_peak)
