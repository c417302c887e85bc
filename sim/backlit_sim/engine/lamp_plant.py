"""A power stage with lamps on it, for ``csrc/lamp_plant.h``."""

import math
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from backlit_hdl.units import at_least

from ..stage.circuit import MIN_AMPERES
from ..stage.front_end import FILTER_TIME, CcflFrontEnd, Rectifier, Sense
from ..stage.lamp import NO_LAMP, UPDATE_CLOCKS, Lamp
from ..stage.netlist import Loss
from ..stage.power_stage import PowerStage
from .circuit_tables import WAVEFORMS, CircuitTables, Shape
from .plant import FLOAT32, FLOAT64, INT64, packer, record, table
from .scenario import Scenario


def bin_record(lamps: int) -> np.dtype[np.void]:
    """A summary of whole drive cycles, or of a time without drive, up to clock ``end``.

    ``voltage_peak`` and ``secondary_peak`` are as the protections sense them. The fields from
    ``flux_low`` on are zero until the stage is first driven. The rail's range is less the supply's
    mean. Of the FETs' currents at turn-off and their voltages at turn-on, it has the highest and
    the sum of the squares. Energies are in joules, and ``losses`` has one for each ``Loss``.
    """
    return record(
        end=INT64,
        sense_mean=FLOAT64,
        voltage_peak=FLOAT64,
        current_mean=(FLOAT64, (lamps,)),
        current_rms=(FLOAT64, (lamps,)),
        current_peak=(FLOAT32, (lamps,)),
        lamp_voltage_peak=(FLOAT32, (lamps,)),
        sense_peak=FLOAT32,
        secondary_peak=FLOAT32,
        **dict.fromkeys(("flux_low", "flux_high", "rail_low", "rail_high"), FLOAT32),
        **dict.fromkeys(("fet_voltage_peak", "fet_current_peak"), FLOAT32),
        **dict.fromkeys(("turn_off_current", "turn_off_squares"), FLOAT32),
        **dict.fromkeys(("turn_on_voltage", "turn_on_squares"), FLOAT32),
        **dict.fromkeys(("lamp_energy", "fet_energy"), FLOAT32),
        losses=(FLOAT32, (len(Loss),)),
    )


def cycle_declarations(front_end: CcflFrontEnd) -> Iterator[str]:
    """The C++ with which a plant finds the start of each half cycle."""
    yield f"constexpr int64_t HALVES_AT_REST = {3 * front_end.halves_active_low};"
    yield packer("half_bits", ((port, bit) for bit, port in enumerate(front_end.halves)))


def longest_period(scenario: Scenario) -> int:
    """In clocks."""
    half_period = round(scenario.clock_hz / scenario.frequency / 2)
    return math.ceil(2 * half_period * (1 + scenario.spread)) + 3


@dataclass(frozen=True)
class LampStage:
    """A power stage with its lamps and their current sensing.

    Attributes:
        sensed: for each simulated lamp, how many lamps of its group return their current through
            the sense resistor. Empty means one each.
        lamp_watch: the lamp-detection pin reads zero while any lamp is dark.
        return_capacitance: across each lamp; its current is sensed with the lamp's.
        rise_delays: by gate port, the seconds from a rising edge to its FET.
    """

    power: PowerStage
    lamps: Sequence[Lamp] = (NO_LAMP,)
    sense: Sense = Sense.SUM
    sensed: Sequence[int] = ()
    rectifier: Rectifier = Rectifier.FULL
    lamp_watch: bool = False
    return_capacitance: float = 0.0
    rise_delays: Mapping[str, float] = field(default_factory=dict)

    def rise_clocks(self, gates: Sequence[str], clock_hz: int) -> dict[str, int]:
        return {gate: at_least(self.rise_delays.get(gate, 0), clock_hz).count for gate in gates}


class LampPlant:
    """``stages`` has every setting's. They have the same FETs and the same arrangement of lamps."""

    header = "lamp_plant.h"

    def __init__(self, front_end: CcflFrontEnd, stages: Sequence[LampStage]) -> None:
        first = stages[0].power
        self._front_end, self._shape = front_end, Shape.of(first)
        self._states = {state for each in stages for state in each.power.needed_states()}
        self.records_switching = front_end.records_switching
        self.logged_outputs = front_end.gates
        self.memories: Mapping[str, int] = {}
        lamps = self._shape.lamps
        names = ["lamp", *(f"lamp{number}" for number in range(2, lamps + 1))]
        self.waveforms = tuple(f"{name}_{each}" for name in names for each in "vi")
        fets = (f"fet_{fet.name}_{each}" for fet in first.topology.fets for each in "vi")
        self.more_waveforms = (*WAVEFORMS, "flux", *fets)

        lamp = record(**dict.fromkeys(NO_LAMP.coefficients(1), FLOAT64))
        settings = record(
            circuit=self._shape.settings,
            step=FLOAT64,
            lamps=(lamp, (lamps,)),
            lamp_counts=(FLOAT64, (lamps,)),
            sensed=(FLOAT64, (lamps,)),
            senses_highest=INT64,
            half_wave=INT64,
            lamp_watch=INT64,
            transformers=(FLOAT64, (self._shape.windings,)),
            sums_windings=INT64,
            return_amperes_per_volt=FLOAT64,
            rise_delays=(INT64, len(front_end.gates)),
            filter_follow=FLOAT64,
            half_period=INT64,
            longest_period=INT64,
        )
        self.records: Mapping[str, np.dtype[np.void]] = {
            "Mode": self._shape.mode,
            "CircuitSettings": self._shape.settings,
            "LampSettings": lamp,
            "PlantSettings": settings,
            "Bin": bin_record(lamps),
        }

    def declarations(self) -> Iterator[str]:
        wiring, pins = self._front_end, list(self._front_end.pins)
        for name, value in self._shape.constants.items():
            yield f"constexpr int {name} = {value};"
        yield f"constexpr double MIN_DIODE_AMPERES = {MIN_AMPERES};"
        yield f"constexpr int LAMP_UPDATE_CLOCKS = {UPDATE_CLOCKS};"
        yield f"constexpr int SENSE_PIN = {pins.index(wiring.sense)};"
        yield table("int", "CHANNEL_PIN", (pins.index(each.pin) for each in wiring.channels))
        yield table("double", "CHANNEL_GAIN", (each.gain for each in wiring.channels))
        yield packer("gate_bits", ((port, bit) for bit, port in enumerate(wiring.gates)))
        yield from cycle_declarations(wiring)

    def pack(self, slot: Any, stage: LampStage, scenario: Scenario) -> None:
        clock_hz, arrangement = scenario.clock_hz, stage.power.tank.secondary.arrangement
        CircuitTables(stage.power, self._states, clock_hz).pack(slot["circuit"])
        slot["step"], slot["lamp_counts"] = 1 / clock_hz, arrangement.counts
        for packed, lamp in zip(slot["lamps"], stage.lamps, strict=True):
            for name, value in lamp.coefficients(clock_hz).items():
                packed[name] = value
        slot["sensed"] = stage.sensed or 1
        slot["senses_highest"] = stage.sense is Sense.HIGHEST
        slot["half_wave"] = stage.rectifier is Rectifier.HALF
        slot["lamp_watch"] = stage.lamp_watch
        slot["transformers"] = arrangement.transformers
        slot["sums_windings"] = stage.sense is Sense.SUM
        slot["return_amperes_per_volt"] = stage.return_capacitance * clock_hz
        slot["rise_delays"] = list(stage.rise_clocks(self._front_end.gates, clock_hz).values())
        slot["filter_follow"] = -math.expm1(-1 / (clock_hz * FILTER_TIME))
        slot["half_period"] = round(clock_hz / scenario.frequency / 2)
        slot["longest_period"] = longest_period(scenario)

    def tables(self, stage: LampStage, scenario: Scenario) -> NDArray[Any]:
        return CircuitTables(stage.power, self._states, scenario.clock_hz).modes

    def rest(self, slot: Any) -> Set[int]:
        gates = frozenset(np.flatnonzero(slot["circuit"]["rests"]).tolist())
        for name in ("circuit", "lamps", "return_amperes_per_volt"):
            slot[name] = 0
        return gates
