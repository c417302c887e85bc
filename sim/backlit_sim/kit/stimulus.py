"""A script for a lamp core's analog pins and comparators."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Self

import numpy as np

from backlit_chips.choices import MultiModeDimming, PulseCountDetection
from backlit_chips.description import LampChip
from backlit_chips.pins import Comparator, Role

from ..golden.extras.modbus import write_request
from ..golden.extras.registers import SET_BRIGHTNESS
from ..stage.serial_line import SerialLine
from .bench import Bench, Event, events_of, on_clocks
from .parts import BenchParts

#: The reading of an open pin that the front end pulls up. A script gives NaN volts for it.
OPEN_MV = 4095

#: Seconds for the slowest brightness source, a steady PWM input (XT-11), plus one output period.
SOURCE_TIME = 75e-3


def _millivolts(volts: float) -> int:
    return OPEN_MV if math.isnan(volts) else round(1000 * volts)


def _initial_volts(chip: LampChip) -> dict[str, float]:
    floating = {each.port: chip.pin(each.pin).floating for each in chip.adc_inputs.values()}
    volts = {port: math.nan if level is None else level for port, level in floating.items()}
    supply, dimming = chip.port(Role.SUPPLY), chip.dimming
    if isinstance(dimming, MultiModeDimming):
        brightness = dimming.full_scale.typ / 2
    else:
        brightness = max(dimming.full + math.copysign(0.1, dimming.full - dimming.dark), 0)
    return volts | {supply: chip.pin(supply).high, chip.port(Role.BRIGHTNESS): brightness}


def _rests_high(chip: LampChip, comparator: Comparator) -> bool:
    floating = chip.pin(comparator.pin).floating or 0
    return comparator.role is Role.ENABLE or floating > comparator.rising.typ


class Stimulus:
    """Times are in programmed lamp periods, from clock 0. Each method returns the stimulus.

    The chip starts enabled and supplied, with its drive unbroken by bursts: at half brightness if
    it has analog dimming, and otherwise at full. Its other pins are open unless ``volts`` has them.
    """

    def __init__(self, parts: BenchParts, **volts: float) -> None:
        self.parts, self.chip = parts, parts.description
        comparators = self.chip.comparators.values()
        self._high_pins = [each.port for each in comparators if _rests_high(self.chip, each)]
        self._low_pins = [each.port for each in comparators if each.port not in self._high_pins]
        self._spans: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
        self._steps: list[tuple[float, str, float]] = []
        self._origin = 0
        self.set(0, **_initial_volts(self.chip) | volts)

    def set(self, at: float, **volts: float) -> Self:
        self._steps += [(at, pin, value) for pin, value in volts.items()]
        return self

    def high(self, port: str, start: float, end: float = math.inf) -> Self:
        return self._invert(port, self._low_pins, start, end)

    def low(self, port: str, start: float, end: float = math.inf) -> Self:
        return self._invert(port, self._high_pins, start, end)

    def _invert(self, port: str, allowed: Sequence[str], start: float, end: float) -> Self:
        if port not in allowed:
            raise ValueError(f"{port} is not one of {', '.join(allowed)}")
        self._spans[port].append((start, end))
        return self

    def clock(self, start: float, end: float, period: float, duty: float = 0.5) -> Self:
        """A square wave on the dimming clock."""
        for rise in np.arange(start, end, period).tolist():
            self.low(self.chip.port(Role.DIMMING_CLOCK), rise + duty * period, rise + period)
        return self

    def lamp(self, start: float, cycles: float, peak: float = 1.0, period: float = 1.0) -> Self:
        """Cycles of a rectified sine of ``peak`` volts, as the lamp-current comparators see it."""
        for each in self._current_comparators:
            if peak > each.rising.typ:
                lead = math.asin(each.rising.typ / peak) / (2 * math.pi) * period
                for half in start + np.arange(round(2 * cycles)) * period / 2:
                    self.high(each.port, half + lead, half + period / 2 - lead)
        return self

    def crests(self, start: float, end: float) -> Self:
        """A rectified sine whose peaks only just pass the lamp-current comparators."""
        for at in np.arange(start, end, 0.5).tolist():
            for each in self._current_comparators:
                self.high(each.port, at + 0.24, at + 0.26)
        return self

    def current(self, start: float, end: float) -> Self:
        """Enough lamp current to ignite at ``start`` and stay lit up to ``end``, in few edges."""
        detection = self.chip.detection
        if not isinstance(detection, PulseCountDetection):
            return self.high(self.chip.port(Role.LAMP_CURRENT), start, end)
        peak = max(each.rising.typ for each in self._current_comparators) + 0.3
        for at in np.arange(start, end, detection.interval_periods / 2.5).tolist():
            self.lamp(at, detection.cycles + 2, peak)
        return self

    @property
    def _current_comparators(self) -> list[Comparator]:
        roles = (Role.IGNITION, Role.LAMP_CURRENT)
        return [each for role, each in self.chip.comparators.items() if role in roles]

    async def brighten(self, bench: Bench) -> None:
        """Brings the extras' brightness source up to full, while the chip is still disabled.

        With the 16-bit brightness, no strike begins at zero (XT-10). The script's times then count
        from the end of this wait.
        """
        extras = self.parts.extras
        if extras.source == "pins":
            return
        bench.set(**{pin: _millivolts(volts) for at, pin, volts in self._steps if at == 0})
        bench.set(**{port: port != self.chip.port(Role.ENABLE) for port in self._high_pins})
        line = SerialLine(bench.clock_hz)
        if extras.source == "pwm":
            bench.set(pwm=extras.pwm_active == "high")
        elif extras.source == "host":
            line.send(write_request(SET_BRIGHTNESS, 0xFFFF), bench.now + bench.clock_hz // 500)
        self._origin = bench.now + round((SOURCE_TIME + extras.fade) * bench.clock_hz)
        clocks, levels = line.edges(0, 1, self._origin, bench.clock_hz)
        sent = zip(clocks.tolist(), levels.tolist(), strict=True)
        await bench.play([(clock, "uart_rx", level) for clock, level in sent], self._origin)

    async def play(self, bench: Bench, periods: float) -> None:
        clocks = self.parts.period * bench.clock_hz
        events: list[Event] = [
            (round(at * clocks), pin, _millivolts(volts)) for at, pin, volts in self._steps
        ]
        for port in (*self._low_pins, *self._high_pins):
            starts, ends = np.array(self._spans[port]).reshape(-1, 2).T * self.parts.period
            signal = on_clocks(starts, ends, bench.clock_hz)
            signal = (~signal).between(0, math.inf) if port in self._high_pins else signal
            events += [(0, port, 0), *events_of(port, signal, bench.clock_hz)]
        later = [(self._origin + clock, port, value) for clock, port, value in events]
        await bench.play(later, self._origin + round(periods * clocks))
