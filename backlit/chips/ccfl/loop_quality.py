"""Measures how well the current loop does on a design's own stage (RB-05 to RB-08).

That depends on the stage as much as on the gateware. So a miss is a finding of the review, and
no failure against the golden model.
"""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from backlit_sim.golden.extras.requirements import LOOP_SETTLING
from backlit_sim.golden.observe.cycles import Cycles
from backlit_sim.golden.observe.dimming import dimming_pins
from backlit_sim.golden.observe.lamp import Extra, LampTrace
from backlit_sim.golden.observe.like_bursts import like_bursts
from backlit_sim.golden.observe.loop import LONG_BURST, Loop
from backlit_sim.golden.observe.start import stays_of
from backlit_sim.golden.signals import Flags, Floats, Logic, run_lengths
from backlit_sim.golden.tolerances import NEARLY_ALL, REPLACEMENT
from backlit_sim.golden.trace import Trace
from backlit_sim.notation import percent

from ...results.run import Listing, Simulation
from .sheet import CcflSheet

#: RB-05: after ignition, a flash must be over by these times, and the current be up by the last.
FLASH_TIME, OVERSHOOT_TIME, ARRIVAL_TIME = 100e-6, 1e-3, 3e-3

#: RB-08 applies to a supply that changes by no more volts in a step, and volts a second.
MAX_STEP, MAX_SLEW = 1.05, 1.05e5


class Aspect(Enum):
    """A requirement, what is measured for it, and its limits as shares of the set current."""

    FLASH = "RB-05", "From 100 µs after ignition", 0, 1.5
    OVERSHOOT = "RB-05", "From 1 ms after ignition", 0, 1.1
    STAYS_LIT = "RB-05", "The lowest after ignition", 0.001, np.inf
    ARRIVAL = "RB-05", "From 3 ms after ignition", 0.9, np.inf
    BURST_MEAN = "RB-06", "Mean in bursts, over their duty", 0.9, 1.1
    RIPPLE = "RB-07", "Settled, from cycle to cycle", 0.95, 1.05
    SUPPLY_STEP = "RB-08", "Through a step of the supply", 0.7, 1.3

    def __init__(self, requirement: str, what: str, low: float, high: float) -> None:
        self.requirement, self.what, self.low, self.high = requirement, what, low, high


@dataclass(frozen=True)
class Quality:
    """The worst current for one aspect, as a share of the set value, and when it flowed.

    ``slack`` is what the ADC's offset and a spread add to the limits.
    """

    aspect: Aspect
    share: float
    at: float
    slack: float = 0

    @property
    def margin(self) -> float:
        return min(self.share - self.aspect.low, self.aspect.high - self.share) + self.slack

    @property
    def is_met(self) -> bool:
        return self.margin >= 0


class LoopQuality:
    """What a run shows of its loop.

    Attributes:
        worst: for each aspect that the run exercised.
        settled_until: the end of the last span in which a settled current was measured.
    """

    def __init__(self, sheet: CcflSheet, trace: Trace) -> None:
        self.worst: dict[Aspect, Quality] = {}
        self.settled_until = 0.0
        lamp = LampTrace(sheet.golden_parts, trace, REPLACEMENT)
        for stay, _, start in stays_of(lamp, dimming_pins(lamp)):
            if start and stay.state == "run":
                loop = Loop(start)
                self._ignition(loop)
                self._bursts(loop)
                self._ripple(loop)
                if sheet.extras.supply_sense:
                    self._supply_steps(loop)

    def _add(self, aspect: Aspect, shares: Floats, times: Floats, slack: float = 0) -> None:
        if len(shares):
            ends = [shares.argmin()] * bool(aspect.low) + [shares.argmax()] * (aspect.high < np.inf)
            found = [Quality(aspect, float(shares[n]), float(times[n]), slack) for n in ends]
            found += filter(None, [self.worst.get(aspect)])
            self.worst[aspect] = min(found, key=lambda each: each.margin)

    def _ignition(self, loop: Loop) -> None:
        lit = loop.start.lit
        for first, last, reference in loop.regulated_spans(loop.trace.steady_load):
            if not first <= lit + FLASH_TIME < last:
                continue
            cycles = loop.start.bursts.cycles.between(
                lit, min(last, lit + loop.scaled(LOOP_SETTLING))
            )
            # Up to the first gap, less the last cycles, which the trace may average with it.
            before_gap = cycles.starts[np.logical_and.accumulate(cycles.driven)]
            cycles = cycles.between(lit, before_gap[-3] if len(before_gap) > 3 else lit)
            if not len(starts := cycles.starts):
                continue
            shares, limited = _shares(loop, cycles, reference)
            if not shares[0]:  # a forced pin or a stray current was taken for ignition
                continue
            for aspect, chosen in [
                (Aspect.FLASH, starts >= lit + loop.scaled(FLASH_TIME)),
                (Aspect.OVERSHOOT, starts >= lit + loop.scaled(OVERSHOOT_TIME)),
                (Aspect.ARRIVAL, (starts >= lit + loop.scaled(ARRIVAL_TIME)) & ~limited),
            ]:
                self._add(aspect, shares[chosen], starts[chosen], loop.cycle_error(reference))
            # A warm lamp can strike while the soft start allows no pulse that would keep it lit.
            free = ~np.logical_and.accumulate(loop.saturated(cycles))
            self._add(Aspect.STAYS_LIT, shares[free], starts[free])

    def _bursts(self, loop: Loop) -> None:
        for bursts in filter(None, (each.settled() for each in like_bursts(loop))):
            cycles, share = bursts.cycles, bursts.share
            self.settled_until = max(self.settled_until, bursts.marks[-1])
            # A stage that falls short at its widest pulse is a finding of its own.
            if share >= 1 or loop.saturated(cycles).sum() < NEARLY_ALL * cycles.driven.sum():
                slack = loop.error(bursts.reference)
                self._add(Aspect.BURST_MEAN, np.array([share]), bursts.marks, slack)

    def _ripple(self, loop: Loop) -> None:
        for point, cycles, settled in loop.settled_spans():
            for chosen in loop.at_each_brightness(cycles, settled):
                self.settled_until = max(self.settled_until, cycles.starts[chosen][-1])
                # After the transient at a burst's start. Its last cycles are averaged with the gap.
                chosen &= run_lengths(cycles.driven) * cycles.period > loop.scaled(LONG_BURST)
                chosen &= run_lengths(cycles.driven[::-1])[::-1] > 3
                if point.is_regulated and (sense := loop.means(cycles)[chosen]).any():
                    slack = loop.cycle_error(point.volts)
                    self._add(Aspect.RIPPLE, sense / sense.mean(), cycles.starts[chosen], slack)

    def _supply_steps(self, loop: Loop) -> None:
        supply, settling = loop.lamp.level(Extra.STAGE_SUPPLY), loop.scaled(LOOP_SETTLING)
        times = supply.changes
        sizes = np.abs(supply.at(times) - supply.at(np.nextafter(times, 0)))
        abrupt = (sizes > MAX_STEP) | (sizes > MAX_SLEW * np.diff(times, prepend=0))
        for first, last, reference in loop.regulated_spans(loop.trace.steady_but_for_supply):
            cycles = loop.cycles.between(first, last)
            if len(starts := cycles.starts) < 3:
                continue
            chosen = ~Logic.quiet_for(times, settling).at(starts) & (starts > starts[0] + settling)
            chosen &= Logic.quiet_for(times[abrupt], settling).at(starts + cycles.period)
            chosen &= run_lengths(cycles.driven) * cycles.period > LONG_BURST
            shares, limited = _shares(loop, cycles, reference)
            chosen &= np.append(cycles.driven[2:], [False, False]) & ~(limited & (shares < 1))
            slack = loop.cycle_error(reference)
            self._add(Aspect.SUPPLY_STEP, shares[chosen], starts[chosen], slack)


def _shares(loop: Loop, cycles: Cycles, reference: float) -> tuple[Floats, Flags]:
    """Each cycle's current as a share of the set value, and whether the loop had just saturated."""
    free = Logic.quiet_for(cycles.starts[loop.saturated(cycles)], loop.scaled(ARRIVAL_TIME))
    return loop.means(cycles) / reference, ~free.at(cycles.starts)


def limits_of(aspect: Aspect) -> str:
    if aspect is Aspect.STAYS_LIT:
        return "over 0 %"
    if aspect.low and aspect.high < np.inf:
        return f"{percent(aspect.low)} to {percent(aspect.high)}"
    return f"at least {percent(aspect.low)}" if aspect.low else f"at most {percent(aspect.high)}"


def listings(simulation: Simulation) -> list[Listing]:
    if not simulation.design.sheet.stage:
        return []
    worst = LoopQuality(simulation.design.sheet, simulation.trace).worst
    found = [worst[each] for each in Aspect if each in worst]
    rows = [
        (e.aspect.what, percent(e.share), limits_of(e.aspect), e.aspect.requirement) for e in found
    ]
    objects = [
        {
            "id": e.aspect.requirement,
            "aspect": e.aspect.name.lower(),
            "share": e.share,
            "met": e.is_met,
        }
        for e in found
    ]
    columns = ("", "Worst", "Required", "By")
    return [Listing("loop", "The current, as a share of its setting", columns, rows, objects)]
