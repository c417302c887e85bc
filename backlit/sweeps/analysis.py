"""Statistics over a sweep's trials: margins, sensitivities and failing corners."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..review.gauges import Gauge
from .parameters import Parameter
from .plan import Kind
from .sweep import Sweep, Trial, positions
from .trial import Cause

#: The significance threshold in standard errors, for a slope and for a group's offset in a range.
SIGNIFICANT = 2.0
MAX_BIASES = 3

#: Clamps, so that neither a gauge with no margin nor one extreme trial dominates the fit.
MIN_MARGIN, MAX_USED = 0.05, 1.5


@dataclass(frozen=True)
class Spread:
    """One gauge over the trials that have it, ordered by the fraction of its limit used."""

    lowest: Gauge
    nominal: Gauge | None
    highest: Gauge


def spreads(sweep: Sweep) -> list[Spread]:
    """The one that comes nearest to its limit is first."""
    gauges = defaultdict(list)
    for each in (gauge for trial in sweep.trials for gauge in trial.digest.gauges.values()):
        gauges[each.key].append(each)
    found = []
    for key, same in gauges.items():
        same.sort(key=lambda each: each.used)
        found.append(Spread(same[0], sweep.nominal.digest.gauges.get(key), same[-1]))
    return sorted(found, key=lambda each: -each.highest.used)


@dataclass(frozen=True)
class Influence:
    """The sensitivity to one parameter over its range, from a linear fit over all parameters.

    ``on_yield`` is the change in the probability of working. ``gauge`` is the one whose margin it
    changes most: by ``on_gauge`` of the limit, which is ``of_room`` of the nominal margin.
    """

    parameter: Parameter
    on_yield: float
    gauge: str = ""
    on_gauge: float = 0
    of_room: float = 0


def _slopes(
    trials: Sequence[Trial], parameters: Sequence[Parameter], values: Sequence[float]
) -> list[float]:
    """A slope that is not significant is zero, unless the trials at its two ends confirm it."""
    places, wanted = positions(trials, parameters), np.array(values, float)
    places, centred = places - places.mean(axis=0), wanted - wanted.mean()
    inverse = np.linalg.pinv(places.T @ places)
    slopes = inverse @ places.T @ centred
    freedom = max(len(trials) - len(parameters) - 1, 1)
    errors = np.sqrt(np.abs(np.diag(inverse)) * ((centred - places @ slopes) ** 2).sum() / freedom)
    for index, parameter in enumerate(parameters):
        alone = wanted[[each.point.settings.keys() <= {parameter.key} for each in trials]]
        is_shown = len(alone) > 1 and np.ptp(alone) > abs(slopes[index]) / 2
        slopes[index] *= is_shown or abs(slopes[index]) > SIGNIFICANT * errors[index]
    return (slopes + 0.0).tolist()


def influences(sweep: Sweep) -> list[Influence]:
    """Sorted by their effect on the yield, and then on the margins."""
    parameters, trials = sweep.parameters, sweep.trials
    if not parameters:
        return []
    on_yield = np.clip(_slopes(trials, parameters, [each.works for each in trials]), -1, 1).tolist()
    found = [
        Influence(parameter, each) for parameter, each in zip(parameters, on_yield, strict=True)
    ]
    for spread in spreads(sweep):
        key, room = spread.highest.key, max(1 - (spread.nominal or spread.lowest).used, MIN_MARGIN)
        having = [each for each in trials if key in each.digest.gauges]
        slopes = _slopes(
            having, parameters, [min(each.digest.gauges[key].used, MAX_USED) for each in having]
        )
        for index, (slope, before) in enumerate(zip(slopes, found, strict=True)):
            if abs(slope) / room > before.of_room:
                name = spread.highest.name
                found[index] = Influence(
                    before.parameter, before.on_yield, name, slope, abs(slope) / room
                )
    return sorted(found, key=lambda each: (-round(abs(each.on_yield), 3), -each.of_room))


@dataclass(frozen=True)
class Bias:
    """A group's trials lie toward one end of a parameter's range, between these two values."""

    parameter: Parameter
    is_high: bool
    lowest: float
    highest: float


@dataclass(frozen=True)
class Failures:
    """The trials with the same first finding. ``cause`` has the text of the ``worst``."""

    cause: Cause
    trials: Sequence[Trial]
    worst: Trial
    corner: Sequence[Bias]

    @property
    def has_nominal(self) -> bool:
        return self.trials[0].point.kind is Kind.NOMINAL


def _corner(trials: Sequence[Trial], parameters: Sequence[Parameter]) -> list[Bias]:
    """The parameters that the failures lean to. An end that fails alone needs no statistics."""
    if trials[0].point.kind is Kind.NOMINAL:
        return []
    errors = (positions(trials, parameters).mean(axis=0) - 0.5) * math.sqrt(12 * len(trials))
    alone = {key for t in trials if t.point.kind is Kind.END for key in t.point.settings}
    has_sample = trials[-1].point.kind is Kind.SAMPLE
    found = []
    for error, parameter in sorted(
        zip(errors, parameters, strict=True), key=lambda each: -abs(each[0])
    ):
        values = [value for each in trials if (value := each.setting(parameter)) is not None]
        if values and (parameter.key in alone or (has_sample and abs(error) >= SIGNIFICANT)):
            found.append(Bias(parameter, bool(error > 0), min(values), max(values)))
    return found[:MAX_BIASES]


def failures(sweep: Sweep) -> list[Failures]:
    """The largest group is first."""
    groups = defaultdict(list)
    for trial in sweep.trials:
        if not trial.works:
            groups[trial.finding].append(trial)
    found = []
    for trials in sorted(groups.values(), key=len, reverse=True):
        worst = sweep.worst_of(trials)
        assert worst.digest.cause
        found.append(Failures(worst.digest.cause, trials, worst, _corner(trials, sweep.parameters)))
    return found
