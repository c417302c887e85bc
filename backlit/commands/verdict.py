"""How a command shows the review, and what ``--strict`` makes of it."""

import sys
from typing import Annotated, Any

import typer

from ..chips.registry import paper_review
from ..design.model import Design
from ..report.summaries import findings_summary, verdict_line
from ..review.findings import Review
from .console import NOT_SHOWN_TO_WORK, finish, option, say

Strict = Annotated[
    bool, option("--strict", None, "Exit 3 unless the design is shown to work or to be protected.")
]
StrictOnPaper = Annotated[
    bool, option("--strict", None, "Exit 3, and do nothing, if the design fails on paper.")
]


def say_findings(review: Review, as_json: bool) -> None:
    if review.findings:
        say(findings_summary(review), [], as_json)


def conclude(review: Review, result: dict[str, Any], as_json: bool, *, refused: bool) -> None:
    """The verdict is the last line, after whatever else a command has to say."""
    say(verdict_line(review), [], as_json)
    finish(result | {"review": review.as_json()}, as_json)
    if refused:
        raise typer.Exit(NOT_SHOWN_TO_WORK)


def conclude_work(review: Review, result: dict[str, Any], as_json: bool) -> None:
    """After a build or a flash, whose JSON has the review only where that found something."""
    say(verdict_line(review), [], as_json)
    finish(result | ({"review": review.as_json()} if review.findings else {}), as_json)


def on_paper(design: Design[Any], as_json: bool, *, strict: bool) -> Review:
    """Before a build or a flash, which ``strict`` then stops."""
    say_findings(review := paper_review(design), as_json)
    if strict and review.failures:
        print("error: the design fails, so with --strict nothing was done", file=sys.stderr)
        conclude(review, {}, as_json, refused=True)
    return review
