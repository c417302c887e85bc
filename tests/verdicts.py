"""Assertions that record the evidence for a requirement, and helpers to read a verdict."""

import math
import reprlib

from backlit_sim.golden.verdict import Check

#: The checks that the running test has made. They count only if it passes.
evidence = []


def assert_holds(verdict, ids=""):
    """No rule failed or lacked a port, and the run exercised each of the space-separated ``ids``.

    Only the checks of those are evidence: the test was written to reach them.
    """
    assert verdict.failures == []
    assert verdict.not_judged == []
    assert set(ids.split()) <= {check.id for check in verdict.checks}
    evidence.extend(check for check in verdict.checks if check.id in ids.split())


def assert_equal(ids, what, measured, expected):
    """A direct comparison, as evidence for ``ids``. ``expected`` may be a ``pytest.approx``."""
    assert measured == expected, what
    _record(ids, what, _shown(expected), _shown(measured))


def assert_within(ids, what, measured, low=-math.inf, high=math.inf, *, unit=""):
    """A direct measurement between inclusive limits, as evidence for ``ids``."""
    limits = [
        f"{words} {limit:.6g} {unit}".strip()
        for words, limit in [("at least", low), ("at most", high)]
        if math.isfinite(limit)
    ]
    assert limits, "a measurement needs a limit"
    assert low <= measured <= high, what
    _record(ids, what, ", ".join(limits), f"{measured:.6g} {unit}".strip())


def _shown(value):
    text = value if isinstance(value, str) else reprlib.repr(value)
    return text.replace("|", "/").replace("\n", " ")[:80]  # it becomes a cell of a table


def _record(ids, what, expected, measured):
    evidence.extend(Check(each, what, True, expected, measured, at=0) for each in ids.split())


def failed_ids(verdict):
    return {check.id for check in verdict.failures}


def values(verdict, id, what):
    """The measured numbers of the checks under ``id`` whose title holds ``what``."""
    return [each.value for each in verdict.checks if each.id == id and what in each.what]


def outcomes(trace):
    """The states in order, each fault by its cause."""
    return [stay.fault or stay.state for stay in trace.stays]
