"""Assertions on what a golden model said."""

#: The checks behind each requirement that the running test has vouched for.
evidence = []


def assert_holds(verdict, ids=""):
    """Nothing failed, and each of the space-separated requirements was really exercised."""
    assert verdict.failures == []
    assert set(ids.split()) <= {check.id for check in verdict.checks}
    evidence.extend(check for check in verdict.checks if check.id in ids.split())


def failed_ids(verdict):
    return {check.id for check in verdict.failures}


def values(verdict, id, what):
    """The measured numbers of the checks under ``id`` whose title holds ``what``."""
    return [each.value for each in verdict.checks if each.id == id and what in each.what]


def outcomes(trace):
    """The states in order, each fault by its cause."""
    return [stay.fault or stay.state for stay in trace.stays]
