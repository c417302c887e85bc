"""A switched circuit with a lamp on it, for ``csrc/lamp_plant.h``."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from backlit_hdl.units import at_least

from ..stage.circuit import Circuit
from ..stage.front_end import FILTER_TIME, CcflFrontEnd
from ..stage.lamp import NO_LAMP, UPDATE_CLOCKS, Lamp
from .plant import REAL, WHOLE, packer, record, table
from .scenario import Scenario

GUARDS = 2

#: One or more whole drive cycles, or a stretch without drive, ending before clock ``end``.
BIN = record(end=WHOLE, sense_mean=REAL, current_mean=REAL, current_rms=REAL, voltage_peak=REAL)


@dataclass(frozen=True)
class LampStage:
    """``rise_delays`` gives the seconds by which a gate's rise reaches its FET late."""

    circuit: Circuit
    lamp: Lamp = NO_LAMP
    shorted: bool = False
    rise_delays: Mapping[str, float] = field(default_factory=dict)


class LampPlant:
    header = "lamp_plant.h"
    waveforms: tuple[str, ...] = ("lamp_v", "lamp_i")

    def __init__(self, front_end: CcflFrontEnd, topology: Circuit) -> None:
        self._front_end = front_end
        self._states = len(next(iter(topology.values())).a)
        self.records_switching = front_end.records_switching

        vector, matrix = (REAL, self._states), (REAL, (self._states, self._states))
        guard = record(weights=vector, offset=REAL, target=WHOLE)
        mode = record(
            a=matrix,
            source=vector,
            load=vector,
            enter=matrix,
            on_gates=(WHOLE, 2 ** len(front_end.gates)),
            guards=(guard, GUARDS),
            guard_count=WHOLE,
        )
        lamp = record(**dict.fromkeys(NO_LAMP.coefficients(1), REAL))
        settings = record(
            modes=(mode, len(topology)),
            lamp=lamp,
            rise_delays=(WHOLE, len(front_end.gates)),
            shorted=WHOLE,
            filter_follow=REAL,
            half_period=WHOLE,
            longest_period=WHOLE,
        )
        self.records: Mapping[str, np.dtype[np.void]] = {
            "Guard": guard,
            "Mode": mode,
            "LampSettings": lamp,
            "PlantSettings": settings,
            "Bin": BIN,
        }

    def declarations(self) -> Iterator[str]:
        wiring, pins = self._front_end, list(self._front_end.pins)
        yield f"constexpr int STATES = {self._states}, GATES = {len(wiring.gates)};"
        yield f"constexpr int LAMP_UPDATE_CLOCKS = {UPDATE_CLOCKS};"
        yield f"constexpr int SENSE_PIN = {pins.index(wiring.sense)};"
        yield f"constexpr int64_t HALVES_AT_REST = {3 * wiring.halves_active_low};"
        yield table("int", "CHANNEL_PIN", (pins.index(each.pin) for each in wiring.channels))
        yield table("double", "CHANNEL_GAIN", (each.gain for each in wiring.channels))
        yield packer("gate_bits", ((port, bit) for bit, port in enumerate(wiring.gates)))
        yield packer("half_bits", ((port, bit) for bit, port in enumerate(wiring.halves)))

    def pack(self, slot: Any, stage: LampStage, scenario: Scenario) -> None:
        clock_hz = scenario.clock_hz
        number = {name: index for index, name in enumerate(stage.circuit)}
        for packed, mode in zip(slot["modes"], stage.circuit.values(), strict=True):
            packed["a"], packed["source"], packed["load"] = mode.discretise(1 / clock_hz)
            packed["enter"] = np.eye(len(mode.a)) if mode.enter is None else mode.enter
            packed["on_gates"] = [number[name] for name in mode.on_gates]
            packed["guard_count"] = len(mode.guards)
            for index, guard in enumerate(mode.guards):
                packed["guards"][index] = (guard.weights, guard.offset, number[guard.target])
        for name, value in stage.lamp.coefficients(clock_hz).items():
            slot["lamp"][name] = value
        delays = (stage.rise_delays.get(gate, 0) for gate in self._front_end.gates)
        slot["rise_delays"] = [at_least(seconds, clock_hz).count for seconds in delays]
        slot["shorted"] = stage.shorted
        slot["filter_follow"] = -math.expm1(-1 / (clock_hz * FILTER_TIME))
        slot["half_period"] = round(clock_hz / scenario.frequency / 2)
        slot["longest_period"] = math.ceil(2 * slot["half_period"] * (1 + scenario.spread)) + 3
