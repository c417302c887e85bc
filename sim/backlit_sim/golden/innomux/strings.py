"""String detection and string faults (IM-20, IM-21, IM-23, RB-09).

These are slow, so they are checked in blocks of 1 ms. The controller acts on each pin's last lit
reading, which may be a PWM period old, so each block takes the range of the last twelve too.
"""

from functools import reduce
from itertools import takewhile
from operator import or_

import numpy as np
import scipy

from ...notation import si
from ..signals import Flags, Floats, Level, Logic, stretches
from ..trace import Stay
from ..verdict import Verdict
from . import datasheet as sheet
from .datasheet import Status, Wiring
from .headroom import HeadroomLoop
from .pins import Pins
from .states import DETECTION_TIME

BLOCK, MEMORY_BLOCKS = 1e-3, 13

#: Two counts of an ICC reading, and what reading VLED through FB3 adds in a comparison with it.
ICC_ERROR, VLED_ERROR = 0.065, 0.25
ICC_DIVIDER = 32

#: With VLED above this fraction of its set point, a string that is still starved must be open.
VLED_AT_MAX = 0.985

#: A string must be disabled once its fault has been certain for this much on-time.
DEBOUNCE_TIME = 2e-3


def reported_tied(pins: Pins, pin: int) -> Logic:
    """While the controller reports a pin as tied to the one before. IM-20 checks that report."""
    words = pins.trace.levels["tied"]
    return Level(words.times, (words.values.astype(np.int64) >> pin & 1).astype(float)).equals(1)


def judge_detection(pins: Pins, stay: Stay, verdict: Verdict) -> None:
    levels, count = pins.trace.levels, pins.parts.strings
    start = float(pins.in_control.next_high(stay.start + pins.latency))
    end = start + DETECTION_TIME
    if end >= stay.end:
        return
    wiring = [levels[f"wiring{pin + 1}"].values_between(start, end) for pin in range(4)]
    if any(len(each) > 1 for each in wiring):
        return
    found = {Wiring.SHORT: Status.SHORT, Wiring.GROUND: Status.UNUSED}
    expected: list[str] = []
    for (code,) in wiring:
        alone = found.get(Wiring(int(code)), Status.WORKING).name.lower()
        if code == Wiring.TIED:
            leader = expected[-1].removeprefix("tied ")
            alone = leader if leader == "unused" else f"tied {leader}"
        expected.append(alone.replace("tied short", "short"))
    tied = int(levels["tied"].at(end))
    seen = [
        "tied " * (tied >> pin & 1) + Status(int(pins.status(pin).at(end))).name.lower()
        for pin in range(count)
    ]
    if count == 1:  # IM-01: the other pins can only be tied to the first, with no gap
        in_a_row = takewhile(lambda each: each.startswith("tied"), expected[1:])
        expected[1:] = [f"pin {pin + 2} tied" for pin, _ in enumerate(in_a_row)]
        seen += [f"pin {pin + 1} tied" for pin in range(1, 4) if tied >> pin & 1]
    verdict.check(
        "IM-20" + " IM-21" * ("short" in expected),
        "What detection finds on the ICC pins",
        seen == expected,
        expected=", ".join(expected),
        measured=", ".join(seen),
        at=start,
    )


def _in_range(sink: Logic) -> Logic:
    """High from each pulse within IM-26's range until the next is due at the latest."""
    long_enough = sink.rises + 0.99 * sheet.MIN_PULSE
    lengths = sink.falls - sink.rises
    due = np.minimum(sink.falls + sheet.MAX_PERIOD, long_enough + lengths / sheet.MIN_DUTY)
    counts = sink.falls > long_enough
    return Logic.from_spans(long_enough[counts], due[counts])


class LitStrings:
    """Checks the strings in one period of run."""

    def __init__(self, pins: Pins, stay: Stay) -> None:
        self._pins, self._stay, self._count = pins, stay, pins.parts.strings
        self._edges = np.append(np.arange(stay.start, stay.end - pins.latency, BLOCK), stay.end)
        self._starts, self._ends = self._edges[:-1], self._edges[1:] - pins.latency
        self._sinks = [
            pins.trace.logic[f"led{pin + 1}"].between(stay.start, stay.end)
            for pin in range(self._count)
        ]
        self._status = [pins.status(pin) for pin in range(self._count)]
        self._icc_error = ICC_ERROR + ICC_DIVIDER * pins.trace.board.error
        # While a sink has pulses of IM-26, its pin must be read.
        self._readable = [_in_range(each) for each in self._sinks]

    def _range(self, low: Level, high: Level) -> tuple[Floats, Floats]:
        """The range over each block and those before it. With no reading yet, low is above high."""
        lows, highs = low.reduced(np.minimum, self._edges), high.reduced(np.maximum, self._edges)
        latest = np.maximum.accumulate(np.where(lows <= highs, np.arange(len(lows)), 0))
        size, origin = MEMORY_BLOCKS, MEMORY_BLOCKS // 2
        return (
            scipy.ndimage.minimum_filter1d(lows[latest], size, origin=origin, mode="nearest"),
            scipy.ndimage.maximum_filter1d(highs[latest], size, origin=origin, mode="nearest"),
        )

    def judge(self, verdict: Verdict) -> None:
        if not len(self._starts):
            return
        levels = self._pins.trace.levels
        ranges = [
            self._range(levels[f"icc{n}_low"], levels[f"icc{n}_high"])
            for n in range(1, self._count + 1)
        ]
        low, high = np.array(ranges, dtype=np.float64).transpose(1, 0, 2)
        was_working, still_working = (
            np.array([each.at(times) == Status.WORKING for each in self._status])
            for times in (self._starts, self._ends)
        )
        # A pin may count until it is disabled. It must count once it has been read, while it works.
        read = np.array(
            [each.touches(self._stay.start, self._starts - BLOCK) for each in self._sinks]
        )
        maybe, surely = was_working & (low <= high), still_working & read & (low <= high)
        self._judge_faults(low, high, maybe, surely, verdict)
        icc_min, icc_max = np.where(maybe, low, np.inf), np.where(surely, high, np.inf)
        lit, readable = (reduce(or_, each) for each in (self._sinks, self._readable))
        lowest = (icc_min.min(axis=0) - self._icc_error, icc_max.min(axis=0) + self._icc_error)
        HeadroomLoop(self._pins, self._edges, lit, readable, *lowest).judge(verdict)

    def _judge_faults(
        self, low: Floats, high: Floats, maybe: Flags, surely: Flags, verdict: Verdict
    ) -> None:
        levels, ratio = self._pins.trace.levels, self._pins.parts.fb3_ratio
        vled_low, vled_high = (
            ratio * each for each in self._range(levels["fb3_low"], levels["fb3_high"])
        )
        ctrl_low, ctrl_high = self._range(levels["ctrl"], levels["ctrl"])
        low, high = low - self._icc_error, high + self._icc_error
        vled_error = VLED_ERROR + ratio * self._pins.trace.board.error
        may_be_short = high > vled_low - sheet.SHORT_WITHIN - vled_error
        is_short = low > vled_high - sheet.SHORT_WITHIN + vled_error
        icc_min = np.where(
            maybe & (high > sheet.WORKING), np.maximum(low, sheet.WORKING), np.inf
        ).min(axis=0)
        icc_max = np.where(surely & (low > sheet.MAX_STARVED), high, np.inf).min(axis=0)
        vled_may_suffice = (maybe & (high > sheet.UNBALANCED)).any(axis=0) | (
            ctrl_high >= sheet.V_REF
        )
        vled_suffices = (surely & (low > sheet.UNBALANCED) & ~may_be_short).any(axis=0) | (
            (ctrl_low >= sheet.V_REF) & (vled_low - vled_error > VLED_AT_MAX * ratio * sheet.V_REF)
        )
        may = {
            Status.SHORT: may_be_short,
            Status.UNBALANCED: high > icc_min + sheet.UNBALANCED,
            Status.OPEN: (low < sheet.MAX_STARVED) & vled_may_suffice,
        }
        is_starved = high < max(sheet.WORKING, self._icc_error + ICC_ERROR)
        must = surely & (
            is_short | (low > icc_max + sheet.UNBALANCED) | (is_starved & vled_suffices)
        )

        for pin, (level, sink) in enumerate(zip(self._status, self._sinks, strict=True)):
            at = float((~level.equals(Status.WORKING)).next_high(self._stay.start))
            if self._stay.start < at < self._ends[-1]:
                cause = Status(int(level.at(at)))
                block = min(int((at - self._stay.start) / BLOCK), len(self._starts) - 1)
                allowed = [each.name.lower() for each in may if may[each][pin, block]]
                verdict.check(
                    "IM-23" + self._pins.trace.board.state_ids,
                    f"String {pin + 1} is disabled for a valid reason",
                    cause.name.lower() in allowed,
                    expected=" or ".join(allowed) or "still working",
                    measured=f"{cause.name.lower()} at {si(at, 's')}",
                    at=at,
                )
            lit_time = np.append(0, np.cumsum(sink.time_high(self._edges)))
            first, past = stretches(must[pin])
            overdue = lit_time[past] - lit_time[first] > DEBOUNCE_TIME
            if sink:
                what = "A faulty string is disabled"
                verdict.none_of(
                    "IM-23",
                    what,
                    self._starts[first][overdue],
                    len(self._starts),
                    f"ms of string {pin + 1}",
                )
            first, past = stretches(must[pin] & self._readable[pin].at(self._starts))
            if len(first):
                longest = (int((past - first).max()) + MEMORY_BLOCKS) * BLOCK
                verdict.check(
                    "RB-09",
                    "A faulty string is found under any PWM",
                    longest <= sheet.STRING_FAULT_TIME,
                    expected=f"within {si(sheet.STRING_FAULT_TIME, 's')}",
                    measured=f"at most {si(longest, 's')}",
                    at=self._starts[first[0]],
                    value=longest,
                )
