"""Writes a scenario into the memory that the compiled engine reads."""

import math

import numpy as np
from numpy.typing import NDArray

from backlit_hdl.units import at_least

from ..stage.circuit import Circuit
from ..stage.drives import Sine, Square, Word
from ..stage.front_end import ADC_OUTPUT_DELAY, FILTER_TIME
from .layout import EVENT, Layout
from .scenario import Scenario, Span, steady_volts


def pack_settings(layout: Layout, scenario: Scenario, span: Span) -> NDArray[np.void]:
    setting, clock_hz = span.setting, scenario.clock_hz
    packed = np.zeros((), layout.settings)
    _pack_circuit(packed["modes"], setting.circuit, 1 / clock_hz)
    for name, value in setting.lamp.coefficients(clock_hz).items():
        packed["lamp"][name] = value
    for slot, (name, pin) in zip(packed["pins"], scenario.front_end.pins.items(), strict=True):
        drive = setting.pins[name]
        # NaN keeps the level at which a square wave's last edge left the pin.
        slot["volts"] = math.nan if isinstance(drive, Square) else steady_volts(pin, drive)
        slot["sine_peak"] = drive.peak if isinstance(drive, Sine) else 0
        slot["gain"] = setting.sense_gains.get(name, 0) if drive is Word.STAGE else 0
    delays = (setting.rise_delays.get(gate, 0) for gate in scenario.front_end.gates)
    packed["rise_delays"] = [at_least(seconds, clock_hz).count for seconds in delays]
    packed["shorted"] = setting.shorted
    packed["filter_follow"] = -math.expm1(-1 / (clock_hz * FILTER_TIME))
    packed["adc_delay"] = math.floor(ADC_OUTPUT_DELAY * clock_hz)
    packed["half_period"] = round(clock_hz / scenario.frequency / 2)
    return packed


def _pack_circuit(slots: NDArray[np.void], circuit: Circuit, step: float) -> None:
    number = {name: index for index, name in enumerate(circuit)}
    for slot, mode in zip(slots, circuit.values(), strict=True):
        slot["a"], slot["source"], slot["load"] = mode.discretise(step)
        slot["enter"] = np.eye(len(mode.a)) if mode.enter is None else mode.enter
        slot["on_gates"] = [number[name] for name in mode.on_gates]
        for index, guard in enumerate(mode.guards):
            slot["guards"][index] = (guard.weights, guard.offset, number[guard.target])


def pack_events(scenario: Scenario, span: Span, start: int, end: int) -> NDArray[np.void]:
    """The square waves' edges from clock ``start`` up to ``end``, in order."""
    parts = [np.empty(0, EVENT)]
    for number, name in enumerate(scenario.front_end.pins):
        ticks, volts = scenario.square_edges(span, name, start, end)
        if len(ticks):
            parts.append(np.empty(len(ticks), EVENT))
            parts[-1]["tick"], parts[-1]["pin"], parts[-1]["volts"] = ticks, number, volts
    events = np.concatenate(parts)
    return events[np.argsort(events["tick"], kind="stable")]
