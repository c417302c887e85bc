"""What a run shows of an inverter."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from backlit_sim.golden.lamp_current import FLASH_TIME
from backlit_sim.golden.signals import Level
from backlit_sim.golden.trace import Stay
from backlit_sim.stage.drives import Square

from ....design.model import Design
from ....results.run import Simulation
from ....review.findings import Action, Change, Finding, Remedy, advice, shown
from ....review.gauges import Gauge
from ....review.reviewer import RunReview, Segment, segments, switched_off, too_short
from ....review.steps import undoing_steps, worst_of_each
from .. import limits
from ..chip import CcflChip, highest_supply
from ..inverter import Inverter
from ..measurements import headline_current
from ..tables import FORM_FACTOR
from . import gauges, protections, remedies, winding
from .dropouts import Dropout, dropouts, explain_dropouts, has_cooled, lost_supply
from .faults import failed_strike, stop_in_run
from .points import LEAST_SPELL, Point, Points
from .running import hidden_by, judge_point

#: A controller that is off has had time to read its brightness and start.
LONGEST_WAKING = 0.1

#: The charge loop needs this many output periods at the lowest codes.
CHARGE_PERIODS = 35

#: An enable that is pulsed has shown all that it will after this many periods.
PULSED_PERIODS = 3

#: A lamp is broken on trial once it has run for this long.
BREAK_AFTER = 20e-3

#: These failures do not explain a lamp that drops out while it is driven.
_NO_CAUSE_OF_DROPOUTS = ("overdriven", "imbalance", "supply_lost", *protections.IDS.values())


class CcflRunReview(RunReview):
    def __init__(self, family: CcflChip[Any], simulation: Simulation) -> None:
        self._family, self._simulation = family, simulation
        self._design, self._trace = simulation.design, simulation.trace
        self._points = Points(simulation)
        self._now, self._stay = self._design.timeline[-1], self._trace.stays[-1]
        self._chip = family.controller(self._now.sheet)
        start = max(self._now.at, self._stay.start)
        self._segment = Segment(self._now, self._stay, start, self._trace.duration)

    @cached_property
    def _highest_supply(self) -> float:
        return highest_supply(self._design)

    def _inverter_at(self, time: float) -> Inverter:
        """Only with a stage."""
        inverter = self._family.inverter(self._design.moment_at(time).sheet, self._highest_supply)
        assert inverter
        return inverter

    @cached_property
    def _runs(self) -> list[tuple[Segment[Any], Inverter, Point | None]]:
        return [
            (segment, inverter, self._points.of(segment, inverter.chip))
            for segment in segments(self._design, self._trace, "run")
            if (inverter := self._family.inverter(segment.moment.sheet, self._highest_supply))
        ]

    @cached_property
    def _settled(self) -> list[tuple[Segment[Any], Inverter, Point]]:
        """Those with sound lamps."""
        return [
            (segment, inverter, point)
            for segment, inverter, point in self._runs
            if point and not inverter.broken_lamps and self._has_settled(segment, inverter, point)
        ]

    @staticmethod
    def _has_settled(segment: Segment[Any], inverter: Inverter, point: Point) -> bool:
        waited = segment.age > inverter.chip.patience
        return point.is_settled(inverter.chip) or waited or _swings(point)

    def _is_broken(self, start: float, end: float) -> bool:
        moments = self._design.moments_between(start, end)
        return any(lamp.condition != "good" for each in moments for lamp in each.sheet.lamps)

    def findings(self) -> Iterator[Finding]:
        if not self._design.sheet.stage:
            return
        faults = [(was, stay) for was, stay in pairwise(self._trace.stays) if stay.fault]
        faults = [each for each in faults if not self._was_provoked(*each)]
        found = [self._explain(*each) for each in faults[:1] if each[0].state == "strike"]
        judged = (
            (segment, judge_point(inverter, segment.moment.sheet, point))
            for segment, inverter, point in self._settled
        )
        found += [*worst_of_each(self._design, judged), *self._unseen_breaks()]
        if faults and not any(each.is_failure for each in found):
            found.append(self._explain(*faults[0]))
        found += lost_supply(self._trace, self._chip, self._trace.logic[self._family.enable_port])
        found = self._with_dropouts(found)
        found += self._voltages()
        if any(each.is_failure for each in found):
            # Advice to take drive away would only muddle a remedy that adds some.
            yield from (each for each in found if each.id != "crest_factor")
        else:
            yield from [*found, *self._overshoot()]

    def _explain(self, was: Stay, fault: Stay) -> Finding:
        inverter = self._inverter_at(fault.start)
        explain = failed_strike if was.state == "strike" else stop_in_run
        sheets = [each.sheet for each in self._design.moments_between(0, was.end)]
        found = explain(inverter, sheets, self._points, was, str(fault.fault))
        worked = [segment.start for segment, _, _ in self._settled if segment.end <= fault.start]
        return undoing_steps(self._design, found, worked[0], fault.start) if worked else found

    def _was_provoked(self, was: Stay, stay: Stay) -> bool:
        """By a lamp that the file breaks, or by its clock, which is judged with the pins."""
        since = max(was.start, stay.start - self._chip.patience)
        return stay.fault == "clock_lost" or self._is_broken(since, stay.start)

    def _dropouts(self) -> list[Dropout]:
        """Those of sound lamps."""
        if not self._runs:
            return []
        wanted = Level.from_steps(
            (segment.start, min(inverter.set_current, inverter.rating))
            for segment, inverter, _ in self._runs
        )
        runs = (stay for stay in self._trace.stays if stay.state == "run")
        found = (each for stay in runs for each in dropouts(self._points, stay, wanted))
        return [e for e in found if not self._is_broken(e.start - self._chip.check_time, e.end)]

    def _with_dropouts(self, found: list[Finding]) -> list[Finding]:
        """Unless another failure has explained the missing light already."""
        if not (lost := self._dropouts()):
            return found
        moment, inverter = self._design.moment_at(lost[0].inside), self._inverter_at(lost[0].inside)
        if has_cooled(self._points, inverter, lost[0].start):
            # In a settled segment, a lamp that waits to strike looks like a weak stage.
            found = [each for each in found if each.id not in ("weak_stage", "fault")]
        causes = [*found, *self._family.pin_findings(self._design)]
        if any(each.is_failure and each.id not in _NO_CAUSE_OF_DROPOUTS for each in causes):
            return found
        return [*found, explain_dropouts(moment, inverter, self._points, lost)]

    def breaks(self) -> dict[str, Design[Any]]:
        """Where the lamps first run at their brightest."""

        def light(each: tuple[Segment[Any], Inverter, Point]) -> tuple[float, float]:
            return each[1].set_current, each[1].chip.duty or 0

        if not self._settled:
            return {}
        segment, inverter, _ = max(self._settled, key=light)
        return protections.breaks(
            self._design, inverter, segment.start + min(segment.age, BREAK_AFTER)
        )

    def unprotected(self) -> list[Finding]:
        if not self._design.sheet.stage:
            return []
        return [*self._unseen_breaks(), *self._voltages()]

    def _unseen_breaks(self) -> Iterator[Finding]:
        for segment, inverter, point in self._runs:
            if not inverter.broken_lamps or not point or "seen" not in point.acting:
                continue
            timer_runs = inverter.chip.latches_at_limit and point.acting != {"seen"}
            wait = inverter.chip.patience if timer_runs else inverter.chip.check_time
            stopped = self._trace.during("fault").touches(segment.end, segment.end + wait)
            if segment.age > wait and not stopped:
                remedy = hidden_by(inverter, segment.moment.sheet, point)
                yield protections.ran_on(inverter, point, segment.age, remedy)

    def _voltages(self) -> list[Finding]:
        return [
            *winding.over_its_limit(self._family, self._simulation, self._inverter_at),
            *winding.highest_peak(self._simulation, self._inverter_at),
        ]

    def _overshoot(self) -> Iterator[Finding]:
        before = 0.0
        for segment, inverter, _ in self._runs:
            # A lower setting takes a moment to act, which is no overshoot.
            aimed, before = max(inverter.set_current, before), inverter.set_current
            flash = FLASH_TIME * (segment.start == segment.stay.start)  # too brief to see
            bins = self._points.bins(segment.start + flash, segment.end)
            peak = FORM_FACTOR * bins["current_mean"].max(initial=0)
            if peak > max(limits.OVERSHOOT * aimed, inverter.rating) and aimed:
                cause = "At ignition" if segment.start == segment.stay.start else "After the step"
                happened = (
                    f"{cause}, at {shown(segment.start, 's')}, the current reached "
                    f"{shown(peak, 'A')}, and {shown(aimed, 'A')} is set. That shows as a flash."
                )
                remedy = Remedy([], list(segment.moment.changes), "Make that change more slowly.")
                if segment.start == segment.stay.start:
                    remedy = remedies.less_flash(inverter, peak)
                elif "stage.supply" in remedy.also and not segment.moment.sheet.extras.supply_sense:
                    text = "Set extras.supply_sense to true, and give the ADC the supply ÷ 8"
                    remedy = Remedy([Change("extras.supply_sense", True, text)], remedy.also)
                yield advice("overshoot", happened, remedy)
                return

    def doubt(self) -> Finding | None:
        state, age = self._stay.state, self._segment.age
        if not self._design.sheet.stage:
            happened = "The chip is on the bench, so no lamp was lit. Add [stage] and [lamp]."
            return advice("no_stage", happened, Remedy([], ["stage", "lamp"]))
        if state == "off" and len(self._trace.stays) == 1 and age > LONGEST_WAKING:
            happened = "The controller waits for a brightness above zero before it strikes."
            source = self._design.sheet.config.extras.source
            key = "host.brightness" if source == "host" else self._chip.dimming_key
            change = Change.to(key, "100 %") if source == "host" else self._chip.dimming_change(1)
            return advice("not_asked", happened, Remedy([change], action=Action.MEASURE))
        if state == "fault" or (self._is_pulsed and self._settled):
            return None
        if state == "off":
            if len(self._trace.stays) == 1:
                return too_short("The run ended before the controller started.")
            return None if self._settled or self._simulation.first_fault else switched_off()
        if state != "run":
            return too_short(f"The run ended in the {state}, before the lamp lit or a fault came.")
        if not self._is_steady:
            since = "the last step" if self._now.at > self._stay.start else "ignition"
            return too_short(
                f"The run ended {shown(age, 's')} after {since}, before the current had settled or "
                f"a fault came."
            )
        return None

    @property
    def _is_pulsed(self) -> bool:
        return self._pulse_period > 0

    @property
    def _pulse_period(self) -> float:
        """Of an enable or a supply pin."""
        drives = (getattr(self._now.sheet.pins, name) for name in self._chip.start_pins)
        return max((1 / each.frequency for each in drives if isinstance(each, Square)), default=0)

    @cached_property
    def _is_steady(self) -> bool:
        """Whether the run's last segment shows a lamp that goes on as it is."""
        segment, chip = self._segment, self._chip
        if segment.age > chip.patience:
            return True
        if point := self._points.of(segment, chip):
            sound = not self._is_broken(segment.start, segment.end) and "seen" in point.acting
            return sound and point.is_settled(chip)
        # The lamp is dark on purpose, and this controller lets it be.
        is_dark = not self._points.gate.touches(segment.end - segment.age / 2, segment.end)
        return is_dark and segment.age > max(chip.check_time, LEAST_SPELL)

    def is_over(self) -> bool:
        state, age, chip = self._stay.state, self._segment.age, self._chip
        extras = self._design.sheet.config.extras
        if self._is_pulsed:
            return self._trace.duration - self._now.at > PULSED_PERIODS * self._pulse_period
        if state == "fault":
            faults = sum(bool(stay.fault) for stay in self._trace.stays)
            may_retry = extras.retries and (faults <= extras.retries or self._now.at > 0)
            waited = self._stay.end - self._stay.start > extras.cool_down + LEAST_SPELL
            return age > LEAST_SPELL and (waited or not may_retry)
        if state != "run":
            return state == "off" and age > LONGEST_WAKING
        wait = chip.check_time
        if self._trace.logic.get("dims") and self._trace.logic["dims"].at(self._segment.end):
            wait = max(wait, extras.fade + CHARGE_PERIODS / extras.output_rate)
        if age < wait:
            return False
        limits_act = any(
            self._points.acted(port, self._segment.end - chip.check_time / 2, self._segment.end)
            for name, port in chip.ports.items()
            if name != "seen"
        )
        return age > chip.patience or (self._is_steady and not limits_act)

    def has_worked(self) -> bool:
        return bool(self._settled)

    def breakage(self) -> str | None:
        fault = self._simulation.first_fault
        if fault and fault.fault == "clock_lost":
            return "The burst clock stops; so does the controller."
        for moment in self._design.timeline:
            inverter = self._family.inverter(moment.sheet)
            for lamp in inverter.broken_lamps if inverter else ():
                assert inverter
                how = "is open" if inverter.lamps[lamp].condition == "open" else "is shorted"
                answer = f"stops ({fault.fault})" if fault else "ends safe"
                return f"{inverter.name(lamp).capitalize()} {how}; the controller {answer}."
        return None

    def gauges(self) -> Iterator[Gauge]:
        yield from gauges.of_the_voltage(self._family, self._simulation)
        for segment, inverter, point in self._settled:
            if point.has_plateau:
                bins = self._points.bins(segment.end - segment.age / 2, segment.end)
                yield from gauges.of_a_point(inverter, point, bins)

    def success(self) -> str:
        current = headline_current(self._simulation.measurements)
        if not current or not self._settled or not self._settled[-1][2].has_plateau:
            return "In simulation the lamp lights and dims."
        count = self._settled[-1][1].count
        lamps = "the lamp lights and holds" if count == 1 else f"{count} lamps light and each holds"
        settings = [inverter.set_current for _, inverter, _ in self._settled]
        dimmed = " once dimmed" * (settings[-1] < max(settings))
        return f"In simulation {lamps} {current.shown}{dimmed}."


def _swings(point: Point) -> bool:
    return bool(point.swing and np.ptp(point.swing) > 2 * limits.RIPPLE * point.mean_current)
