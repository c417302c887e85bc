"""The results of judging a run."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partialmethod

import numpy as np
from numpy.typing import ArrayLike

from ..notation import percent, si
from .signals import Floats


@dataclass(frozen=True)
class Check:
    """One comparison. ``value`` is ``measured`` as a number in SI units, where it is one."""

    id: str
    what: str
    passed: bool
    expected: str
    measured: str
    at: float
    value: float | None = None


@dataclass(frozen=True)
class NotJudged:
    """A rule of requirement ``id`` that needs ports which the trace lacks."""

    id: str
    rule: str
    missing: tuple[str, ...]


@dataclass
class Verdict:
    """The checks that a run exercised, and warnings about the design, which fail nothing.

    ``ids`` are separated by spaces. Each is a requirement's id, or a key of ``topics``.
    """

    #: A run of a thousand restarts would otherwise list each check a thousand times.
    MAX_REPEATS = 12

    checks: list[Check] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    not_judged: list[NotJudged] = field(default_factory=list)
    topics: Mapping[str, str] = field(default_factory=dict, repr=False)
    _repeats: Counter[tuple[str, str, bool]] = field(default_factory=Counter, repr=False)

    @property
    def failures(self) -> list[Check]:
        return [check for check in self.checks if not check.passed]

    @property
    def passed(self) -> bool:
        """No check failed, and no rule was left out for lack of a port."""
        return not self.failures and not self.not_judged

    def _resolved(self, ids: str) -> list[str]:
        return [self.topics.get(each, each) for each in ids.split()]

    def check(
        self,
        ids: str,
        what: str,
        passed: object,
        expected: str,
        measured: str,
        at: float,
        value: float | None = None,
    ) -> None:
        """Records one comparison under each of ``ids``."""
        number = None if value is None else float(value)
        for each in self._resolved(ids):
            key = (each, what, bool(passed))
            self._repeats[key] += 1
            if self._repeats[key] <= self.MAX_REPEATS:
                check = Check(each, what, bool(passed), expected, measured, float(at), number)
                self.checks.append(check)

    def none_of(self, ids: str, what: str, wrong: Floats, count: int, things: str) -> None:
        """Records that, of ``count`` things, those at the times ``wrong`` broke a rule."""
        measured = f"{len(wrong)} wrong, in {count} {things}"
        self.check(ids, what, not len(wrong), "none wrong", measured, wrong[0] if len(wrong) else 0)

    def at_most(
        self,
        ids: str,
        what: str,
        values: ArrayLike,
        times: ArrayLike,
        limit: ArrayLike,
        unit: str,
        slack: float = 0,
        sign: int = 1,
    ) -> None:
        """Records the worst of ``values``, if there are any. ``limit`` may differ for each.

        ``slack`` covers rounding, and is not shown. A ``unit`` of ``"%"`` marks a share.
        """
        table = np.array(np.broadcast_arrays(np.atleast_1d(values), times, limit), float)
        if count := table.shape[1]:
            value, at, bound = table[:, (sign * (table[0] - table[2])).argmax()]
            shown = [percent(each) if unit == "%" else si(each, unit, 5) for each in (bound, value)]
            expected = f"at {'most' if sign > 0 else 'least'} {shown[0]}"
            measured = shown[1] + f", the worst of {count}" * (count > 1)
            self.check(ids, what, sign * (value - bound) <= slack, expected, measured, at, value)

    at_least = partialmethod(at_most, sign=-1)

    def skip(self, ids: str, rule: str, missing: tuple[str, ...]) -> None:
        # Of the topics that a rule covers, this chip may have only some.
        known = [each for each in self._resolved(ids) if each.isupper()] or ids.split()
        found = (NotJudged(each, rule, missing) for each in known)
        self.not_judged += [each for each in found if each not in self.not_judged]

    def warn(self, text: str) -> None:
        if text not in self.warnings and len(self.warnings) < self.MAX_REPEATS:
            self.warnings.append(text)
