"""One trial, as a worker runs it."""

import threading
from dataclasses import dataclass
from pathlib import Path

from backlit_sim.engine.forking import ForkingEngine

from ..chips.registry import family_of, parse_design
from ..review.findings import Outcome
from ..review.gauges import Gauge, highest_of_each
from ..simulation import Result, engine_for, silent, simulate

#: Each of a worker's threads keeps the engine of the sweep that it last worked for.
_kept = threading.local()


@dataclass(frozen=True)
class Cause:
    """The first finding of a trial that is not shown to work."""

    id: str
    title: str
    text: str


@dataclass(frozen=True)
class Reading:
    name: str
    value: float
    shown: str


@dataclass(frozen=True)
class Digest:
    """The summary that a sweep keeps of a run."""

    passed: bool
    verdict: Outcome
    fault: str | None
    cause: Cause | None
    readings: dict[str, Reading]
    gauges: dict[str, Gauge]
    sim_seconds: float


def digest_of(result: Result) -> Digest:
    review = result.review
    first = review.findings[0] if review.is_unproven else None
    gauges = highest_of_each(family_of(result.design).reviewer.of_run(result).gauges())
    return Digest(
        passed=result.verdict.passed,
        verdict=review.verdict,
        fault=result.first_fault.fault if result.first_fault else None,
        cause=Cause(first.id, first.title, first.text) if first else None,
        readings={m.key: Reading(m.name, float(m.value), m.shown) for m in result.measurements},
        gauges={each.key: each for each in gauges},
        sim_seconds=result.trace.duration,
    )


def run_trial(nominal: str, text: str) -> Digest:
    """Both are design files. Trials of one ``nominal`` share their gateware and their start."""
    design = parse_design(Path("trial"), text)
    if getattr(_kept, "nominal", None) != nominal:
        scenario = family_of(design).model.scenario(design)
        _kept.engine = ForkingEngine(engine_for(design, scenario, silent))
        _kept.nominal = nominal
    return digest_of(simulate(design, engine=_kept.engine))
