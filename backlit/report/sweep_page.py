"""Fills ``sweep.html``."""

from collections import defaultdict

from ..sweeps import analysis
from ..sweeps.plan import Kind
from ..sweeps.sweep import Sweep
from . import sweep_figures, sweep_words
from .page import fill, source_of


def _reading_rows(sweep: Sweep) -> list[tuple[str, ...]]:
    readings, nominal = defaultdict(list), sweep.nominal.digest.readings
    for trial in sweep.trials:
        for key, each in trial.digest.readings.items():
            readings[key].append(each)
    rows: list[tuple[str, ...]] = []
    for key, same in readings.items():
        same.sort(key=lambda each: each.value)
        middle = nominal[key].shown if key in nominal else ""
        rows.append((same[0].name, same[0].shown, middle, same[-1].shown, str(len(same))))
    return rows


def render(sweep: Sweep, worst_file: str) -> str:
    spreads, influences = analysis.spreads(sweep), analysis.influences(sweep)
    figures = []
    if mapped := [each.parameter for each in influences[:2]]:
        figures += [
            sweep_figures.where_it_works(sweep, mapped),
            sweep_figures.influence(influences),
        ]
    figures += [sweep_figures.limits(sweep, spreads)] if spreads else []
    return fill(
        "sweep.html",
        sweep=sweep,
        design=sweep.plan.design,
        source=source_of(sweep.plan.design),
        worst_file=worst_file,
        words=sweep_words,
        counts={kind: sum(t.point.kind is kind for t in sweep.trials) for kind in Kind},
        groups=analysis.failures(sweep),
        parameters=sweep_words.parameter_rows(influences),
        gauges=sweep_words.gauge_rows(spreads),
        readings=_reading_rows(sweep),
        plots={"figures": figures},
    )
