"""Adds the extras' pins, the host's messages and the noise to a family's scenario."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from amaranth.lib.wiring import In

from backlit_sim.engine.scenario import Scenario
from backlit_sim.golden.extras.host import RELEASE
from backlit_sim.golden.extras.modbus import write_request
from backlit_sim.golden.extras.registers import COMMAND, SET_BRIGHTNESS
from backlit_sim.stage.front_end import Comparator, Pin
from backlit_sim.stage.serial_line import SerialLine

from ...design.brightness import code_of
from ...design.model import Design

LOGIC_HIGH, RISING, FALLING = 3.3, 2.0, 1.8

#: In seconds: the idle time before the first Modbus frame, and a write with its response.
FIRST_MESSAGE, EXCHANGE_TIME = 2e-3, 3.5e-3


def host_messages(design: Design[Any]) -> Iterator[tuple[float, bytes]]:
    """For each ``host.brightness`` of a design: when it goes out, and its bytes."""
    free = FIRST_MESSAGE
    for moment in design.timeline:
        level = moment.sheet.host.brightness
        is_new = moment is design.timeline[0] or "host.brightness" in moment.changes
        if level is not None and is_new:
            released = isinstance(level, str)
            write = (COMMAND, RELEASE) if released else (SET_BRIGHTNESS, code_of(level))
            start = max(moment.at, free)
            yield start, write_request(*write)
            free = start + EXCHANGE_TIME


def _host_line(design: Design[Any]) -> SerialLine:
    line = SerialLine(design.sheet.clock_hz)
    for start, data in host_messages(design):
        line.send(data, round(start * design.sheet.clock_hz))
    return line


def with_extras(scenario: Scenario, design: Design[Any]) -> Scenario:
    ports, old = design.sheet.config.extras.ports, scenario.front_end
    inputs = [name for name, port in ports.items() if port.flow == In and name not in old.pins]
    pins = {**old.pins, **dict.fromkeys(inputs, Pin(high=LOGIC_HIGH))}
    pins |= {name: replace(pins[name], open=LOGIC_HIGH) for name in design.sheet.dark_when_high}
    front_end = replace(
        old,
        pins=pins,
        comparators={
            **old.comparators,
            **{name: Comparator(name, RISING, FALLING) for name in inputs},
        },
        recorded=[*old.recorded, *(name for name, port in ports.items() if port.flow != In)],
    )
    line = {"uart_rx": _host_line(design)} if "uart_rx" in ports else {}
    settings = [replace(each, pins={**each.pins, **line}) for each in scenario.settings]
    return replace(scenario, front_end=front_end, settings=settings, noise=design.sheet.noise.noise)
