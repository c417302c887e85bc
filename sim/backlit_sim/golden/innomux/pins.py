"""Derives from an InnoMux's trace its pulses, its targets and the state of each output.

The trace gives each feedback and ICC pin as two levels, ``<pin>_low`` and ``<pin>_high``: its range
over each short interval. ICC ranges cover only the time that the pin's sink was on.
"""

from functools import cached_property

import numpy as np
import scipy
from numpy.typing import NDArray

from ..extras.light import Light
from ..pins import READING_ERROR, ChipPins, Condition
from ..signals import NEVER, Floats, Level, Logic
from ..trace import Trace
from . import datasheet as sheet

#: The latency allowed from a feedback pin to its effect: the ADC scans that the median filter
#: needs, one dropped reading, and the interval that the pin's recorded range covers.
FEEDBACK_TIME = 50e-6

#: From power-up to the end of the PLIM and ADIM readers.
READING_TIME = 3e-3

LIVE = ("startup", "run", "cooling")


class Pins(ChipPins):
    def __init__(self, parts: sheet.Parts, trace: Trace) -> None:
        super().__init__(trace, sheet.SUPPLY)
        self.parts = parts
        self.live = trace.during(*LIVE)
        self.requests = self.req_is(sheet.REQUEST)
        self._above: dict[tuple[sheet.Output, float], Condition] = {}
        self._under: dict[tuple[sheet.Output, float], Condition] = {}

    @cached_property
    def light(self) -> Light:
        """XT-15: code 1 is the shortest pulse at the minimum current, and at least 2**-16."""
        extras = self.parts.extras
        minimum = extras.led_knee * min(sheet.MIN_CURRENT / self.parts.full_current, 1)
        return Light(extras, self.trace, max(minimum, 2**-16), extras.led_knee)

    @cached_property
    def pwm(self) -> Logic:
        """What the sinks are to follow: the pin, or the 16-bit brightness's own pulses."""
        logic = self.trace.logic
        if "dims" not in logic:
            return logic["pwm"]
        return (logic["pwm"] & ~logic["dims"]) | (logic["light_pulse"] & logic["dims"])

    def req_is(self, level: int) -> Logic:
        return self.trace.levels["req"].equals(level)

    def selected(self, times: Floats) -> NDArray[np.uint8]:
        """The ``Output.code`` that the gates select."""
        first, second = (self.trace.logic[gate].at(times) for gate in ("gdr1", "gdr2"))
        return first + 2 * second.astype(np.uint8)

    @cached_property
    def deliveries(self) -> Floats:
        """The times at which a request ended because it was answered."""
        falls = self.requests.falls
        return falls[
            self.live.at(falls - self.latency)
            & self.trace.logic["sr"].extended(self.latency).at(falls)
        ]

    @cached_property
    def delivered_to(self) -> NDArray[np.uint8]:
        return self.selected(self.deliveries)

    @cached_property
    def in_control(self) -> Logic:
        """From the end of each ring measurement until a fault, a reset or the next start."""
        ends = ~self.live | Logic.from_spans(
            starts := self.trace.during("startup").rises, starts + self.latency
        )
        rings = self.req_is(sheet.RING).falls
        return Logic.latch(Logic.from_spans(rings, rings + self.latency), ends) & self.live

    def regulating(self, output: sheet.Output) -> Logic:
        return (
            self.in_control
            if output is sheet.LED
            else self.in_control & ~self.trace.during("cooling")
        )

    @cached_property
    def holds_floor(self) -> Logic:
        """RB-10: in a start-up after an overload, from when a grounded pin is found."""
        trace = self.trace
        starts = [each.start for each in trace.stays if each.fault in ("overload", "power_limit")]
        had_overload = Logic.latch(
            Logic.from_spans(starts, np.add(starts, trace.clock)), trace.during("off")
        )
        grounded = NEVER
        for pin in range(self.parts.strings):
            grounded |= self.status(pin).equals(sheet.Status.UNUSED)
        return had_overload & grounded & trace.during("startup")

    def status(self, pin: int) -> Level:
        """``pin`` counts from zero."""
        words = self.trace.levels["strings"]
        return Level(words.times, (words.values.astype(np.int64) >> 3 * pin & 7).astype(np.float64))

    def above_reference(
        self, output: sheet.Output, share: float, within: float = FEEDBACK_TIME
    ) -> Condition:
        levels, volts, error = self.trace.levels, share * sheet.V_REF, self.error()
        if (output, share) not in self._above:
            self._above[output, share] = Condition(
                levels[f"{output.pin}_high"].above(volts - error).extended(FEEDBACK_TIME),
                levels[f"{output.pin}_low"].above(volts + error).held(within),
            )
        return self._above[output, share]

    def under_target(self, output: sheet.Output, share: float) -> Condition:
        """The output is below this fraction of its present target (IM-10, IM-22)."""
        if (output, share) not in self._under:
            low, high = (self.trace.levels[f"{output.pin}_{end}"] for end in ("low", "high"))
            target = self.trace.levels["ctrl"].at(low.times)
            if output is sheet.LED:
                target = np.maximum(target * ~self.holds_floor.at(low.times), self.parts.stay_alive)
            else:
                target = np.where(self.trace.during("run").at(low.times), sheet.V_REF, target)
            upper = share * (scipy.ndimage.maximum_filter1d(target, 5) + 2 * READING_ERROR)
            upper += self.trace.board.error
            lower = share * scipy.ndimage.minimum_filter1d(target, 5) - self.error()
            self._under[output, share] = Condition(
                Level(low.times, low.values - upper).below(0).extended(FEEDBACK_TIME),
                Level(high.times, high.values - lower).below(0).held(FEEDBACK_TIME),
            )
        return self._under[output, share]

    def first_request(self, start: float) -> float:
        return float(self.requests.next_high(start + self.latency))
