"""The review of an inverter's simulation."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np

from backlit_sim.golden.signals import Level
from backlit_sim.golden.trace import Stay
from backlit_sim.stage.drives import Square

from ....design.model import Design
from ....results.run import Simulation
from ....review.findings import Action, Change, Finding, Remedy, advice, shown
from ....review.gauges import Gauge
from ....review.reviewer import RunReview, Segment, segments, too_short
from ....review.steps import merge_segments, revert_steps
from .. import limits
from ..controller import controller_of, highest_supply, inverter_of, pin_findings
from ..inverter import Inverter
from ..loop_quality import LoopQuality
from ..measurements import headline_current
from ..power import is_measured
from ..sheet import CcflSheet
from ..tables import FORM_FACTOR
from . import gauges, protections, remedies, winding
from .dropouts import Dropout, dropouts, explain_dropouts, has_cooled, lost_supply
from .failed_parts import FAILURES, failed_part_findings, failures_of
from .faults import failed_strike, stop_in_run
from .loop import loop_findings
from .operating_point import MIN_SEGMENT, CycleData, OperatingPoint
from .steady_state import steady_state_findings, unmask_lamp_fault
from .stress import stress_findings, stress_gauges

#: A controller that is off needs no longer than this to read its brightness and start.
MAX_WAKE_TIME = 0.1

#: At the lowest brightness, the charge loop needs this many dimming periods to settle.
CHARGE_PERIODS = 35

#: An automatic duration waits no longer than this for a settled current to measure.
MAX_SETTLING = 2.0

#: A pulsed enable shows nothing new after this many periods.
PULSED_PERIODS = 3

#: A lamp fault is injected once the lamp has run for this long.
INJECT_AFTER = 20e-3

#: These failures do not explain a lamp that drops out while it is driven.
_NO_CAUSE_OF_DROPOUTS = ("overdriven", "imbalance", "supply_lost", *protections.IDS.values())


class CcflRunReview(RunReview):
    def __init__(self, simulation: Simulation) -> None:
        super().__init__(simulation)
        self._data = CycleData(simulation)
        self._chip = controller_of(self._last.moment.sheet)

    @cached_property
    def _highest_supply(self) -> float:
        return highest_supply(self._design)

    def _inverter_at(self, time: float) -> Inverter:
        """Only with a stage."""
        inverter = inverter_of(self._design.moment_at(time).sheet, self._highest_supply)
        assert inverter
        return inverter

    @cached_property
    def _quality(self) -> LoopQuality:
        return LoopQuality(self._design.sheet, self._trace)

    @cached_property
    def _runs(self) -> list[tuple[Segment[CcflSheet], Inverter, OperatingPoint | None]]:
        return [
            (segment, inverter, self._data.operating_point(segment, inverter.chip))
            for segment in segments(self._design, self._trace, "run")
            if (inverter := inverter_of(segment.moment.sheet, self._highest_supply))
        ]

    @cached_property
    def _settled(self) -> list[tuple[Segment[CcflSheet], Inverter, OperatingPoint]]:
        """The settled segments in which every lamp and part is good."""
        return [
            (segment, inverter, point)
            for segment, inverter, point in self._runs
            if point and inverter.is_sound and self._has_settled(segment, inverter, point)
        ]

    @staticmethod
    def _has_settled(
        segment: Segment[CcflSheet], inverter: Inverter, point: OperatingPoint
    ) -> bool:
        waited = segment.duration > inverter.chip.longest_timeout
        return point.is_settled(inverter.chip) or waited or _oscillates(point)

    def _has_injected_fault(self, start: float, end: float) -> bool:
        moments = self._design.moments_between(start, end)
        lamps = (lamp.condition != "good" for each in moments for lamp in each.sheet.lamps)
        return any(lamps) or any(each.sheet.has_failed_part for each in moments)

    def findings(self) -> Iterator[Finding]:
        if not self._design.sheet.stage:
            return
        faults = [(was, stay) for was, stay in pairwise(self._trace.stays) if stay.fault]
        faults = [each for each in faults if not self._is_expected(*each)]
        found = [self._explain(*each) for each in faults[:1] if each[0].state == "strike"]
        judged = (
            (segment, steady_state_findings(inverter, segment.moment.sheet, point))
            for segment, inverter, point in self._settled
        )
        found += [*merge_segments(self._design, judged), *self._undetected_lamp_faults()]
        if faults and not any(each.is_failure for each in found):
            found.append(self._explain(*faults[0]))
        found += lost_supply(self._trace, self._chip)
        found = self._with_dropouts(found)
        found += self._overstress()
        if is_measured(self._simulation):
            found += failed_part_findings(self._simulation)
        if any(each.is_failure for each in found):
            # Advice to take drive away would contradict a remedy that adds drive.
            yield from (each for each in found if each.id != "crest_factor")
        else:
            yield from found
            yield from loop_findings(self._design, self._quality, self._data, self._inverter_at)
            yield from self._overshoot()

    def _explain(self, was: Stay, fault: Stay) -> Finding:
        inverter = self._inverter_at(fault.start)
        explain = failed_strike if was.state == "strike" else stop_in_run
        sheets = [each.sheet for each in self._design.moments_between(0, was.end)]
        found = explain(inverter, sheets, self._data, was, str(fault.fault))
        worked = [segment.start for segment, _, _ in self._settled if segment.end <= fault.start]
        return revert_steps(self._design, found, worked[0], fault.start) if worked else found

    def _is_expected(self, was: Stay, stay: Stay) -> bool:
        """Whether the design file injects the cause: a failed lamp or part, or a lost clock."""
        since = max(was.start, stay.start - self._chip.longest_timeout)
        return stay.fault == "clock_lost" or self._has_injected_fault(since, stay.start)

    def _dropouts(self) -> list[Dropout]:
        """Those of good lamps."""
        if not self._runs:
            return []
        wanted = Level.from_steps(
            (segment.start, min(inverter.set_current, inverter.rating))
            for segment, inverter, _ in self._runs
        )
        runs = (stay for stay in self._trace.stays if stay.state == "run")
        found = (each for stay in runs for each in dropouts(self._data, stay, wanted))
        return [
            e for e in found if not self._has_injected_fault(e.start - self._chip.check_time, e.end)
        ]

    def _with_dropouts(self, found: list[Finding]) -> list[Finding]:
        """Adds a finding for dropouts, unless another failure explains the missing light."""
        if not (lost := self._dropouts()):
            return found
        moment, inverter = self._design.moment_at(lost[0].inside), self._inverter_at(lost[0].inside)
        if has_cooled(self._data, inverter, lost[0].start):
            # In a settled segment, a lamp that waits to strike looks like a weak stage.
            found = [each for each in found if each.id not in ("weak_stage", "fault")]
        causes = [*found, *pin_findings(self._design)]
        if any(each.is_failure and each.id not in _NO_CAUSE_OF_DROPOUTS for each in causes):
            return found
        return [*found, explain_dropouts(moment, inverter, self._data, lost)]

    def breaks(self) -> dict[str, Design[CcflSheet]]:
        """Injected where the lamps first run at their brightest."""

        def light(each: tuple[Segment[CcflSheet], Inverter, OperatingPoint]) -> tuple[float, float]:
            return each[1].set_current, each[1].chip.duty or 0

        if not self._settled:
            return {}
        segment, inverter, _ = max(self._settled, key=light)
        return protections.injections(
            self._design, inverter, segment.start + min(segment.duration, INJECT_AFTER)
        )

    def unprotected(self) -> list[Finding]:
        if not self._design.sheet.stage:
            return []
        return [*self._undetected_lamp_faults(), *self._overstress()]

    def _undetected_lamp_faults(self) -> Iterator[Finding]:
        for segment, inverter, point in self._runs:
            if not inverter.faulty_lamps or segment.moment.sheet.has_failed_part:
                continue
            if not point or not point.detects_lamp:
                continue
            timer_runs = inverter.chip.latches_at_limit and point.tripping
            wait = inverter.chip.longest_timeout if timer_runs else inverter.chip.check_time
            stopped = self._trace.during("fault").touches(segment.end, segment.end + wait)
            if segment.duration > wait and not stopped:
                remedy = unmask_lamp_fault(inverter, segment.moment.sheet, point)
                yield protections.undetected_fault(inverter, point, segment.duration, remedy)

    def _overstress(self) -> list[Finding]:
        return [
            *winding.limit_findings(self._simulation, self._inverter_at),
            *winding.highest_peak(self._simulation, self._inverter_at),
            *(stress_findings(self._simulation) if is_measured(self._simulation) else ()),
        ]

    def _overshoot(self) -> Iterator[Finding]:
        """After a step. That at ignition is among the loop's findings."""
        for (_, earlier, _), (segment, inverter, _) in pairwise(self._runs):
            if segment.moment.sheet.has_failed_part:
                return
            # A lower setting takes a moment to act, which is no overshoot.
            target = max(inverter.set_current, earlier.set_current)
            bins = self._data.bins(segment.start, segment.end)
            peak = FORM_FACTOR * bins["current_mean"].max(initial=0)
            is_step = segment.start > segment.stay.start
            if is_step and target and peak > max(limits.OVERSHOOT * target, inverter.rating):
                message = (
                    f"After the step, at {shown(segment.start, 's')}, the current reached "
                    f"{shown(peak, 'A')}; the set current is {shown(target, 'A')}. That is "
                    f"visible as a flash."
                )
                remedy = Remedy([], list(segment.moment.changes), "Make that change more slowly.")
                can_sense = not segment.moment.sheet.extras.supply_sense
                if can_sense and "stage.supply" in remedy.other_keys:
                    remedy = Remedy([remedies.SENSE_THE_SUPPLY], remedy.other_keys)
                yield advice("overshoot", message, remedy)
                return

    def undecided_reason(self) -> Finding | None:
        state, age = self._last.stay.state, self._last.duration
        if not self._design.sheet.stage:
            message = (
                "Only the controller was simulated, so no lamp was lit. Add [stage] and [lamp]."
            )
            return advice("no_stage", message, Remedy([], ["stage", "lamp"]))
        if state == "off" and len(self._trace.stays) == 1 and age > MAX_WAKE_TIME:
            message = "The controller waits for a brightness above zero before it strikes."
            source = self._design.sheet.config.extras.source
            key = "host.brightness" if source == "host" else self._chip.dimming_key
            change = Change.to(key, "100 %") if source == "host" else self._chip.dimming_change(1)
            return advice("not_asked", message, Remedy([change], action=Action.MEASURE))
        if state == "fault" or (self._is_pulsed and self._settled):
            return None
        if state == "off":
            if len(self._trace.stays) == 1:
                return too_short("The simulation ended before the controller started.")
            return self._ended_while_off()
        if state != "run":
            return too_short(
                f"The simulation ended during the {state}, before ignition or a fault."
            )
        return None if self._is_steady else self._ended_unsettled("ignition")

    @property
    def _is_pulsed(self) -> bool:
        return self._pulse_period > 0

    @property
    def _pulse_period(self) -> float:
        """The period of a pulsed enable or supply pin, or zero."""
        drives = (getattr(self._last.moment.sheet.pins, name) for name in self._chip.start_pins)
        return max((1 / each.frequency for each in drives if isinstance(each, Square)), default=0)

    @cached_property
    def _is_steady(self) -> bool:
        """Whether the last segment shows a state that would continue unchanged."""
        segment, chip = self._last, self._chip
        if segment.duration > chip.longest_timeout:
            return True
        if point := self._data.operating_point(segment, chip):
            is_good = point.detects_lamp and not self._has_injected_fault(
                segment.start, segment.end
            )
            return is_good and point.is_settled(chip)
        # The lamp is dimmed to zero, which this controller does not treat as a fault.
        is_dark = not self._data.gate.touches(segment.end - segment.duration / 2, segment.end)
        return is_dark and segment.duration > max(chip.check_time, MIN_SEGMENT)

    def is_over(self) -> bool:
        state, age, chip = self._last.stay.state, self._last.duration, self._chip
        extras = self._design.sheet.config.extras
        if self._is_pulsed:
            return self._trace.duration - self._last.moment.at > PULSED_PERIODS * self._pulse_period
        if state == "fault":
            faults = sum(bool(stay.fault) for stay in self._trace.stays)
            may_retry = extras.retries and (faults <= extras.retries or self._last.moment.at > 0)
            waited = self._last.stay.end - self._last.stay.start > extras.cool_down + MIN_SEGMENT
            return age > MIN_SEGMENT and (waited or not may_retry)
        if state != "run":
            return state == "off" and age > MAX_WAKE_TIME
        if age < max(chip.check_time, self._charge_settling):
            return False
        tripped = self._data.tripped(chip, self._last.end - chip.check_time / 2, self._last.end)
        is_decided = age > chip.longest_timeout or (self._is_steady and not tripped)
        return is_decided and (age > MAX_SETTLING or not self.too_short_for())

    @property
    def _charge_settling(self) -> float:
        """What the 16-bit brightness needs after a change, if it is in force at the end."""
        extras, dims = self._design.sheet.config.extras, self._trace.logic.get("dims")
        is_in_force = dims and dims.at(self._last.end)
        return extras.fade + CHARGE_PERIODS / extras.output_rate if is_in_force else 0

    def too_short_for(self) -> str | None:
        last, what = self._last, "the settled lamp current"
        late = last.end - last.duration / 2, last.end
        is_regulating = (
            last.stay.state == "run"
            and self._trace.steady_load.at(late[0])
            and self._data.gate.touches(*late)
            and not self._data.tripped(self._chip, *late)
        )
        if not is_regulating or last.duration >= (self._charge_settling or math.inf):
            return None
        return what if self._quality.settled_until < late[0] else None

    def reached_steady_state(self) -> bool:
        return bool(self._settled)

    def protected_headline(self) -> str | None:
        fault = self._simulation.first_fault
        if fault and fault.fault == "clock_lost":
            return "The burst clock is lost; the controller stops."
        response = f"stops ({fault.fault})" if fault else "stays safe"
        for inverter in filter(None, (inverter_of(each.sheet) for each in self._design.timeline)):
            for _, condition in failures_of(inverter):
                does = response if fault else "runs on, and nothing exceeds its rating"
                return f"{FAILURES[condition].what}; the controller {does}."
            for lamp in inverter.faulty_lamps:
                how = "is open" if inverter.lamps[lamp].condition == "open" else "is shorted"
                return f"{inverter.name(lamp).capitalize()} {how}; the controller {response}."
        return None

    def gauges(self) -> Iterator[Gauge]:
        yield from gauges.of_voltage(self._simulation)
        yield from stress_gauges(self._simulation)
        for segment, inverter, point in self._settled:
            if point.has_plateau:
                bins = self._data.bins(segment.end - segment.duration / 2, segment.end)
                yield from gauges.of_operating_point(inverter, point, bins)

    def works_headline(self) -> str:
        current = headline_current(self._simulation.measurements)
        if not current or not self._settled or not self._settled[-1][2].has_plateau:
            return "In simulation the lamp lights and dims."
        count = self._settled[-1][1].count
        lamps = "the lamp lights and holds" if count == 1 else f"{count} lamps light and each holds"
        settings = [inverter.set_current for _, inverter, _ in self._settled]
        dimmed = " once dimmed" * (settings[-1] < max(settings))
        return f"In simulation {lamps} {current.shown}{dimmed}."


def _oscillates(point: OperatingPoint) -> bool:
    return bool(point.swing and np.ptp(point.swing) > 2 * limits.RIPPLE * point.mean_current)
