"""Tests a design's protections with further runs, each with an open or a shorted lamp."""

import os
import threading
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from backlit_sim.engine.stepping import Engine

from ..chips.registry import family_of
from ..design.model import Design
from .run import Reporter, Result, engine_for, simulate

#: Findings that estimate that a protection fails. Only a simulation can confirm them.
_IN_DOUBT = ("open_lamp_unseen", "short_unseen")


def leaves_a_protection_in_doubt(result: Result) -> bool:
    return any(each.id in _IN_DOUBT for each in result.review.findings)


def with_protections_tried(result: Result, report: Reporter) -> Result:
    """The runs are skipped for a design that fails whatever they would show."""
    family = family_of(result.design)
    observed = family.reviewer.of_run(result)
    has_failed = any(each.id not in _IN_DOUBT for each in result.review.failures)
    has_failed |= any(each.is_failure for each in observed.unprotected())
    if has_failed or not (designs := observed.breaks()):
        return result
    engines = [engine_for(each, family.model.scenario(each), report) for each in designs.values()]
    report("Simulating an open and a shorted lamp", None)
    is_cancelled = threading.Event()

    def stop_if_cancelled(what: str, share: float | None) -> None:
        if is_cancelled.is_set():
            raise CancelledError

    def run(design: Design[Any], engine: Engine) -> Result:
        return simulate(design, report=stop_if_cancelled, engine=engine, until_a_fault=True)

    # The engine releases the GIL, so threads use every core.
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        try:
            trials = list(pool.map(run, designs.values(), engines))
        finally:
            is_cancelled.set()
    return replace(result, trials=dict(zip(designs, trials, strict=True)))
