"""What a golden model says of a run."""

from collections import Counter
from dataclasses import dataclass, field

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


@dataclass
class Verdict:
    """The checks that a run exercised, and warnings about the design that fail nothing."""

    #: A run of a thousand restarts would otherwise list each check a thousand times.
    MOST_REPEATS = 12

    checks: list[Check] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _repeats: Counter[tuple[str, str, bool]] = field(default_factory=Counter, repr=False)

    @property
    def failures(self) -> list[Check]:
        return [check for check in self.checks if not check.passed]

    @property
    def passed(self) -> bool:
        return not self.failures

    def check(
        self,
        ids: str,
        what: str,
        passed: object,
        *,
        expected: str,
        measured: str,
        at: float,
        value: float | None = None,
    ) -> None:
        """Records one comparison under each of the space-separated requirement ``ids``."""
        number = None if value is None else float(value)
        for each in ids.split():
            key = (each, what, bool(passed))
            self._repeats[key] += 1
            if self._repeats[key] <= self.MOST_REPEATS:
                check = Check(each, what, bool(passed), expected, measured, float(at), number)
                self.checks.append(check)

    def none_of(self, ids: str, what: str, wrong: Floats, count: int, things: str) -> None:
        """Records that, of ``count`` things, those at the times ``wrong`` broke a rule."""
        measured = f"{len(wrong)} wrong, in {count} {things}"
        at = wrong[0] if len(wrong) else 0
        self.check(ids, what, not len(wrong), expected="none wrong", measured=measured, at=at)

    def warn(self, text: str) -> None:
        if text not in self.warnings and len(self.warnings) < self.MOST_REPEATS:
            self.warnings.append(text)
