"""From a family's findings to the verdict."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ..design.model import Design
from ..design.reader import parse
from ..errors import InputError
from ..results.run import Simulation
from .findings import Change, Finding, Outcome, Remedy, Review, failure
from .reviewer import Reviewer

#: What can do harm is mended first, or the remedy that lights a dark lamp would then overdrive it.
#: What has no known cause comes last.
_RANKS = {"sense_too_small": 0, "overdriven": 0, "fet_rating": 0, "fault": 2, "gateware": 3}


def review_design(design: Design[Any], reviewer: Reviewer[Any]) -> Review:
    """What can be known without simulating."""
    findings = _with_markings(design, reviewer, _on_paper(design, reviewer))
    undecided = "No failure shows on paper; backlit sim tells more."
    return _failing(findings) or Review(Outcome.UNDECIDED, undecided, findings)


def review_run(simulation: Simulation, reviewer: Reviewer[Any]) -> Review:
    design, checks = simulation.design, simulation.verdict
    watch, paper = reviewer.watch(simulation), reviewer.paper(design)
    found = list(watch.findings())
    failed = any(each.is_failure for each in found)
    found += paper.certain()
    if not failed and not watch.has_worked():
        found += paper.estimated()
    if checks.failures:
        happened = (
            f"{len(checks.failures)} of {len(checks.checks)} checks against the golden model do "
            f"not hold, the first on {checks.failures[0].id}. Do not flash this design."
        )
        found.append(failure("gateware", happened))
    findings = _with_markings(design, reviewer, _one_of_each(found))

    if failing := _failing(findings):
        return failing
    if doubt := watch.doubt():
        return Review(Outcome.UNDECIDED, f"{doubt.title}.", [doubt, *findings])
    if breakage := watch.breakage():
        return Review(Outcome.PROTECTED, breakage, findings)
    return Review(Outcome.WORKS, watch.success(), findings)


def _on_paper(design: Design[Any], reviewer: Reviewer[Any]) -> list[Finding]:
    paper = reviewer.paper(design)
    return _one_of_each([*paper.certain(), *paper.estimated()])


def _one_of_each(found: Iterable[Finding]) -> list[Finding]:
    kept: dict[str, Finding] = {}
    for each in sorted(found, key=lambda each: (not each.is_failure, _RANKS.get(each.id, 1))):
        kept.setdefault(each.id, each)
    return list(kept.values())


def _failing(findings: list[Finding]) -> Review | None:
    if findings and findings[0].is_failure:
        return Review(Outcome.FAILS, f"{findings[0].title}.", findings)
    return None


def _with_markings(
    design: Design[Any], reviewer: Reviewer[Any], findings: list[Finding]
) -> list[Finding]:
    """A value that may be a marking code is offered decoded, if that mends the design on paper.

    Most are plain values, and to decode a 100 Ω sense resistor as 10 Ω would be dangerous advice.
    """
    if not design.markings or not _failing(findings) or not _failing(_on_paper(design, reviewer)):
        return findings
    same_chip = design.spec, design.sheet.chip
    for marking in design.markings:
        overrides = [*design.overrides, f"{marking.key}={marking.value!r}"]
        try:
            decoded = parse(design.path, design.text, overrides, lambda _: same_chip)
            left = _on_paper(decoded, reviewer)
        except InputError:
            continue
        if not any(each.is_failure or each.keys[:1] == [marking.key] for each in left):
            remedy = findings[0].remedy
            if marking.is_likely:
                remedy = Remedy(
                    [Change(marking.key, marking.value, marking.offer)], findings[0].keys
                )
            else:
                remedy = replace(remedy, note=f"{remedy.note} {marking.offer}.".strip())
            return [replace(findings[0], remedy=remedy), *findings[1:]]
    return findings
