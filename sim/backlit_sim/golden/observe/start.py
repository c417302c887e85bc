"""The pulses and cycles from one start of a controller until it stops."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import zip_longest

import numpy as np

from backlit_chips.choices import PulseCountDetection
from backlit_chips.pins import Role

from ..expected import Bridge, SoftStart, Sweep
from ..pins import READING_ERROR, SCAN_TIME, Condition
from ..signals import ALWAYS, NEVER, Flags, Floats, Level, Logic
from ..trace import Stay
from .bursts import ShapedBursts
from .cycles import Cycles, Pulses, cycles_between, cycles_from, pulses
from .dimming import DimmingPins
from .lamp import Extra, LampTrace
from .sweep import SweptStrike

#: Under a reference of the first, in volts, the ADC may show lamp current in place of the
#: comparator. Under the second, no current can be expected.
FAINT, UNLIT = 0.256, 0.032


class Start:
    """A stay in ``strike``, and the stay in run that follows it, if there is one.

    Attributes:
        powered: when the controller left off, which is before any power-on delay.
        begin, lit, end: the start of the strike and of run (infinite if none), and their end.
        swept_until: from here on, the period is the programmed one, shifted or spread.
        regulated_from: from here on, pulses are due and the loop follows the dimming.
    """

    def __init__(
        self, lamp: LampTrace, dimming: DimmingPins, powered: float, strike: Stay, run: Stay | None
    ) -> None:
        self.lamp, self.dimming, self.powered, self.strike = lamp, dimming, powered, strike
        self.begin, self.lit = strike.start, run.start if run else math.inf
        self.end, self.expected = (run or strike).end, lamp.expected
        self.swept_until = self.regulated_from = strike.end
        if isinstance(self.expected.strike, SoftStart):
            wait = self.expected.strike.first_pulse_time
            self.swept_until = self.begin
            self.regulated_from = self.begin + wait + lamp.pins.slack(wait)

    @cached_property
    def sweep(self) -> SweptStrike:
        assert isinstance(self.expected.strike, Sweep)
        return SweptStrike(self.lamp, self.expected.strike, self.strike)

    @cached_property
    def halves(self) -> list[Pulses]:
        return [pulses(each, self.begin, self.end) for each in self.lamp.halves]

    @property
    def pulses(self) -> Pulses:
        """Those of the first halves, then those of the second."""
        rises, widths = np.concatenate(self.halves, axis=1)
        return rises, widths

    @cached_property
    def _cycles(self) -> tuple[Cycles, Floats, int]:
        lamp, expected, start, end = self.lamp, self.expected, self.swept_until, self.end
        if isinstance(expected.drive, Bridge):
            # N1 falls one overlap into every cycle, driven or not.
            falls, overlap = lamp.gates[0].between(start, end).falls[:-1], expected.drive.overlap
            starts = falls[falls + expected.period_range[1] < end + overlap] - overlap
            ends = starts + expected.period
            if expected.period_varies:
                ends = np.append(falls[1:] - overlap, ends[-1:])[: len(starts)]
            measured = len(falls) - 1
        elif lamp.has(Extra.CYCLE):
            # Pulses cannot show the cycles of a gap whose period varies, so a port marks them.
            marks = lamp.logic(Extra.CYCLE).changes
            marks = marks[slice(*np.searchsorted(marks, [start, end]))]
            starts, ends, measured = marks[:-1], marks[1:], len(marks) - 1
        else:
            cycles = cycles_between(*lamp.halves, start, end, expected.period)
            return cycles, cycles.starts + expected.period, 0
        return cycles_from(starts, ends, self.halves, expected.period), ends, measured

    @cached_property
    def cycles(self) -> Cycles:
        """The whole ones, after any sweep."""
        return self._cycles[0].with_whole_widths(self.lamp.clock)

    @property
    def cycle_ends(self) -> Floats:
        return self._cycles[1]

    @property
    def measured_cycles(self) -> tuple[Floats, Floats]:
        """The start and the end of each cycle of varying period whose end is not just assumed."""
        cycles, ends, count = self._cycles
        return cycles.starts[:count], ends[:count]

    @cached_property
    def strike_period(self) -> Level:
        if isinstance(self.expected.strike, Sweep):
            return self.sweep.period
        return Level.from_steps([(0, self.expected.strike_period)])

    @cached_property
    def period(self) -> Level:
        """The period in force at each moment."""
        swept = self.strike_period
        if self.swept_until == self.end:
            return swept
        before = (swept.times < self.swept_until) & isinstance(self.expected.strike, Sweep)
        steps = [(swept.times[before], swept.values[before])]
        steps.append((np.array([self.swept_until]), np.array([self.expected.period])))
        if self.expected.period_varies and len(ends := self.cycle_ends):
            steps.append((self.cycles.starts, ends - self.cycles.starts))
            steps.append((ends[-1:], np.array(self.expected.period_range[1:])))
        return Level(*np.concatenate(steps, axis=1))

    @property
    def shift_released(self) -> Logic:
        """High while the lamp-present pin, or else the state, selects the run frequency."""
        if self.lamp.has(Extra.SHIFT):
            return self.lamp.logic(Extra.SHIFT)
        return Logic.from_edges([self.lit])

    @cached_property
    def unshifted(self) -> Logic:
        """High while the frequency is surely the programmed one."""
        is_shifted = self.expected.strike_frequency
        return self.shift_released.held(self.lamp.latency) if is_shifted else ALWAYS

    @cached_property
    def bursts(self) -> ShapedBursts:
        return ShapedBursts(self.lamp, self.cycles.between(self.regulated_from, self.end), self.lit)

    def uncut(self, cycles: Cycles) -> Logic:
        """Low in each cycle that a trip may have left without pulses, so that it looks like a gap.

        That cannot happen in a bridge, which keeps its narrowest pulse.
        """
        if isinstance(self.expected.drive, Bridge):
            return ALWAYS
        starts, period, trips = cycles.starts, cycles.period, self.lamp.logic(Role.OVER_VOLTAGE)
        cut = starts[~cycles.driven & trips.touches(starts - period, starts + period)]
        return ~Logic.from_spans(cut - period / 2, cut + period / 2)

    @cached_property
    def cycles_with_current(self) -> tuple[Flags, Flags]:
        """In which of ``cycles`` the chip may, and must, have seen lamp current."""
        above, latency = self.lamp.logic(Role.LAMP_CURRENT), self.lamp.latency
        starts, ends = self.cycles.starts, self.cycle_ends
        maybe = above.touches(starts - latency, ends + latency)
        return maybe, above.touches(starts + latency, ends - latency)

    def _reference_maybe_under(self, volts: float) -> Logic:
        error = READING_ERROR + self.lamp.pins.error(self.dimming.gain)
        lowest = self.dimming.min_reference(self.lit, self.end)
        return lowest.below(volts + error).extended(2 * SCAN_TIME)

    @cached_property
    def too_dim(self) -> Logic:
        """High while the reference may be too low for the lamp check to expect any current."""
        counts_pulses = isinstance(self.lamp.chip.detection, PulseCountDetection)
        return self._reference_maybe_under(UNLIT) if counts_pulses else NEVER

    @cached_property
    def current_seen(self) -> Condition:
        """As the extras' lamp check sees it (XT-07)."""
        lamp, above = self.lamp, self.lamp.logic(Role.LAMP_CURRENT)
        if not isinstance(lamp.chip.detection, PulseCountDetection):
            return Condition(above, above)
        crests = Logic.from_spans(above.rises, above.rises + lamp.clock)
        # The filter in front of the ADC lags a cycle's mean, and peaks a little above it.
        flowing = lamp.level(Role.FEEDBACK).above(READING_ERROR / 4).extended(4 * SCAN_TIME)
        if lamp.trace.board.error:  # with a reference near zero, an offset reads as current
            flowing |= self.too_dim
        return Condition(crests | (self._reference_maybe_under(FAINT) & flowing), crests)


def stays_of(
    lamp: LampTrace, dimming: DimmingPins
) -> Iterator[tuple[Stay, Stay | None, Start | None]]:
    """Each stay and the next, and for one in strike or run the start that it belongs to."""
    powered, start = 0.0, None
    for stay, following in zip_longest(lamp.trace.stays, lamp.trace.stays[1:]):
        if stay.state == "strike":
            run = following if following and following.state == "run" else None
            start = Start(lamp, dimming, powered, stay, run)
        elif stay.state != "run":
            powered, start = stay.end if stay.state == "off" else powered, None
        elif not start or start.lit != stay.start:  # it did not come from a strike
            start = Start(lamp, dimming, powered, replace(stay, end=stay.start), stay)
        yield stay, following, start
