"""Sorts a family's findings, checks their remedies, and gives the verdict."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ..design.model import Design
from ..errors import InputError
from ..results.run import Simulation
from .findings import Action, Change, Finding, Outcome, Remedy, Review, Severity, failure, shown
from .remedy_check import checked_remedy, with_action, with_changes
from .reviewer import Reviewer

#: Findings of a part that may be faulty. No other value is retuned until it has been checked.
_SUSPECT_PARTS = ("failed_part", "transformer", "leak", "odd_string")

#: The order of findings; the default rank is 1. Overstress comes right after faulty parts, since a
#: remedy that lights a dark lamp would otherwise overdrive it. Findings with no known cause are
#: last.
_RANKS = {
    **dict.fromkeys(_SUSPECT_PARTS, -1),
    **dict.fromkeys(("sense_too_small", "overdriven", "saturation", "fet_rating", "dark"), 0),
    "light_lost": 2,
    "fault": 3,
    "gateware": 4,
}

#: For a rating that the design leaves out: the measurement that says what it must be, and its unit.
_NEEDED_RATINGS = {
    "stage.saturation": ("flux_peak", "V·s"),
    "stage.fet_current": ("fet_current_peak", "A"),
}


def review_design(design: Design[Any], reviewer: Reviewer[Any]) -> Review:
    """The static review, which needs no simulation."""
    findings = _with_checked_remedies(design, reviewer, _static_findings(reviewer, design))
    not_judged = reviewer.static(design).not_judged()
    if _fails(findings):
        return Review(Outcome.FAILS, f"{findings[0].title}.", findings, not_judged)
    headline = "The static review finds no failure; run backlit sim next."
    return Review(Outcome.UNDECIDED, headline, findings, not_judged)


def review_run(simulation: Simulation, reviewer: Reviewer[Any]) -> Review:
    design = simulation.design
    observed, static = reviewer.of_run(simulation), reviewer.static(design)
    found = [*observed.findings(), *_gateware_failures(simulation)]
    for injected, trial in simulation.trials.items():
        found += (
            replace(each, message=f"In a simulation where {injected.lower()}: {each.message}")
            for each in (*reviewer.of_run(trial).unprotected(), *_gateware_failures(trial))
            if each.is_failure
        )
    found += static.exact_findings()
    for estimates, is_simulated in [
        (static.estimated_findings(), observed.reached_steady_state()),
        (static.unprotected(), bool(simulation.trials)),
    ]:
        found += map(_as_advice, estimates) if is_simulated else estimates
    findings = _with_checked_remedies(design, reviewer, _one_of_each(found))

    if _fails(findings):
        verdict, headline = Outcome.FAILS, f"{findings[0].title}."
    elif reason := observed.undecided_reason():
        findings = [with_action(reason, reviewer), *findings]
        verdict, headline = Outcome.UNDECIDED, f"{reason.title}."
    elif protected := observed.protected_headline():
        verdict, headline = Outcome.PROTECTED, protected
    else:
        verdict, headline = Outcome.WORKS, observed.works_headline()
    not_judged = dict(static.not_judged())
    for key, (measured, unit) in _NEEDED_RATINGS.items():
        if key in not_judged and (peak := _highest(simulation, measured)):
            not_judged[key] += f", which must stand {shown(peak, unit)}"
    if unmeasured := observed.too_short_for():
        not_judged["duration"] = unmeasured
    return Review(verdict, headline, findings, not_judged)


def _highest(simulation: Simulation, key: str) -> float:
    """Of a measurement, in the run and in those with a fault injected."""
    runs = (simulation, *simulation.trials.values())
    return max((e.value for run in runs for e in run.measurements if e.key == key), default=0)


def _gateware_failures(simulation: Simulation) -> Iterator[Finding]:
    if failures := simulation.verdict.failures:
        message = (
            f"{len(failures)} of {len(simulation.verdict.checks)} checks against the golden model "
            f"failed, starting with {failures[0].id}. Do not flash this design. This is a fault in "
            f"Backlit and not in your board, so please report it, with the design file."
        )
        yield failure("gateware", message)


def _as_advice(estimated: Finding) -> Finding:
    """The simulation is the better evidence, but a failing estimate still shows a thin margin."""
    if not estimated.is_failure:
        return estimated
    message = f"{estimated.message} This is only an estimate; the verdict follows the simulation."
    return replace(estimated, severity=Severity.ADVICE, message=message)


def _static_findings(reviewer: Reviewer[Any], design: Design[Any]) -> list[Finding]:
    static = reviewer.static(design)
    return _one_of_each(
        [*static.exact_findings(), *static.estimated_findings(), *static.unprotected()]
    )


def _one_of_each(found: Iterable[Finding]) -> list[Finding]:
    kept: dict[str, Finding] = {}
    for each in sorted(found, key=lambda each: (not each.is_failure, _RANKS.get(each.id, 1))):
        kept.setdefault(each.id, each)
    return list(kept.values())


def _fails(findings: Sequence[Finding]) -> bool:
    return any(each.is_failure for each in findings)


def _with_checked_remedies(
    design: Design[Any], reviewer: Reviewer[Any], findings: list[Finding]
) -> list[Finding]:
    """Keeps only the suggested values that would help, and gives each finding its action."""
    if _fails(findings) and findings[0].id in _SUSPECT_PARTS:
        later = Remedy(
            [],
            findings[0].keys,
            "This may be an effect of the first failure, so fix that one first.",
        )
        findings = [
            each if _RANKS.get(each.id, 1) <= 0 else replace(each, remedy=later)
            for each in findings
        ]
    findings = [
        checked_remedy(design, each, partial(_static_findings, reviewer)) for each in findings
    ]
    return [with_action(each, reviewer) for each in _with_markings(design, reviewer, findings)]


def _with_markings(
    design: Design[Any], reviewer: Reviewer[Any], findings: list[Finding]
) -> list[Finding]:
    """Offers to read a value as a part's marking code, if the static review then passes.

    Most values are meant as written. To decode a 100 Ω sense resistor as 10 Ω would be dangerous
    advice.
    """
    if (
        not design.markings
        or not _fails(findings)
        or not _fails(_static_findings(reviewer, design))
    ):
        return findings
    for marking in design.markings:
        decoding = Change(marking.key, marking.value, marking.offer)
        try:
            left = _static_findings(reviewer, with_changes(design, [decoding]))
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
