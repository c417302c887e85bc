"""What a lamp chip's datasheet expects of given parts, in seconds, hertz and volts."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from backlit_chips import choices
from backlit_chips.description import LampParts
from backlit_chips.values import Formula

from .extras.requirements import NO_EXTRAS, Extras
from .signals import Floats


def _optional(parts: LampParts, formula: Formula | None) -> float | None:
    value = parts.optional(formula)
    return None if value is None else float(value)


class Sweep:
    """A swept strike. ``periods`` has the lamp period at each step of one sweep."""

    def __init__(self, choice: choices.SweepStrike, period: float, extras: Extras) -> None:
        self.choice = choice
        self.delay = choice.delay_periods * period
        self.periods: Floats = period / np.linspace(1.0, choice.top, choice.steps)
        self.sweep_time = float(self.periods.sum()) * choice.cycles_per_step
        self.timeout = extras.strike_timeout or choice.timeout_periods * period


class SoftStart:
    """A soft start. Times count from the start; ``frequency`` is ``None`` if there is no shift."""

    def __init__(self, choice: choices.SoftStartStrike, parts: LampParts, extras: Extras) -> None:
        self.choice = choice
        time_constant = parts.value(choice.time_constant)
        self.first_pulse_time = float(choice.first_pulse * time_constant)
        self.full_pulse_time = float(choice.full_pulse * time_constant)
        self.timeout = extras.strike_timeout or float(choice.timeout * time_constant)
        self.frequency = _optional(parts, choice.frequency)

    def share(self, since_start: Floats) -> Floats:
        """The share of the full pulse that the soft start allows."""
        ramp = self.full_pulse_time - self.first_pulse_time
        return np.clip((since_start - self.first_pulse_time) / ramp, 0, 1)


class MultiMode:
    """Burst or analog dimming. The ``volts`` of each method are those of the brightness pin."""

    def __init__(self, choice: choices.MultiModeDimming, parts: LampParts) -> None:
        self.choice, self.full_scale = choice, choice.full_scale.typ
        self._r_in = float(parts.value(choice.input_resistor))
        self._r_out = float(parts.value(choice.output_resistor))
        self.output_pull_up = _optional(parts, choice.output_pull_up)
        pull_up = _optional(parts, choice.input_pull_up) or math.inf
        divided = choice.rail.typ * self._r_in / (self._r_in + pull_up)
        self.min_duty = min(divided / self.full_scale, 1.0)

    def brightness(self, volts: float, *, reverse: bool = False) -> float:
        """In volts, after clipping and polarity."""
        clipped = min(max(volts, 0.0), self.full_scale)
        return self.full_scale - clipped if reverse else clipped

    def burst_duty(self, volts: float, *, reverse: bool = False) -> float:
        return max(self.brightness(volts, reverse=reverse) / self.full_scale, self.min_duty)

    def amplitude(self, brightness: float, forced: float = math.nan) -> float:
        """The loop's reference, from the currents into the amplitude pin unless that is forced.

        ``brightness`` is in volts in the analog modes, and zero in the burst modes.
        """
        if not math.isnan(forced):
            return min(forced, self.full_scale)
        pull_up = 1 / (self.output_pull_up or math.inf)
        current = brightness / self._r_in + self.choice.rail.typ * pull_up
        return min(current / (1 / self._r_out + pull_up), self.full_scale)

    @property
    def amplitude_gain(self) -> float:
        """Volts of reference per volt of brightness, in the analog modes."""
        return (self.amplitude(1e-3) - self.amplitude(0)) / 1e-3


class Triangle:
    """Bursts at ``frequency``, with the loop regulating to ``reference``."""

    def __init__(self, choice: choices.TriangleDimming, parts: LampParts) -> None:
        self.choice, self.reference = choice, choice.reference.typ
        self.frequency = float(parts.value(choice.frequency))

    def burst_duty(self, volts: float) -> float:
        dark, full = self.choice.dark, self.choice.full
        return min(max((volts - dark) / (full - dark), 0.0), 1.0)


class PushPull:
    """``full_pulse`` is the widest pulse at the programmed frequency."""

    #: From the start of a cycle to its first pulse.
    lead = 0.0

    def __init__(self, choice: choices.PushPull, period: float) -> None:
        self.choice, self.max_duty = choice, choice.max_duty.typ
        self.saturated_duty = choice.max_duty.min or self.max_duty
        self.full_pulse = self.widest(period)

    def widest(self, period: Any) -> Any:
        return self.max_duty * period

    def saturated(self, period: Any, clock: float) -> Any:
        """The width that a saturated loop must reach."""
        return self.saturated_duty * period


class Bridge:
    """A full bridge, with the members of ``PushPull`` and its two times.

    Under a spread, its widest pulse is always that of the shortest cycle.
    """

    def __init__(self, choice: choices.FullBridge, parts: LampParts, period: float) -> None:
        self.choice = choice
        self.dead_time = float(parts.value(choice.dead_time))
        self.overlap = float(parts.value(choice.overlap))
        self.lead, self.full_pulse = self.overlap + self.dead_time, self.widest(period)

    def widest(self, period: Any) -> Any:
        return period / 2 - self.overlap - 2 * self.dead_time

    def saturated(self, period: Any, clock: float) -> Any:
        """The three times round up to a clock, and the half period rounds down."""
        return self.widest(period) - 4 * clock


@dataclass(frozen=True)
class Expected:
    """The values of one design. ``strike``, ``dimming`` and ``drive`` follow the chip's choices.

    ``speed`` is the oscillator's frequency over the programmed one.
    """

    parts: LampParts
    extras: Extras = NO_EXTRAS
    speed: float = 1

    @cached_property
    def frequency(self) -> float:
        return self.speed * float(self.parts.value(self.parts.description.frequency))

    @property
    def period(self) -> float:
        return 1 / self.frequency

    @property
    def strike_frequency(self) -> float | None:
        """The lamp frequency while there is no lamp current, if the design shifts it (RB-12)."""
        return self.strike.frequency if isinstance(self.strike, SoftStart) else None

    @property
    def strike_period(self) -> float:
        return 1 / (self.strike_frequency or self.frequency)

    @property
    def period_range(self) -> tuple[float, float]:
        """The shortest and the longest cycle, outside a sweep."""
        low, high = sorted((self.period, self.strike_period))
        reach = self.period * self.extras.spread
        return low - reach, high + reach

    @property
    def period_varies(self) -> bool:
        """Outside a sweep."""
        return bool(self.extras.spread or self.strike_frequency)

    @cached_property
    def strike(self) -> Sweep | SoftStart:
        choice = self.parts.description.strike
        if isinstance(choice, choices.SweepStrike):
            return Sweep(choice, self.period, self.extras)
        return SoftStart(choice, self.parts, self.extras)

    @cached_property
    def dimming(self) -> MultiMode | Triangle:
        choice = self.parts.description.dimming
        if isinstance(choice, choices.MultiModeDimming):
            return MultiMode(choice, self.parts)
        return Triangle(choice, self.parts)

    @cached_property
    def drive(self) -> PushPull | Bridge:
        choice = self.parts.description.drive
        if isinstance(choice, choices.PushPull):
            return PushPull(choice, self.period)
        return Bridge(choice, self.parts, self.period * (1 - self.extras.spread))
