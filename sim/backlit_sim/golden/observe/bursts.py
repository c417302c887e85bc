"""Bursts of driven cycles: their lengths, and their shape under the extras."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..extras.requirements import FULL_CODE, LOOP_SETTLING, RAMP_TIME
from ..pins import Condition
from ..signals import ALWAYS, Flags, Floats, Logic, stretches
from .cycles import Cycles, Rate
from .lamp import Extra, LampTrace

#: The most by which the charge loop lengthens a burst.
MAX_EXTENSION = 1.1e-3


class Bursts:
    """Measures bursts in ticks, assuming nothing about their phase.

    The ticks are the times in ``ticks``, or else the lamp cycles themselves. ``blur`` is the
    uncertainty, in cycles, of bursts from an oscillator of their own, whose edges wait for a cycle.
    """

    def __init__(
        self, cycles: Cycles, *, ticks: Floats | None = None, latency: float = 0, blur: float = 0
    ) -> None:
        self.cycles, self.blur, self._ticks, self._latency = cycles, blur, ticks, latency
        self.marks = np.append(cycles.starts, cycles.starts[-1] + cycles.period)
        onsets = stretches(cycles.driven)[0]
        self.onsets = onsets[onsets > 0]

    def lengths(self, first: NDArray[np.intp], past: NDArray[np.intp]) -> tuple[Floats, Floats]:
        """The fewest and the most ticks that each run of whole cycles can stand for."""
        if self._ticks is None:
            cycles = (past - first).astype(float)
            return cycles - self.blur, cycles + self.blur
        start, end = self.marks[first], self.marks[past]
        blur, count = self.cycles.period + self._latency, self._ticks.searchsorted
        low, high = count(end - blur) - count(start), count(end) - count(start - blur)
        return low.astype(float), high.astype(float)

    @property
    def rate(self) -> Rate:
        times = self.marks[self.onsets]
        seconds = float(times[-1] - times[0])
        return Rate((len(times) - 1) / seconds, self.cycles.period / seconds)


@dataclass(frozen=True)
class ShapedBursts:
    """The bursts of one start, which the extras may lengthen and ramp (XT-07, XT-08)."""

    lamp: LampTrace
    cycles: Cycles
    lit: float

    @property
    def requested(self) -> Cycles:
        """The cycles as the chip's own dimming would have driven them."""
        if not self.lamp.extras.stretches_bursts:
            return self.cycles
        half = self.cycles.period / 2
        asks = self.lamp.logic(Extra.PINS_ASK).at(self.cycles.starts + half)
        return replace(self.cycles, widths=asks * half)

    @property
    def soft(self) -> Logic:
        """High while bursts ramp."""
        return ALWAYS if self.lamp.extras.soft_burst else self.lamp.logic(Extra.DIMS)

    @cached_property
    def drive_due(self) -> Condition:
        lamp, dims = self.lamp, self.lamp.logic(Extra.DIMS)
        first = Logic.from_spans(-math.inf, self.lit + LOOP_SETTLING)
        asks, pulse = lamp.logic(Extra.PINS_ASK) & ~dims, lamp.logic(Extra.LIGHT_PULSE) & dims
        # Under the 16-bit brightness, a burst ramps down within its pulse.
        tapered = Logic.from_spans(pulse.rises, pulse.falls - RAMP_TIME)
        longer = pulse.extended(MAX_EXTENSION) | asks.extended(
            MAX_EXTENSION * lamp.extras.soft_burst
        )
        return Condition(first | longer, (first | asks | tapered).held(2.5 * self.cycles.period))

    @property
    def requests(self) -> Floats:
        """When a burst is requested. Each must light the lamp, even if the last is not yet over."""
        lamp, asked = self.lamp, self.lamp.logic(Extra.PINS_ASK).rises
        if not lamp.extras.has_brightness:
            return asked
        # The first burst after continuous drive has no rising edge of its own.
        pulse, bright = (
            lamp.logic(Extra.LIGHT_PULSE),
            lamp.level(Extra.BRIGHTNESS).above(0.9 * FULL_CODE),
        )
        continuous = bright.extended(RAMP_TIME).touches(pulse.rises, pulse.falls)
        asked = asked[~lamp.logic(Extra.DIMS).at(asked)]
        return np.concatenate([asked, pulse.rises, pulse.falls[continuous]])

    @cached_property
    def untripped(self) -> Flags:
        starts = self.cycles.starts
        return ~self.lamp.tripped.touches(starts - 3 * RAMP_TIME, starts + 2 * self.cycles.period)

    @cached_property
    def plateau(self) -> Cycles:
        """Only the cycles that surely have the loop's own pulse width count as driven."""
        if not self.lamp.extras.stretches_bursts:
            return self.cycles
        cycles, ramped_up = self.cycles, self.drive_due.surely.held(RAMP_TIME)
        flat = ramped_up.at(cycles.starts) & ramped_up.at(cycles.starts + cycles.period)
        return replace(cycles, widths=np.where(flat & self.untripped, cycles.widths, 0))

    @cached_property
    def whole(self) -> tuple[Floats, Floats, list[Floats]]:
        """The start, the end and the pulse widths of each whole burst that no trip affected."""
        cycles, found = self.cycles, []
        for first, past in zip(*stretches(cycles.driven), strict=True):
            is_whole = first > 0 and past < len(cycles.starts)
            is_shaped = cycles.starts[first] > self.lit + LOOP_SETTLING
            if is_whole and is_shaped and self.untripped[first - 1 : past + 1].all():
                found.append((first, past))
        firsts, pasts = np.array(found, int).reshape(-1, 2).T
        return cycles.starts[firsts], cycles.starts[pasts], [cycles.widths[a:b] for a, b in found]

    def shortest(self, current: Logic) -> Logic:
        """The bursts that ended as soon as the lamp showed ``current``."""
        begins, ends, widths = self.whole
        at_once = ends - current.next_high(begins) < 2.5 * self.cycles.period
        at_once &= np.array([each[-1] >= 0.9 * each.max() for each in widths], bool)
        return Logic.from_spans(begins[at_once], ends[at_once])
