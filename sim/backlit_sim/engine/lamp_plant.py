"""A switched circuit with lamps on it, for ``csrc/lamp_plant.h``."""

import math
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from backlit_hdl.units import at_least

from ..stage.circuit import Circuit
from ..stage.front_end import FILTER_TIME, CcflFrontEnd, Rectifier, Sense
from ..stage.lamp import NO_LAMP, UPDATE_CLOCKS, Lamp
from .plant import FLOAT32, FLOAT64, INT64, packer, record, table
from .scenario import Scenario

GUARDS = 2


def bin_record(lamps: int) -> np.dtype[np.void]:
    """A summary of whole drive cycles, or of a time without drive, up to clock ``end``.

    ``voltage_peak`` and ``secondary_peak`` are as the protections sense them.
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
    """A circuit with its lamps and their current sensing.

    Attributes:
        sensed: for each simulated lamp, how many lamps of its group return their current through
            the sense resistor. Empty means one each.
        lamp_watch: the lamp-detection pin reads zero while any lamp is dark.
        return_capacitance: across each lamp; its current is sensed with the lamp's.
        rise_delays: by gate port, the seconds from a rising edge to its FET.
    """

    circuit: Circuit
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
    header = "lamp_plant.h"

    def __init__(self, front_end: CcflFrontEnd, topology: Circuit) -> None:
        self._front_end, self._topology = front_end, topology
        self.records_switching = front_end.records_switching
        self.logged_outputs = front_end.gates
        self.memories: Mapping[str, int] = {}
        states, lamps = topology.states, topology.lamps
        names = ["lamp", *(f"lamp{number}" for number in range(2, lamps + 1))]
        self.waveforms = tuple(f"{name}_{each}" for name in names for each in "vi")

        vector, matrix = (FLOAT64, states), (FLOAT64, (states, states))
        guard = record(weights=vector, offset=FLOAT64, target=INT64)
        mode = record(
            a=matrix,
            source=vector,
            load=(FLOAT64, (states, lamps)),
            enter=matrix,
            on_gates=(INT64, 2 ** len(front_end.gates)),
            guards=(guard, GUARDS),
            guard_count=INT64,
        )
        lamp = record(**dict.fromkeys(NO_LAMP.coefficients(1), FLOAT64))
        settings = record(
            modes=(mode, len(topology.modes)),
            enter=matrix,
            lamps=(lamp, (lamps,)),
            sensed=(FLOAT64, (lamps,)),
            senses_highest=INT64,
            half_wave=INT64,
            lamp_watch=INT64,
            transformers=(FLOAT64, (topology.windings,)),
            sums_windings=INT64,
            return_amperes_per_volt=FLOAT64,
            rise_delays=(INT64, len(front_end.gates)),
            filter_follow=FLOAT64,
            half_period=INT64,
            longest_period=INT64,
        )
        self.records: Mapping[str, np.dtype[np.void]] = {
            "Guard": guard,
            "Mode": mode,
            "LampSettings": lamp,
            "PlantSettings": settings,
            "Bin": bin_record(lamps),
        }

    def declarations(self) -> Iterator[str]:
        wiring, pins, sizes = self._front_end, list(self._front_end.pins), self._topology
        yield f"constexpr int STATES = {sizes.states}, GATES = {len(wiring.gates)};"
        yield f"constexpr int LAMPS = {sizes.lamps}, VOLTAGES = {sizes.voltages};"
        yield f"constexpr int WINDINGS = {sizes.windings};"
        yield f"constexpr int LAMP_UPDATE_CLOCKS = {UPDATE_CLOCKS};"
        yield f"constexpr int SENSE_PIN = {pins.index(wiring.sense)};"
        yield table("int", "CHANNEL_PIN", (pins.index(each.pin) for each in wiring.channels))
        yield table("double", "CHANNEL_GAIN", (each.gain for each in wiring.channels))
        yield packer("gate_bits", ((port, bit) for bit, port in enumerate(wiring.gates)))
        yield from cycle_declarations(wiring)

    def pack(self, slot: Any, stage: LampStage, scenario: Scenario) -> None:
        clock_hz = scenario.clock_hz
        number = {name: index for index, name in enumerate(stage.circuit.modes)}
        for packed, mode in zip(slot["modes"], stage.circuit.modes.values(), strict=True):
            packed["a"], packed["source"], packed["load"] = mode.discretise(1 / clock_hz)
            packed["enter"] = np.eye(len(mode.a)) if mode.enter is None else mode.enter
            packed["on_gates"] = [number[name] for name in mode.on_gates]
            packed["guard_count"] = len(mode.guards)
            for index, guard in enumerate(mode.guards):
                packed["guards"][index] = (guard.weights, guard.offset, number[guard.target])
        slot["enter"] = stage.circuit.enter
        for packed, lamp in zip(slot["lamps"], stage.lamps, strict=True):
            for name, value in lamp.coefficients(clock_hz).items():
                packed[name] = value
        slot["sensed"] = stage.sensed or 1
        slot["senses_highest"] = stage.sense is Sense.HIGHEST
        slot["half_wave"] = stage.rectifier is Rectifier.HALF
        slot["lamp_watch"] = stage.lamp_watch
        slot["transformers"] = stage.circuit.transformers
        slot["sums_windings"] = stage.sense is Sense.SUM
        slot["return_amperes_per_volt"] = stage.return_capacitance * clock_hz
        slot["rise_delays"] = list(stage.rise_clocks(self._front_end.gates, clock_hz).values())
        slot["filter_follow"] = -math.expm1(-1 / (clock_hz * FILTER_TIME))
        slot["half_period"] = round(clock_hz / scenario.frequency / 2)
        slot["longest_period"] = longest_period(scenario)

    def rest(self, stage: LampStage, slot: Any) -> Set[int]:
        for name in ("modes", "enter", "lamps", "return_amperes_per_volt"):
            slot[name] = 0
        return stage.circuit.resting_gates()
