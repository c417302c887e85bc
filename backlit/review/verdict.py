"""From a family's findings to the verdict."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ..design.model import Design
from ..errors import InputError
from ..results.run import Simulation
from .findings import Action, Change, Finding, Outcome, Remedy, Review, Severity, failure
from .reviewer import Reviewer
from .vetting import followed, vetted, with_action

#: A part that may be broken. No other value is retuned until it has been checked.
_SUSPECT_PARTS = ("transformer", "leak", "odd_string")

#: Next, what can do harm is mended, or the remedy that lights a dark lamp would then overdrive it.
#: What has no known cause comes last.
_RANKS = {
    **dict.fromkeys(_SUSPECT_PARTS, -1),
    **dict.fromkeys(("sense_too_small", "overdriven", "fet_rating", "dark"), 0),
    "light_lost": 2,
    "fault": 3,
    "gateware": 4,
}


def review_design(design: Design[Any], reviewer: Reviewer[Any]) -> Review:
    """What can be known without simulating."""
    findings = _with_advice(design, reviewer, _on_paper(reviewer, design))
    not_judged = reviewer.static(design).not_judged()
    if _fails(findings):
        return Review(Outcome.FAILS, f"{findings[0].title}.", findings, not_judged)
    headline = "No failure shows on paper; backlit sim tells more."
    return Review(Outcome.UNDECIDED, headline, findings, not_judged)


def review_run(simulation: Simulation, reviewer: Reviewer[Any]) -> Review:
    design = simulation.design
    observed, static = reviewer.of_run(simulation), reviewer.static(design)
    found = [*observed.findings(), *_broken_requirements(simulation)]
    for what, trial in simulation.trials.items():
        found += (
            replace(each, happened=f"In a simulation where {what.lower()}: {each.happened}")
            for each in (*reviewer.of_run(trial).unprotected(), *_broken_requirements(trial))
            if each.is_failure
        )
    found += static.certain()
    found += map(_overruled, static.estimated()) if observed.has_worked() else static.estimated()
    found += map(_overruled, static.unprotected()) if simulation.trials else static.unprotected()
    findings = _with_advice(design, reviewer, _one_of_each(found))

    if _fails(findings):
        verdict, headline = Outcome.FAILS, f"{findings[0].title}."
    elif doubt := observed.doubt():
        findings = [with_action(doubt, reviewer), *findings]
        verdict, headline = Outcome.UNDECIDED, f"{doubt.title}."
    elif breakage := observed.breakage():
        verdict, headline = Outcome.PROTECTED, breakage
    else:
        verdict, headline = Outcome.WORKS, observed.success()
    return Review(verdict, headline, findings, static.not_judged())


def _broken_requirements(simulation: Simulation) -> Iterator[Finding]:
    if failures := simulation.verdict.failures:
        happened = (
            f"{len(failures)} of {len(simulation.verdict.checks)} checks against the golden model "
            f"do not hold, the first on {failures[0].id}. Do not flash this design."
        )
        yield failure("gateware", happened)


def _overruled(estimated: Finding) -> Finding:
    """The run is the better evidence, but an estimate that disagrees shows a thin margin."""
    if not estimated.is_failure:
        return estimated
    happened = f"{estimated.happened} That is only an estimate, so the simulation decides."
    return replace(estimated, severity=Severity.ADVICE, happened=happened)


def _on_paper(reviewer: Reviewer[Any], design: Design[Any]) -> list[Finding]:
    static = reviewer.static(design)
    return _one_of_each([*static.certain(), *static.estimated(), *static.unprotected()])


def _one_of_each(found: Iterable[Finding]) -> list[Finding]:
    kept: dict[str, Finding] = {}
    for each in sorted(found, key=lambda each: (not each.is_failure, _RANKS.get(each.id, 1))):
        kept.setdefault(each.id, each)
    return list(kept.values())


def _fails(findings: Sequence[Finding]) -> bool:
    return any(each.is_failure for each in findings)


def _with_advice(
    design: Design[Any], reviewer: Reviewer[Any], findings: list[Finding]
) -> list[Finding]:
    """Leaves only the suggestions that can be followed, each with its action."""
    if _fails(findings) and findings[0].id in _SUSPECT_PARTS:
        later = Remedy(
            [], findings[0].keys, "The first failure may cause this, so mend that first."
        )
        findings = [
            each if _RANKS.get(each.id, 1) <= 0 else replace(each, remedy=later)
            for each in findings
        ]
    findings = [vetted(design, each, partial(_on_paper, reviewer)) for each in findings]
    return [with_action(each, reviewer) for each in _with_markings(design, reviewer, findings)]


def _with_markings(
    design: Design[Any], reviewer: Reviewer[Any], findings: list[Finding]
) -> list[Finding]:
    """A value that may be a marking code is offered decoded, if that mends the design on paper.

    Most are plain values, and to decode a 100 Ω sense resistor as 10 Ω would be dangerous advice.
    """
    if not design.markings or not _fails(findings) or not _fails(_on_paper(reviewer, design)):
        return findings
    for marking in design.markings:
        decoding = Change(marking.key, marking.value, marking.offer)
        try:
            left = _on_paper(reviewer, followed(design, [decoding]))
        except InputError:
            continue
        if not any(each.is_failure or each.keys[:1] == [marking.key] for each in left):
            remedy = findings[0].remedy
            if marking.is_likely:
                remedy = Remedy([decoding], findings[0].keys, action=Action.MEASURE)
            else:
                remedy = replace(remedy, note=f"{remedy.note} {marking.offer}.".strip())
            return [replace(findings[0], remedy=remedy), *findings[1:]]
    return findings
