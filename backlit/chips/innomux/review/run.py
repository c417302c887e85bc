"""What a run shows of a supply."""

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
from ....review.findings import Action, Finding, Remedy, failure, finding, share, shown
from ....review.gauges import Gauge
from ....review.reviewer import RunReview, Segment, segments, switched_off, too_short
from ..results import string_events, string_status
from ..tables import InnoMuxSheet
from . import faults, gauges, remedies, strings
from .breaks import Breaks, has_bus
from .budget import Budget, dimming_mode
from .light import MissingLight
from .static import forced_feedback
from .steps import Steps

#: A shorter segment tells only how far the rails moved. This is the longest PWM period.
LEAST_SPELL = 10e-3

#: By then the slowest protection, a power limit at 10 % over, has acted.
PATIENCE = 0.35

#: VLED has settled when its mean moves by less than this share in a window of this length.
SETTLED_SHARE, WINDOW = 0.002, 20e-3

#: The headroom loop may take this long under narrow pulses. After it, a run is over anyway.
LONGEST_SETTLING = 1.0

#: More than this in the sinks needs more cooling than the original's package had.
HOT_SINKS_WATTS = 2.0


class InnoMuxRunReview(RunReview):
    def __init__(self, simulation: Simulation) -> None:
        self._simulation, self._design, self._trace = (
            simulation,
            simulation.design,
            simulation.trace,
        )
        self._first: InnoMuxSheet = self._design.sheet
        self._mode, self._stay = dimming_mode(self._first), self._trace.stays[-1]
        self._now, self._breaks = self._design.timeline[-1], Breaks(self._design)
        self._age = self._trace.duration - max(self._now.at, self._stay.start)

    def _budget(self, time: float) -> Budget:
        return Budget(self._design.moment_at(time).sheet, self._mode)

    def _bins(self, start: float, end: float) -> NDArray[np.void]:
        recording = self._simulation.recording
        return recording.bins[slice(*np.searchsorted(recording.bin_starts, [start, end]))]

    @cached_property
    def _expected(self) -> Logic:
        """While a break that the file makes accounts for what goes wrong, and until it has passed.

        An open string does so only until it is disabled, as VLED rises in search of it.
        """
        expected = self._breaks.during(self._breaks.is_overwhelmed).extended(PATIENCE)
        levels = self._trace.levels
        for pin in range(len(self._first.strings)):
            wiring = levels[f"wiring{pin + 1}"]
            is_open = wiring.equals(Wiring.OPEN) | wiring.equals(Wiring.GROUND)
            sought = is_open & string_status(levels["strings"], pin).equals(Status.WORKING)
            expected |= sought.extended(2 * WINDOW)
        return expected

    @cached_property
    def _steps(self) -> Steps:
        return Steps(self._design, self._breaks, self._trace.during("run"))

    @cached_property
    def _sound_runs(self) -> list[Segment[InnoMuxSheet]]:
        """What is left of the segments in run, once the effects of each break have passed."""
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
            yield forced  # whatever else the run shows may be its doing
            return
        yield from MissingLight(
            self._simulation, self._breaks, self._steps, self._expected
        ).findings()
        for segment in self._runs:
            yield from self._grounded(segment)
        for segment in self._sound_runs:
            yield from (self._steps.traced(each, segment.start) for each in self._judge(segment))

    def _judge(self, segment: Segment[InnoMuxSheet]) -> Iterator[Finding]:
        budget = Budget(segment.moment.sheet, self._mode)
        bins = self._bins(segment.start, segment.end - 20e-6)
        if not len(bins):
            return
        yield from self._regulation(self._steps.budget(segment.start), bins)
        if segment.age < LEAST_SPELL:
            return
        start = segment.end - min(segment.age, 5 * WINDOW)
        rates = faults.pulse_rates(self._simulation, budget, start, segment.end)
        limits = [budget.rate_limit(each) for each in budget.rails]
        is_over = any(rate > 1.05 * limit for rate, limit in zip(rates, limits, strict=True))
        if is_over and segment.end == self._trace.duration and segment.age > 3 * LEAST_SPELL:
            yield faults.over_power(budget, rates, ", which ends in a fault if it goes on")
        yield from self._sink_heat(segment)

    def _regulation(self, budget: Budget, bins: NDArray[np.void]) -> Iterator[Finding]:
        for index, rail in enumerate(budget.rails[1:], 1):
            low = float(bins["fb_low"][:, index].min()) / datasheet.V_REF
            high = float(bins["fb_high"][:, index].max()) / datasheet.V_REF
            happened = (
                f"{rail.output.name} ranged from {shown(low * rail.set_point, 'V')} to "
                f"{shown(high * rail.set_point, 'V')}, for {shown(rail.set_point, 'V')} ± 5 %."
            )
            if high > 1 + datasheet.CV_TOLERANCE:
                happened += f" One pulse lifts it by about {share(budget.pulse_lift(rail))}."
                yield failure("ripple", happened, remedies.more_capacitance(budget, rail))
            elif low < 1 - datasheet.CV_TOLERANCE:
                yield faults.sagging(budget, rail, happened)

    def _sink_heat(self, segment: Segment[InnoMuxSheet]) -> Iterator[Finding]:
        bins = self._bins(max(segment.start, segment.end - WINDOW), segment.end)
        is_lit = np.isfinite(bins["icc_high"])
        watts = float((bins["amperes"][is_lit] * bins["icc_high"][is_lit]).sum()) / len(bins)
        unbroken = self._breaks.strings(segment.moment)
        if watts > HOT_SINKS_WATTS and self._has_settled(segment.end):
            yield strings.hot_sinks(unbroken, float(bins["volts"][:, 0].mean()), watts)

    def _grounded(self, segment: Segment[InnoMuxSheet]) -> Iterator[Finding]:
        sheet = segment.moment.sheet
        if "grounded" not in sheet.strings or segment.age < PATIENCE:
            return
        pin = sheet.strings.index("grounded")
        amperes = float(self._bins(segment.end - WINDOW, segment.end)["amperes"][:, pin].mean())
        rating = sheet.load.rated_current or len(sheet.sinks[pin]) * sheet.golden_parts.full_current
        happened = (
            f"String {pin + 1} is grounded, so its sink cannot stop it. It carries "
            f"{shown(amperes, 'A')}, {share(amperes / rating)} of its {shown(rating, 'A')}, and "
            f"after {shown(segment.age, 's')} no limit has tripped."
        )
        note = "Find where its return touches the chassis, and insulate it."
        remedy = Remedy([], ["load.strings", "parts.r_plim2"], note, Action.REPLACE)
        yield finding("string_uncontrolled", happened, remedy, fails=amperes > 1.1 * rating)

    def _has_settled(self, time: float) -> bool:
        """Whether the headroom loop has brought VLED to rest."""
        earlier, later = (
            self._trace.levels["ctrl"].mean(np.array([end - WINDOW]), np.array([end]))[0]
            for end in (time - WINDOW, time)
        )
        return bool(abs(later - earlier) <= SETTLED_SHARE * later)

    @property
    def _awaits_an_answer(self) -> bool:
        """Whether something is broken now that the controller has not yet acted on."""
        if self._age > PATIENCE:
            return False
        codes = string_codes(self._trace.levels["strings"].values[-1])
        return self._breaks.is_overwhelmed(self._now) or any(
            codes[pin] == Status.WORKING for pin in self._breaks.strings(self._now).broken
        )

    def doubt(self) -> Finding | None:
        state = self._stay.state
        if self._simulation.first_fault and self._breaks.of_anything(self._now):
            return None
        if state == "off" and len(self._trace.stays) > 1:
            return None if self.has_worked() or self._simulation.first_fault else switched_off()
        if state in ("off", "startup"):
            return too_short("The run ended during a start-up.")
        if state == "run" and self._awaits_an_answer:
            return too_short("The run ended before the controller had answered what is broken.")
        if state == "run" and self._age < LEAST_SPELL:
            since = "the last step" if self._now.at > self._stay.start else "the start-up"
            return too_short(f"The run ended only {shown(self._age, 's')} after {since}.")
        return None

    def is_over(self) -> bool:
        state, since_step = self._stay.state, self._trace.duration - self._now.at
        if isinstance(supply := self._now.sheet.pins.bp, Square):
            return since_step > 3 / supply.frequency
        # A supply that restarts into the same fault never settles, so the first one ends the run.
        answers = (each for each in self._trace.stays if each.fault and each.start > self._now.at)
        if answer := next(answers, None):
            return self._trace.duration > answer.start + LEAST_SPELL
        if state == "restart":  # a step since the fault may have taken its cause away
            return self._age > self._now.sheet.stage.restart_delay + PATIENCE
        if state == "startup":
            stage = self._now.sheet.stage
            longest = self._first.golden_parts.ramp_time + stage.restart_delay + PATIENCE
            return self._age > (longest if has_bus(self._now.sheet) else LEAST_SPELL)
        if state != "run":
            return self._age > LEAST_SPELL
        extras = self._first.config.extras
        if self._age < 2 * WINDOW + extras.dims * (extras.fade + 3 * WINDOW) or self.doubt():
            return False
        end, budget = self._trace.duration, self._budget(self._trace.duration)
        rates = faults.pulse_rates(self._simulation, budget, end - 2 * WINDOW, end)
        over = any(r > budget.rate_limit(each) for each, r in zip(budget.rails, rates, strict=True))
        return self._age > LONGEST_SETTLING or (self._has_settled(end) and not over)

    def has_worked(self) -> bool:
        faults_at = [each.start for each in self._trace.stays if each.fault]
        is_steady = any(each.age > LEAST_SPELL for each in self._sound_runs)
        return is_steady and bool(self._expected.at(faults_at).all())

    def breakage(self) -> str | None:
        broken = map(self._breaks.of_anything, self._design.timeline)
        if not (what := next(filter(None, broken), None)):
            return None
        if fault := self._simulation.first_fault:
            what = self._breaks.of_anything(self._design.moment_at(fault.start)) or what
            return f"{what}; the controller stops ({fault.fault})."
        if any(each[2] is not Status.UNUSED for each in string_events(self._simulation)):
            return f"{what}; the controller disables it."
        return f"{what}; the controller ends safe."

    def gauges(self) -> Iterator[Gauge]:
        for segment in self._sound_runs:
            if segment.age >= LEAST_SPELL and not self._breaks.of_anything(segment.moment):
                yield from gauges.of_a_segment(
                    self._simulation,
                    self._budget(segment.start),
                    self._bins(segment.start, segment.end - 20e-6),
                    (segment.end - min(segment.age, 5 * WINDOW), segment.end),
                )

    def success(self) -> str:
        """It quotes the report's own tile, so that the two cannot differ."""
        tiles = {each.key: each for each in self._simulation.measurements}
        if not (current := tiles.get("led_current")) or not current.value:
            return "In simulation the outputs regulate; the strings end switched off."
        return f"In simulation the outputs regulate and the strings draw {current.shown}."
