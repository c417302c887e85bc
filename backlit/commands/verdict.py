"""How a command shows the review, and which verdicts stop it."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import InputError, printable
from ..report.summaries import findings_summary, verdict_line
from ..report.terminal import wrapped
from ..review.findings import Outcome, Review
from .console import NOT_SHOWN_TO_WORK, finish, option, say

Force = Annotated[bool, option("--force", None, "Go on, and exit 0, even if the design fails.")]
Strict = Annotated[bool, option("--strict", None, "Also stop, with exit 3, if it is undecided.")]
StrictStatic = Annotated[bool, option("--strict", None, "Exit 3 if the design fails on paper.")]


def stopping_verdicts(*, force: bool, strict: bool) -> list[Outcome]:
    if force and strict:
        raise InputError("--force and --strict contradict each other; give one")
    return [] if force else [Outcome.FAILS, *[Outcome.UNDECIDED] * strict]


def say_findings(review: Review, as_json: bool) -> None:
    if review.findings:
        say(findings_summary(review), [], as_json)


def say_refusal(review: Review, undone: str, bitstream: Path) -> None:
    """``undone`` is what was not done, like "built"."""
    if review.failures:
        text = f"the design fails, so nothing was {undone}. Mend it, or add --force."
    else:
        text = f"the design is not shown to work, so with --strict nothing was {undone}."
    if bitstream.exists():
        text += f" {printable(str(bitstream))} is from an earlier build."
    print(wrapped(text, "error: "), file=sys.stderr, flush=True)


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
