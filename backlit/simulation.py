"""Runs a design in the engine and has the golden model and the review judge it."""

import time
import warnings
from collections.abc import Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import IO, Any

from amaranth.hdl import UnusedElaboratable

from backlit_sim.engine.recording import Recording
from backlit_sim.engine.scenario import Scenario
from backlit_sim.engine.stepping import Engine
from backlit_sim.golden.trace import Stay, Trace
from backlit_sim.golden.verdict import Verdict

from .closeups import Closeup, Closeups
from .design.model import Design
from .extras import results as extras
from .family import Measurement
from .progress import Reporter
from .review.findings import Review
from .review.verdict import review_run
from .waveforms import CsvRows, CsvWriter, VcdWriter

# A top that is found in the cache is never elaborated.
warnings.filterwarnings("ignore", category=UnusedElaboratable)

#: An automatic duration is asked whether it is over this often, and never before the time since the
#: last step has grown by this share. Each look copies the recording.
LOOK_INTERVAL, LOOK_GROWTH = 10e-3, 0.05

#: More stays than this since the last step, which every retry fits in, go round in a circle.
MOST_STAYS = 48


@dataclass
class Simulation:
    design: Design[Any]
    scenario: Scenario
    recording: Recording
    trace: Trace
    verdict: Verdict
    closeups: Sequence[Closeup]
    measurements: list[Measurement] = field(default_factory=list)
    wall_seconds: float = 0.0

    @property
    def first_fault(self) -> Stay | None:
        return next((stay for stay in self.trace.stays if stay.fault), None)

    @property
    def trips(self) -> dict[str, int]:
        ports = self.design.family.trips
        return {name: len(self.trace.logic[port].rises) for name, port in ports.items()}

    @property
    def warnings(self) -> list[str]:
        return [*self.design.warnings, *self.verdict.warnings]

    @cached_property
    def review(self) -> Review:
        return review_run(self)

    def as_json(self) -> dict[str, Any]:
        return {
            "passed": self.verdict.passed,
            "review": self.review.as_json(),
            "assumptions": self.design.family.assumptions(self.design.sheet),
            "fault": self.first_fault.fault if self.first_fault else None,
            "states": [{"at": stay.start, "state": stay.state} for stay in self.trace.stays],
            "checks": [asdict(check) for check in self.verdict.checks],
            "trips": self.trips,
            "measurements": {each.key: each.value for each in self.measurements},
            **{each.key: each.objects for each in self.design.family.tables(self)},
            "warnings": self.warnings,
            "sim_seconds": self.trace.duration,
            "wall_seconds": self.wall_seconds,
        }


def engine_for(design: Design[Any], scenario: Scenario, report: Reporter) -> Engine:
    return Engine(
        design.family.top(design.sheet),
        scenario,
        identity=repr(design.sheet.config),
        on_compile=lambda: report("Compiling the gateware; this is kept for the next run", None),
    )


def _unjudged(design: Design[Any], scenario: Scenario, recording: Recording) -> Simulation:
    scenario = replace(scenario, duration=recording.duration)
    trace = design.family.trace(design, scenario, recording)
    return Simulation(design, scenario, recording, trace, Verdict(), ())


class _Ending:
    """Says when a run is over: at its duration, or else once its design has settled or latched."""

    def __init__(self, design: Design[Any], scenario: Scenario, least_run: float) -> None:
        self._design, self._scenario = design, scenario
        self._last_step = design.timeline[-1].at
        self._next_look = max(self._last_step + LOOK_INTERVAL, least_run)

    def is_reached(self, tick: int, recording: Recording) -> bool:
        design, now = self._design, recording.duration
        if design.sheet.duration or now < self._next_look or tick == self._scenario.ticks:
            return tick == self._scenario.ticks
        self._next_look = now + max(LOOK_INTERVAL, LOOK_GROWTH * (now - self._last_step))
        so_far = _unjudged(design, self._scenario, recording.so_far())
        stays = sum(each.start > self._last_step for each in so_far.trace.stays)
        return stays > MOST_STAYS or design.family.watch(so_far).is_over()


def simulate(
    design: Design[Any],
    *,
    report: Reporter = lambda what, share: None,
    vcd: IO[str] | None = None,
    csv: tuple[IO[str], CsvRows] | None = None,
) -> Simulation:
    family, clock_hz = design.family, design.sheet.clock_hz
    scenario = family.scenario(design)
    engine = engine_for(design, scenario, report)

    began = time.perf_counter()
    recording = Recording(engine.layout, clock_hz)
    closeups = Closeups(family.event_finder(design, scenario), clock_hz)
    listeners = [closeups.add]
    if vcd:
        listeners.append(VcdWriter(vcd, family.name, engine.layout.fields, clock_hz).add)
    if csv:
        listeners.append(CsvWriter(*csv, scenario).add)
    ending = _Ending(design, scenario, csv[1].least_run if csv else 0)
    is_timed = bool(design.sheet.duration)
    doing = "Simulating" if is_timed else "Simulating until the design has settled or latched"
    report(doing, 0 if is_timed else None)
    with closing(engine.run(scenario)) as chunks:
        for chunk in chunks:
            recording.add(chunk)
            last = ending.is_reached(chunk.end, recording)
            for listener in listeners:
                listener(chunk, last=last)
            report(doing, chunk.end / scenario.ticks if is_timed else None)
            if last:
                break

    report("Checking against the golden model", None)
    simulation = _unjudged(design, scenario, recording)
    simulation.verdict = family.judge(design.sheet, simulation.trace)
    simulation.closeups = closeups.taken
    simulation.measurements = family.measure(simulation) + extras.measure(simulation)
    simulation.wall_seconds = time.perf_counter() - began
    return simulation
