"""A trace, read through a lamp chip's description."""

import math
from collections.abc import Iterable
from dataclasses import replace
from enum import Enum
from functools import cached_property

import numpy as np

from backlit_chips.pins import Role

from ..expected import Bridge, Expected
from ..pins import ChipPins, Supply
from ..signals import NEVER, Floats, Level, Logic
from ..tolerances import Tolerances
from ..trace import Trace
from .cycles import measure_rate


class Extra(Enum):
    """The ports that a design's extras add, by their names."""

    CYCLE = "cycle"
    PINS_ASK = "pins_ask"
    BRIGHTNESS = "brightness"
    DIMS = "dims"
    LIGHT_PULSE = "light_pulse"
    PWM = "pwm"
    FRAME = "frame"
    UART_RX = "uart_rx"
    UART_TX = "uart_tx"
    STAGE_SUPPLY = "supply"
    #: Stands for the lamp-present pin, in a design whose frequency it shifts.
    SHIFT = None


Need = Role | Extra


class LampTrace:
    """``logic`` and ``level`` raise ``KeyError`` for a port that is ``missing``."""

    def __init__(self, programmed: Expected, trace: Trace, tolerances: Tolerances) -> None:
        self.programmed, self.trace, self.tolerances = programmed, trace, tolerances
        self.chip, self.extras = programmed.parts.description, programmed.extras
        self.pins = ChipPins(trace, self._supply(), tolerances.timer)
        self.clock, self.latency = trace.clock, self.pins.latency

    def _supply(self) -> Supply:
        chip, margins = self.chip, self.tolerances.margins
        start, stop, supply = chip.supply_start, chip.supply_stop, chip.adc_inputs[Role.SUPPLY]
        return Supply(
            "lockout",
            supply.port,
            start.typ,
            stop.typ,
            chip.port(Role.ENABLE),
            supply.divider,
            # The start is never below the stop, so either's limit fills a blank of the other.
            start_margins=margins(replace(start, min=start.min or stop.min)),
            stop_margins=margins(replace(stop, max=stop.max or start.max)),
        )

    @cached_property
    def _ports(self) -> dict[Need, tuple[str, ...]]:
        """Those that this design has."""
        chip, extras, expected = self.chip, self.extras, self.programmed
        has = {
            # A bridge's N-FETs mark its cycles.
            Extra.CYCLE: not isinstance(expected.drive, Bridge)
            and (extras.stretches_bursts or expected.period_varies),
            Extra.PINS_ASK: extras.stretches_bursts,
            Extra.PWM: extras.source == "pwm",
            Extra.FRAME: extras.frame_lock,
            Extra.STAGE_SUPPLY: extras.supply_sense,
            **dict.fromkeys((Extra.UART_RX, Extra.UART_TX), extras.host),
            **dict.fromkeys(
                (Extra.BRIGHTNESS, Extra.DIMS, Extra.LIGHT_PULSE), extras.has_brightness
            ),
        }
        ports: dict[Need, tuple[str, ...]] = {each.role: (each.port,) for each in chip.ports}
        ports |= {each: (str(each.value),) for each in has if has[each]}
        if expected.strike_frequency and chip.has(Role.LAMP_PRESENT):
            ports[Extra.SHIFT] = ports[Role.LAMP_PRESENT]
        ports.setdefault(Role.IGNITION, ports[Role.LAMP_CURRENT])
        return ports | {Role.GATE: chip.gates}

    def has(self, need: Need) -> bool:
        return need in self._ports

    def missing(self, needs: Iterable[Need]) -> tuple[str, ...]:
        """The ports that the design has for ``needs``, and that the trace lacks."""
        ports = {port for need in needs for port in self._ports.get(need, ())}
        return tuple(sorted(ports - self.trace.logic.keys() - self.trace.levels.keys()))

    def logic(self, need: Need) -> Logic:
        """Always low if the design has no such port."""
        return self.trace.logic[self._ports[need][0]] if self.has(need) else NEVER

    def level(self, need: Need) -> Level:
        return self.trace.levels[self._ports[need][0]]

    def pin_name(self, role: Role) -> str:
        """Of an ADC input or an output, as the datasheet writes it."""
        return self.chip.port(role).upper()

    @cached_property
    def expected(self) -> Expected:
        """An original counts its own oscillator, so its times follow the measured frequency."""
        programmed, error, runs = (
            self.programmed,
            self.tolerances.oscillator,
            self.trace.during("run"),
        )
        if not error or not runs or self.missing([Role.GATE]):
            return programmed
        start, end = max(runs, key=lambda span: span[1] - span[0])
        seen = measure_rate(*self.halves, start, end, programmed.period, self.clock)
        speed = seen.frequency / programmed.frequency if seen else 1
        return replace(programmed, speed=min(max(speed, 1 - error), 1 + error))

    @property
    def gates(self) -> list[Logic]:
        return [self.trace.logic[each] for each in self.chip.gates]

    @cached_property
    def halves(self) -> tuple[Logic, Logic]:
        """High during the power pulses of the first, and of the second, half of each cycle."""
        *_, first, second = self.gates
        if isinstance(self.programmed.drive, Bridge):
            return (~first).between(0, math.inf), (~second).between(0, math.inf)
        return first, second

    @cached_property
    def tripped(self) -> Logic:
        return self.logic(Role.OVER_VOLTAGE) | self.logic(Role.OVER_CURRENT)

    @cached_property
    def power_ups(self) -> Floats:
        """The end of each stay in off in which the enable or the supply may have been cycled."""
        offs = [each for each in self.trace.stays if each.state == "off"]
        starts, ends = np.array([(each.start, each.end) for each in offs]).reshape(-1, 2).T
        return ends[(~self.pins.powered.surely).touches(starts - self.latency, ends - self.latency)]
