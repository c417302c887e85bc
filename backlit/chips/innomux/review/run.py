"""The review of a supply's simulation."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from backlit_hdl.innomux.codes import string_codes
from backlit_sim.golden.innomux import datasheet
from backlit_sim.golden.innomux.datasheet import Status, Wiring
from backlit_sim.golden.signals import Logic
from backlit_sim.stage.drives import Square

from ....results.run import Simulation
from ....review.findings import Action, Finding, Remedy, as_percent, failure, finding, shown
from ....review.gauges import Gauge
from ....review.ratings import against_rating
from ....review.reviewer import RunReview, Segment, segments, too_short
from .. import power
from ..results import string_events, string_status
from ..tables import InnoMuxSheet
from . import faults, gauges, remedies, strings
from .budget import Budget, dimming_mode
from .injected_faults import InjectedFaults, has_bus
from .missing_light import MissingLight
from .static import forced_feedback
from .steps import Steps

#: The longest PWM period. In a shorter segment, only the rails' excursions are checked.
MIN_SEGMENT = 10e-3

#: The slowest protection, a power limit at 10 % overload, trips within this time.
SLOWEST_TRIP = 0.35

#: VLED has settled when its mean moves by less than this fraction in a window of this length.
SETTLED_DRIFT, WINDOW = 0.002, 20e-3

#: The headroom loop may take this long under narrow pulses. An automatic run ends by then.
MAX_SETTLING = 1.0

#: More than this in the sinks needs more cooling than the original's package had.
HOT_SINKS_WATTS = 2.0


class InnoMuxRunReview(RunReview):
    def __init__(self, simulation: Simulation) -> None:
        super().__init__(simulation)
        self._first: InnoMuxSheet = self._design.sheet
        self._mode, self._injected = dimming_mode(self._first), InjectedFaults(self._design)

    def _budget(self, time: float) -> Budget:
        return Budget(self._design.moment_at(time).sheet, self._mode)

    def _bins(self, start: float, end: float) -> NDArray[np.void]:
        return self._simulation.bins_between(start, end)[1]

    @cached_property
    def _expected(self) -> Logic:
        """High while an injected fault accounts for whatever goes wrong, and for its after-effects.

        An open string counts only until it is disabled, since VLED keeps rising until then.
        """
        expected = self._injected.during(self._injected.upsets_supply).extended(SLOWEST_TRIP)
        levels = self._trace.levels
        for pin in range(len(self._first.strings)):
            wiring = levels[f"wiring{pin + 1}"]
            is_open = wiring.equals(Wiring.OPEN) | wiring.equals(Wiring.GROUND)
            undetected = is_open & string_status(levels["strings"], pin).equals(Status.WORKING)
            expected |= undetected.extended(2 * WINDOW)
        return expected

    @cached_property
    def _steps(self) -> Steps:
        return Steps(self._design, self._injected, self._trace.during("run"))

    @cached_property
    def _fault_free_runs(self) -> list[Segment[InnoMuxSheet]]:
        """The parts of the segments in run that no injected fault affects."""
        return [
            replace(segment, start=start, end=end)
            for segment in self._runs
            for start, end in (~self._expected).between(segment.start, segment.end)
        ]

    @cached_property
    def _runs(self) -> list[Segment[InnoMuxSheet]]:
        return list(segments(self._design, self._trace, "run"))

    def findings(self) -> Iterator[Finding]:
        if forced := forced_feedback(self._design):
            yield forced  # whatever else the run shows may be its effect
            return
        yield from power.findings(self._simulation)
        yield from MissingLight(
            self._simulation, self._injected, self._steps, self._expected
        ).findings()
        for segment in self._runs:
            yield from self._grounded(segment)
        for segment in self._fault_free_runs:
            yield from (self._steps.attribute(each, segment.start) for each in self._judge(segment))

    def _judge(self, segment: Segment[InnoMuxSheet]) -> Iterator[Finding]:
        budget = Budget(segment.moment.sheet, self._mode)
        bins = self._bins(segment.start, segment.end - 20e-6)
        if not len(bins):
            return
        yield from self._regulation(self._steps.budget(segment.start), bins)
        if segment.duration < MIN_SEGMENT:
            return
        start = segment.end - min(segment.duration, 5 * WINDOW)
        rates = faults.pulse_rates(self._simulation, budget, start, segment.end)
        limits = [budget.rate_limit(each) for each in budget.rails]
        is_over = any(rate > 1.05 * limit for rate, limit in zip(rates, limits, strict=True))
        if is_over and segment.end == self._trace.duration and segment.duration > 3 * MIN_SEGMENT:
            yield faults.over_power(budget, rates, ", which ends in a fault if it continues")
        yield from self._sink_heat(segment)

    def _regulation(self, budget: Budget, bins: NDArray[np.void]) -> Iterator[Finding]:
        for index, rail in enumerate(budget.rails[1:], 1):
            low = float(bins["fb_low"][:, index].min()) / datasheet.V_REF
            high = float(bins["fb_high"][:, index].max()) / datasheet.V_REF
            message = (
                f"{rail.output.name} ranged from {shown(low * rail.set_point, 'V')} to "
                f"{shown(high * rail.set_point, 'V')}; it should be {shown(rail.set_point, 'V')} "
                f"± 5 %."
            )
            if high > 1 + datasheet.CV_TOLERANCE:
                message += f" One pulse raises it by about {as_percent(budget.pulse_ripple(rail))}."
                yield failure("ripple", message, remedies.more_capacitance(budget, rail))
            elif low < 1 - datasheet.CV_TOLERANCE:
                yield faults.sagging(budget, rail, message)

    def _sink_heat(self, segment: Segment[InnoMuxSheet]) -> Iterator[Finding]:
        bins = self._bins(max(segment.start, segment.end - WINDOW), segment.end)
        is_lit = np.isfinite(bins["icc_high"])
        watts = float((bins["amperes"][is_lit] * bins["icc_high"][is_lit]).sum()) / len(bins)
        if watts > HOT_SINKS_WATTS and self._has_settled(segment.end):
            yield strings.hot_sinks(
                self._injected.strings(segment.moment), float(bins["volts"][:, 0].mean()), watts
            )

    def _grounded(self, segment: Segment[InnoMuxSheet]) -> Iterator[Finding]:
        sheet = segment.moment.sheet
        if "grounded" not in sheet.strings or segment.duration < SLOWEST_TRIP:
            return
        pin = sheet.strings.index("grounded")
        amperes = float(self._bins(segment.end - WINDOW, segment.end)["amperes"][:, pin].mean())
        rating = sheet.load.rated_current or len(sheet.sinks[pin]) * sheet.golden_parts.full_current
        message = (
            f"String {pin + 1} is grounded, so its sink cannot switch it off. The current is "
            f"{against_rating(amperes, 'that string', rating)}, and after "
            f"{shown(segment.duration, 's')} no protection has tripped."
        )
        note = "Find where its return touches the chassis, and insulate it."
        remedy = Remedy([], ["load.strings", "parts.r_plim2"], note, Action.REPLACE)
        yield finding("string_uncontrolled", message, remedy, fails=amperes > 1.1 * rating)

    def _has_settled(self, time: float) -> bool:
        """Whether the headroom loop has stopped moving VLED."""
        earlier, later = (
            self._trace.levels["ctrl"].mean(np.array([end - WINDOW]), np.array([end]))[0]
            for end in (time - WINDOW, time)
        )
        return bool(abs(later - earlier) <= SETTLED_DRIFT * later)

    @property
    def _awaits_response(self) -> bool:
        """Whether a fault is injected now to which the controller has not yet responded."""
        if self._last.duration > SLOWEST_TRIP:
            return False
        codes = string_codes(self._trace.levels["strings"].values[-1])
        return self._injected.upsets_supply(self._last.moment) or any(
            codes[pin] == Status.WORKING for pin in self._injected.strings(self._last.moment).faulty
        )

    def undecided_reason(self) -> Finding | None:
        state = self._last.stay.state
        if self._simulation.first_fault and self._injected.anywhere(self._last.moment):
            return None
        if state == "off" and len(self._trace.stays) > 1:
            return self._ended_while_off()
        if state in ("off", "startup"):
            return too_short("The simulation ended during a start-up.")
        if state == "run" and self._awaits_response:
            return too_short("The simulation ended before the controller reacted to the fault.")
        if state == "run" and self._last.duration < MIN_SEGMENT:
            return self._ended_unsettled("start-up")
        return None

    def is_over(self) -> bool:
        state, since_step = self._last.stay.state, self._trace.duration - self._last.moment.at
        if isinstance(supply := self._last.moment.sheet.pins.bp, Square):
            return since_step > 3 / supply.frequency
        # A supply that restarts into the same fault never settles, so the first one ends the run.
        faults_since = (
            each for each in self._trace.stays if each.fault and each.start > self._last.moment.at
        )
        if fault := next(faults_since, None):
            return self._trace.duration > fault.start + MIN_SEGMENT
        if state == "restart":  # a step since the fault may have taken its cause away
            return self._last.duration > self._last.moment.sheet.stage.restart_delay + SLOWEST_TRIP
        if state == "startup":
            stage = self._last.moment.sheet.stage
            longest = self._first.golden_parts.ramp_time + stage.restart_delay + SLOWEST_TRIP
            return self._last.duration > (
                longest if has_bus(self._last.moment.sheet) else MIN_SEGMENT
            )
        if state != "run":
            return self._last.duration > MIN_SEGMENT
        extras = self._first.config.extras
        if (
            self._last.duration < 2 * WINDOW + extras.dims * (extras.fade + 3 * WINDOW)
            or self.undecided_reason()
        ):
            return False
        end, budget = self._trace.duration, self._budget(self._trace.duration)
        rates = faults.pulse_rates(self._simulation, budget, end - 2 * WINDOW, end)
        over = any(r > budget.rate_limit(each) for each, r in zip(budget.rails, rates, strict=True))
        return self._last.duration > MAX_SETTLING or (self._has_settled(end) and not over)

    def reached_steady_state(self) -> bool:
        faults_at = [each.start for each in self._trace.stays if each.fault]
        is_steady = any(each.duration > MIN_SEGMENT for each in self._fault_free_runs)
        return is_steady and bool(self._expected.at(faults_at).all())

    def protected_headline(self) -> str | None:
        faulty = map(self._injected.anywhere, self._design.timeline)
        if not (what := next(filter(None, faulty), None)):
            return None
        if fault := self._simulation.first_fault:
            what = self._injected.anywhere(self._design.moment_at(fault.start)) or what
            return f"{what}; the controller stops ({fault.fault})."
        if any(each[2] is not Status.UNUSED for each in string_events(self._simulation)):
            return f"{what}; the controller disables it."
        return f"{what}; the supply stays safe."

    def gauges(self) -> Iterator[Gauge]:
        yield from power.gauges(self._simulation)
        for segment in self._fault_free_runs:
            if segment.duration >= MIN_SEGMENT and not self._injected.anywhere(segment.moment):
                yield from gauges.of_segment(
                    self._simulation,
                    self._budget(segment.start),
                    self._bins(segment.start, segment.end - 20e-6),
                    (segment.end - min(segment.duration, 5 * WINDOW), segment.end),
                )

    def works_headline(self) -> str:
        """Quotes the report's own measurement, so that the two cannot differ."""
        tiles = {each.key: each for each in self._simulation.measurements}
        if not (current := tiles.get("led_current")) or not current.value:
            return "In simulation the outputs regulate; the strings are switched off at the end."
        return f"In simulation the outputs regulate and the strings draw {current.shown}."
