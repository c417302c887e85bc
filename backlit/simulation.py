"""Runs a design in the engine and has the golden model judge it."""

import time
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field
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
from .waveforms import CsvRows, CsvWriter, VcdWriter

# A top that is found in the cache is never elaborated.
warnings.filterwarnings("ignore", category=UnusedElaboratable)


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

    def as_json(self) -> dict[str, Any]:
        return {
            "passed": self.verdict.passed,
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
    closeups = Closeups(family.event_finder(design, scenario), clock_hz, scenario.ticks)
    listeners = [recording.add, closeups.add]
    with ExitStack() as stack:
        if vcd:
            writer = VcdWriter(vcd, family.name, engine.layout.fields, clock_hz)
            stack.callback(writer.close, scenario.ticks)
            listeners.append(writer.add)
        if csv:
            listeners.append(CsvWriter(*csv, scenario).add)
        report("Simulating", 0)
        for chunk in engine.run(scenario):
            for listener in listeners:
                listener(chunk)
            report("Simulating", chunk.end / scenario.ticks)

    report("Checking against the golden model", None)
    trace = family.trace(design, scenario, recording)
    verdict = family.judge(design.sheet, trace)
    simulation = Simulation(design, scenario, recording, trace, verdict, closeups.taken)
    simulation.measurements = family.measure(simulation) + extras.measure(simulation)
    simulation.wall_seconds = time.perf_counter() - began
    return simulation
