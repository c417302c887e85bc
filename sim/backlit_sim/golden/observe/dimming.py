"""What the dimming pins select: the mode, the burst duty and the loop's reference."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from backlit_chips.pins import Role
from backlit_chips.values import Limits

from ..expected import MultiMode, Triangle
from ..pins import SCAN_TIME, Condition
from ..signals import NEVER, Level, Logic, first_from
from .lamp import Extra, LampTrace

#: Under this reference, 2 % is less than two ADC counts and the lamp may go out. So the mean need
#: only stay under it.
MIN_REFERENCE = 0.1


class SetPoint(NamedTuple):
    """A span in which the loop's reference is constant, and the requirements that give it."""

    start: float
    end: float
    volts: float
    ids: str = ""

    @property
    def is_regulated(self) -> bool:
        return self.volts >= MIN_REFERENCE


class TrianglePins:
    """A fixed reference. Every kind of dimming has these members.

    Attributes:
        external: external burst mode is selected.
        gain: volts of error in the reference for each volt of error at the ADC.
        reference: the datasheet's row that limits the reference's accuracy.
    """

    external, gain = Condition(NEVER, NEVER), 0.0

    def __init__(self, lamp: LampTrace, values: Triangle) -> None:
        self._lamp, self.values, self.reference = lamp, values, values.choice.reference

    def burst_duty(self) -> Level:
        """The duty that the brightness pin requests."""
        pin = self._lamp.level(Role.BRIGHTNESS)
        return Level(pin.times, np.array([self.values.burst_duty(each) for each in pin.values]))

    def min_reference(self, start: float, end: float) -> Level:
        """The lowest that the reference may be, in a run from ``start`` to ``end``."""
        return Level.from_steps([(0, self.values.reference)])

    def set_points(self, within: Logic, powered: float) -> Iterator[SetPoint]:
        """``powered`` is when the controller left off."""
        return (SetPoint(*span, self.values.reference) for span in within)


class MultiModePins:
    """The members of ``TrianglePins``, and the other modes."""

    def __init__(self, lamp: LampTrace, values: MultiMode) -> None:
        self._lamp, self.values, self.reference = lamp, values, values.choice.full_scale
        self.gain = max(values.amplitude_gain, 1)

    def _mode_above(self, row: Limits) -> Condition:
        lamp, pin = self._lamp, self._lamp.chip.adc_inputs[Role.DIMMING_MODE]
        return lamp.pins.above(pin.port, row.typ, pin.divider, lamp.tolerances.margins(row))

    @cached_property
    def internal(self) -> Condition:
        above = self._mode_above(self.values.choice.internal_below)
        return Condition(~above.surely, ~above.maybe)

    @cached_property
    def external(self) -> Condition:
        return self._mode_above(self.values.choice.external_above)

    @cached_property
    def surely_analog(self) -> Logic:
        return ~(self.internal.maybe | self.external.maybe)

    @property
    def clock(self) -> Logic:
        return self._lamp.logic(Role.DIMMING_CLOCK)

    def _levels(self) -> Iterator[Level]:
        return map(self._lamp.level, (Role.BRIGHTNESS, Role.DIMMING_MODE, Role.AMPLITUDE))

    def direct_pwm_from(self, powered: float) -> tuple[float, float]:
        """When direct PWM may, and must, be selected: at the clock pin's second edge."""
        edges, latency = np.append(self.clock.changes, [math.inf] * 2), self._lamp.latency
        first, last = edges[edges.searchsorted([powered - latency, powered + latency]) + 1]
        return float(first), float(last) + latency

    def burst_duty(self) -> Level:
        """NaN once the clock pin has changed, since that may have reversed the polarity."""
        brightness, mode, _ = self._levels()
        changed = first_from(self.clock.changes, SCAN_TIME)
        times = np.union1d(brightness.times, [*mode.times, changed])
        times = times[times < math.inf]

        def duty(time: float) -> float:
            external = bool(self.external.surely.at(time + 2 * SCAN_TIME))
            if time >= changed and not external:
                return math.nan
            reverse = not external and not self.clock.at(SCAN_TIME)
            return self.values.burst_duty(float(brightness.at(time)), reverse=reverse)

        return Level(times, np.array([duty(each) for each in times.tolist()]))

    def min_reference(self, start: float, end: float) -> Level:
        """Where the mode or the polarity is ambiguous, the one that gives less."""
        (brightness, mode, forced), values = self._levels(), self.values
        dims = self._lamp.logic(Extra.DIMS)
        times = np.unique(
            np.concatenate([brightness.times, mode.times, forced.times, dims.changes])
        )
        polarities = {False, bool((~self.clock).touches(start - SCAN_TIME, end))}

        def lowest(time: float) -> float:
            pin = float(brightness.at(time))
            volts = min(values.brightness(pin, reverse=each) for each in polarities)
            volts = values.full_scale if dims.at(time) else volts
            is_analog = self.surely_analog.at(time + 2 * SCAN_TIME)
            return values.amplitude(volts * is_analog, float(forced.at(time)))

        return Level(times, np.array([lowest(each) for each in times.tolist()]))

    def set_points(self, within: Logic, powered: float) -> Iterator[SetPoint]:
        (brightness, mode, forced), dims = self._levels(), self._lamp.logic(Extra.DIMS)
        maybe_pwm, surely_pwm = self.direct_pwm_from(powered)
        edges, in_bursts = self.clock.changes, self.internal.surely | self.external.surely
        inputs = np.append(brightness.changes, edges[edges < surely_pwm])
        inputs = np.append(inputs[~dims.at(inputs)], dims.changes)
        events = np.append(inputs[~in_bursts.at(inputs)], mode.changes)
        events = np.append(events[np.isnan(forced.at(events))], forced.changes)

        known = in_bursts | (self.surely_analog & ~Logic.from_spans(maybe_pwm, surely_pwm))
        known |= forced.above(-1)
        for start, end in Logic.quiet_for(np.sort(events), SCAN_TIME) & known & within:
            yield SetPoint(start, end, *self._reference_at(start, start >= surely_pwm))

    def _reference_at(self, time: float, is_direct_pwm: bool) -> tuple[float, str]:
        (pin, _, forced), values = (float(each.at(time)) for each in self._levels()), self.values
        if not math.isnan(forced) or not self.surely_analog.at(time):
            return values.amplitude(0, forced), "min_amplitude"
        if self._lamp.logic(Extra.DIMS).at(time):
            return values.amplitude(values.full_scale), "analog_dimming"
        volts = values.brightness(pin, reverse=not is_direct_pwm and not self.clock.at(time))
        ids = "direct_pwm" if is_direct_pwm else "analog_dimming"
        return values.amplitude(volts), ids + " min_amplitude" * bool(values.output_pull_up)


DimmingPins = MultiModePins | TrianglePins


def dimming_pins(lamp: LampTrace) -> DimmingPins:
    values = lamp.expected.dimming
    if isinstance(values, MultiMode):
        return MultiModePins(lamp, values)
    return TrianglePins(lamp, values)
