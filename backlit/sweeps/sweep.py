"""Runs a sweep, and holds its trials."""

import csv
import hashlib
import io
import json
import math
from collections.abc import Mapping, MutableMapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from ..design.model import Design
from ..errors import InputError, quoted
from ..review.findings import Outcome
from ..simulation import Reporter
from . import runner
from .parameters import Parameter
from .plan import MAX_TRIALS, Kind, Plan, Point
from .trial import Digest, run_trial

USUAL_TRIALS, MAX_JOBS = 64, 1024
CONFIDENCE = 0.95


@dataclass(frozen=True)
class Trial:
    """``values`` has each key that the sweep varies, as ``--set`` takes it."""

    number: int
    point: Point
    values: Mapping[str, object]
    digest: Digest

    @property
    def kind(self) -> str:
        return self.point.kind.value

    @property
    def passed(self) -> bool:
        return self.digest.passed

    @property
    def verdict(self) -> str:
        return self.digest.verdict.value

    @property
    def works(self) -> bool:
        """Or ends safe, where the design file breaks something on purpose."""
        return self.digest.cause is None

    @property
    def finding(self) -> str | None:
        return self.digest.cause.id if self.digest.cause else None

    @property
    def measurements(self) -> dict[str, float]:
        return {key: each.value for key, each in self.digest.readings.items()}

    def setting(self, parameter: Parameter) -> float | None:
        return self.point.settings.get(parameter.key, parameter.nominal)

    @property
    def highest_share(self) -> float:
        """The highest fraction of any limit that it reaches."""
        return max((each.used for each in self.digest.gauges.values()), default=0)


def positions(trials: Sequence[Trial], parameters: Sequence[Parameter]) -> NDArray[np.float64]:
    """A row for each trial, from 0 at a parameter's low end to 1 at its high end."""
    return np.array(
        [
            [parameter.position(each.setting(parameter)) for parameter in parameters]
            for each in trials
        ]
    )


@dataclass(frozen=True)
class Sweep:
    """A finished sweep. ``files`` were written; ``kept`` were not, since the user has edited
    them, as ``file_warnings`` say."""

    plan: Plan
    seed: int
    trials: Sequence[Trial]
    wall_seconds: float
    files: Sequence[Path] = ()
    kept: Sequence[Path] = ()
    file_warnings: Sequence[str] = ()

    @cached_property
    def parameters(self) -> list[Parameter]:
        """The parameters that the trials varied."""
        return self.plan.moved_by([each.point for each in self.trials])

    @property
    def left_out(self) -> list[str]:
        """The keys that have a tolerance, and that no trial moved."""
        return [
            *self.plan.refused,
            *(e.key for e in self.plan.parameters if e not in self.parameters),
        ]

    @property
    def nominal(self) -> Trial:
        return self.trials[0]

    @property
    def passed(self) -> bool:
        return all(each.passed for each in self.trials)

    @property
    def worst(self) -> Trial:
        return self.worst_of(self.trials)

    def worst_of(self, trials: Sequence[Trial]) -> Trial:
        """Among the trials with the worst result: the nearest to a limit if they work, and
        otherwise the furthest from those that work."""

        def severity(trial: Trial) -> tuple[bool, bool, bool]:
            return not trial.passed, trial.digest.verdict is Outcome.FAILS, not trial.works

        worst = max(map(severity, trials))
        bad, good = [t for t in trials if severity(t) == worst], [t for t in self.trials if t.works]
        if bad[0].works or not good:
            return max(bad, key=lambda each: each.highest_share)
        places = positions(bad, self.parameters)
        away = places.mean(axis=0) - positions(good, self.parameters).mean(axis=0)
        return bad[int((places @ away).argmax())]

    @cached_property
    def counted(self) -> tuple[int, int]:
        """The number of trials that the yield is based on, and how many of those work.

        Only the random sample is unbiased, but it must not hide an end that fails.
        """
        sample = [each for each in self.trials if each.point.kind is Kind.SAMPLE]
        counts = [(len(each), sum(t.works for t in each)) for each in (sample, self.trials) if each]
        return min(counts, key=lambda each: each[1] / each[0])

    @property
    def yield_(self) -> float:
        return self.counted[1] / self.counted[0]

    @property
    def interval(self) -> tuple[float, float] | None:
        """The yield's Clopper-Pearson confidence interval; ``None`` without a random sample."""
        from scipy.stats import binomtest

        if not (size := sum(each.point.kind is Kind.SAMPLE for each in self.trials)):
            return None
        # Only the sample is drawn at random, so only its size makes the interval narrow.
        works = self.counted[1] * size / self.counted[0]
        low, high = (
            binomtest(whole(works), size).proportion_ci(CONFIDENCE)
            for whole in (math.floor, math.ceil)
        )
        return float(low.low), float(high.high)

    @property
    def warnings(self) -> list[str]:
        points = [each.point for each in self.trials]
        return [*self.plan.design.warnings, *self.plan.warnings(points), *self.file_warnings]

    def worst_design(self) -> str:
        worst = self.worst
        heading = f"# Trial {worst.number} of {len(self.trials)}, with the seed {self.seed}."
        return f"{heading} Its verdict: {worst.verdict}.\n{self.plan.text(worst.point)}"

    def as_csv(self) -> str:
        rows = [
            {
                "trial": each.number,
                "kind": each.kind,
                **{key: _cell(value) for key, value in each.values.items()},
                "passed": json.dumps(each.passed),
                "verdict": each.verdict,
                "finding": each.finding,
                "fault": each.digest.fault,
                "sim_seconds": f"{each.digest.sim_seconds:.6g}",
                **{key: f"{value:.6g}" for key, value in each.measurements.items()},
            }
            for each in self.trials
        ]
        stream, columns = io.StringIO(), list(dict.fromkeys(key for row in rows for key in row))
        writer = csv.DictWriter(stream, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
        return stream.getvalue()


def _cell(value: object) -> object:
    return json.dumps(value) if isinstance(value, list) else value


def key_of(text: str) -> str:
    """The ledger's key for a trial's design file."""
    return hashlib.sha256(text.encode()).hexdigest()[:24]


def _work(nominal: str, text: str) -> dict[str, Any]:
    return asdict(run_trial(nominal, text))


def planned(
    design: Design[Any], trials: int, seed: int, jobs: int | None
) -> tuple[Plan, Sequence[Point]]:
    """Raises ``InputError``."""
    if design.is_virtual:
        raise InputError("a sweep varies the real stage, so load the design without virtual")
    for name, value, low, high in [
        ("--trials", trials, 1, MAX_TRIALS),
        ("--seed", seed, 0, 2**32 - 1),
        ("--jobs", 1 if jobs is None else jobs, 1, MAX_JOBS),
    ]:
        if not isinstance(value, int) or not low <= value <= high:
            raise InputError(f"{name}: {quoted(value)} is not a whole number from {low} to {high}")
    plan = Plan(design)
    return plan, plan.points(trials, seed)


def run_trials(
    plan: Plan,
    points: Sequence[Point],
    kept: MutableMapping[str, Any],
    *,
    jobs: int | None,
    scheduler: str | None,
    report: Reporter,
) -> list[Trial]:
    """``kept`` gets each trial as it ends. One that it has already is not run again."""
    keys = [key_of(plan.text(each)) for each in points]
    by_key = dict(zip(keys, points, strict=True))
    runner.fill(
        kept,
        keys,
        partial(_work, plan.text(points[0])),
        task=lambda key: plan.text(by_key[key]),
        jobs=jobs,
        scheduler=scheduler,
        on_progress=partial(report, f"Running {len(points)} trial{'s' * (len(points) > 1)}"),
    )
    digests, parameters = TypeAdapter(Digest), plan.moved_by(points)
    return [
        Trial(number, point, plan.values(point, parameters), digests.validate_python(kept[key]))
        for number, (key, point) in enumerate(zip(keys, points, strict=True), 1)
    ]
