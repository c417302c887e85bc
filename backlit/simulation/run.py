"""Runs a design in the engine and has the golden model and the review judge it."""

import time
import warnings
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

from amaranth.hdl import UnusedElaboratable

from backlit_sim.engine.forking import ForkingEngine
from backlit_sim.engine.recording import Recording
from backlit_sim.engine.scenario import Scenario
from backlit_sim.engine.stepping import Engine

from ..chips.extras import results as extras
from ..chips.registry import family_of
from ..design.model import Design
from ..results.run import Closeup, Listing, Simulation
from ..review.findings import Review
from ..review.verdict import review_run
from .closeups import Closeups
from .virtual import VirtualEngine, judge_overflow
from .waveforms import CsvRows, Sampler, Sink, VcdFile, VcdWriter

# A top that is found in the cache is never elaborated.
warnings.filterwarnings("ignore", category=UnusedElaboratable)

#: A progress callback. It gets the current activity, and the fraction done if that is known.
Reporter = Callable[[str, float | None], None]

#: With an automatic duration, the end is tested at this interval, or when the time since the last
#: step has grown by this fraction if that is later. Each test copies the recording.
POLL_INTERVAL, POLL_GROWTH = 10e-3, 0.05

#: More state changes than this since the last step are an endless loop; all retries need fewer.
MAX_STATE_CHANGES = 48


def silent(what: str, share: float | None) -> None:
    """The reporter that says nothing."""


class Result(Simulation):
    """A finished simulation, with its review."""

    @cached_property
    def review(self) -> Review:
        return review_run(self, family_of(self.design).reviewer)

    @property
    def listings(self) -> list[Listing]:
        return family_of(self.design).report.tables(self)

    def as_json(self) -> dict[str, Any]:
        report = family_of(self.design).report
        return {
            "passed": self.verdict.passed,
            "review": self.review.as_json(),
            "assumptions": report.assumptions(self.design.sheet),
            "fault": self.first_fault.fault if self.first_fault else None,
            "states": [{"at": stay.start, "state": stay.state} for stay in self.trace.stays],
            "checks": [asdict(check) for check in self.verdict.checks],
            "trips": self.trips,
            "measurements": {each.key: each.value for each in self.measurements},
            **{each.key: each.objects for each in self.listings},
            "warnings": self.warnings,
            "sim_seconds": self.trace.duration,
            "wall_seconds": self.wall_seconds,
        }


def _compiling(report: Reporter) -> Callable[[], None]:
    return lambda: report("Compiling the gateware; this is cached for the next run", None)


def engine_for(design: Design[Any], scenario: Scenario, report: Reporter) -> Engine:
    """The engine for the design's pin-level top."""
    top, identity = family_of(design).hardware.top(design.sheet), repr(design.sheet.config)
    return Engine(top, scenario, identity=identity, on_compile=_compiling(report))


def runner_for(design: Design[Any], scenario: Scenario, report: Reporter) -> Engine | VirtualEngine:
    """The engine for the top that ``build`` would make, which may be a virtual one."""
    if design.is_virtual:
        return VirtualEngine(design, scenario, _compiling(report))
    return engine_for(design, scenario, report)


def _unjudged(design: Design[Any], scenario: Scenario, recording: Recording) -> Result:
    scenario = replace(scenario, duration=recording.duration)
    model = family_of(design).model
    trace = model.trace(design, scenario, recording)
    trips = {name: len(trace.logic[port].rises) for name, port in model.trips.items()}
    return Result(design, scenario, recording, trace, trips)


def judged(
    design: Design[Any], scenario: Scenario, recording: Recording, closeups: Sequence[Closeup]
) -> Result:
    family, simulation = family_of(design), _unjudged(design, scenario, recording)
    simulation.verdict = family.model.judge(design.sheet, simulation.trace)
    if design.is_virtual:
        judge_overflow(recording, simulation.verdict)
    simulation.closeups = closeups
    simulation.measurements = family.report.measure(simulation) + extras.measure(simulation)
    return simulation


class _EndCondition:
    """A run ends at its duration, or else once its design has settled or latched."""

    def __init__(
        self, design: Design[Any], scenario: Scenario, min_duration: float, *, at_a_fault: bool
    ) -> None:
        self._design, self._scenario, self._at_a_fault = design, scenario, at_a_fault
        self._last_step = design.timeline[-1].at
        self._next_poll = max(self._last_step + POLL_INTERVAL, min_duration)

    def is_reached(self, tick: int, recording: Recording) -> bool:
        design, now = self._design, recording.duration
        if design.sheet.duration or now < self._next_poll or tick == self._scenario.ticks:
            return tick == self._scenario.ticks
        self._next_poll = now + max(POLL_INTERVAL, POLL_GROWTH * (now - self._last_step))
        so_far = _unjudged(design, self._scenario, recording.so_far())
        stays = [each for each in so_far.trace.stays if each.start > self._last_step]
        if self._at_a_fault and any(each.fault for each in stays):
            return True
        return len(stays) > MAX_STATE_CHANGES or family_of(design).reviewer.of_run(so_far).is_over()


def simulate(
    design: Design[Any],
    *,
    report: Reporter = silent,
    vcd: VcdFile | None = None,
    csv: tuple[Sink, CsvRows] | None = None,
    engine: Engine | ForkingEngine | None = None,
    until_a_fault: bool = False,
) -> Result:
    """Pass ``engine`` to reuse it for runs that have the same gateware and lamp wiring.

    With ``until_a_fault``, an automatic duration does not wait for retries.
    """
    family, clock_hz = family_of(design), design.sheet.clock_hz
    scenario = replace(
        family.model.scenario(design), all_waveforms=bool(csv and csv[1].all_columns)
    )
    runner = engine or runner_for(design, scenario, report)

    began = time.perf_counter()
    recording = Recording(runner.layout, clock_hz)
    closeups = Closeups(family.report.event_finder(design, scenario), scenario)
    listeners = [closeups.add]
    if vcd:
        listeners.append(VcdWriter(vcd, family.spec.name, runner.layout.fields, clock_hz).add)
    if csv:
        listeners.append(Sampler(*csv, scenario).add)
    ending = _EndCondition(
        design, scenario, csv[1].min_duration if csv else 0, at_a_fault=until_a_fault
    )
    is_timed = bool(design.sheet.duration)
    doing = "Simulating" if is_timed else "Simulating until the design has settled or latched"
    report(doing, 0 if is_timed else None)
    with closing(runner.run(scenario)) as chunks:
        for chunk in chunks:
            recording.add(chunk)
            last = ending.is_reached(chunk.end, recording)
            for listener in listeners:
                listener(chunk, last=last)
            report(doing, chunk.end / scenario.ticks if is_timed else None)
            if last:
                break

    report("Checking against the golden model", None)
    simulation = judged(design, scenario, recording, closeups.taken)
    simulation.wall_seconds = time.perf_counter() - began
    return simulation
