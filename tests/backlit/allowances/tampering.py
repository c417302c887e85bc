"""Puts a fault of a chosen size into the trace of a correct run."""

from dataclasses import replace

import numpy as np

from backlit.chips.registry import family_of
from backlit_sim.golden.signals import Level, Logic
from backlit_sim.golden.trace import Stay

CLOCK = 1 / 48e6


def judged(run, *, levels=None, stays=None, until=None, parts=None, **logic):
    """The verdict with those signals replaced, up to ``until``, for a design with ``parts``."""
    trace, sheet = run.trace, run.design.sheet
    stays = stays or trace.stays
    if until:
        stays = [replace(each, end=min(each.end, until)) for each in stays if each.start < until]
    logic, levels = trace.logic | logic, trace.levels | (levels or {})
    if parts:
        sheet = sheet.model_copy(update={"parts": sheet.parts.model_copy(update=parts)})
    trace = replace(trace, stays=stays, logic=logic, levels=levels)
    return family_of(run.design).model.judge(sheet, trace)


def objects_to(verdict, what):
    return any(what in each.what for each in verdict.failures)


def assert_bound(what, verdict_for, inside, outside):
    """The check with ``what`` in its title passes a fault of one size, and fails the other."""
    assert not objects_to(verdict_for(inside), what)
    assert objects_to(verdict_for(outside), what)


def then(run, at, state, fault=None):
    """The run's stays, with a last transition at ``at``."""
    *before, last = (each for each in run.trace.stays if each.start < at)
    return [*before, replace(last, end=at), Stay(state, fault, at, run.trace.duration)]


def during(level, start, end, change):
    """``level``, with ``change`` applied to its values from ``start`` to ``end``."""
    times = np.union1d(level.times, [start, end])
    values = level.at(times)
    return Level(times, np.where((times >= start) & (times < end), change(values), values))


def steady(value):
    return Level.from_steps([(0, value)])


def blip(at, length=CLOCK):
    return Logic.from_spans(at, at + length)
