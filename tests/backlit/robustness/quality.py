"""The current loop's quality in a run, as the review measures it."""

from dataclasses import replace

from backlit.chips.ccfl.loop_quality import Aspect, LoopQuality

from ...verdicts import assert_holds, assert_within


def quality(run, **levels):
    """The worst of each aspect, with those signals replaced."""
    trace = replace(run.trace, levels=run.trace.levels | levels)
    return LoopQuality(run.design.sheet, trace).worst


def assert_quality(run, ids):
    """The golden model holds, and the run exercised and met each of these requirements."""
    assert_holds(run.verdict)
    found = [each for each in quality(run).values() if each.aspect.requirement in ids.split()]
    assert {each.aspect.requirement for each in found} == set(ids.split())
    for each in found:
        aspect, what = each.aspect, f"The current, of its setting: {each.aspect.what.lower()}"
        low, high = aspect.low - each.slack, aspect.high + each.slack
        assert_within(aspect.requirement, what, each.share, low, high)


def ripple(run):
    return abs(quality(run)[Aspect.RIPPLE].share - 1)
