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

Force = Annotated[bool, option("--force", None, "Continue, and exit 0, even if the design fails.")]
Strict = Annotated[bool, option("--strict", None, "Also exit 3 if the verdict is undecided.")]
StrictStatic = Annotated[bool, option("--strict", None, "Exit 3 if the static review fails.")]


def stopping_verdicts(*, force: bool, strict: bool) -> list[Outcome]:
    if force and strict:
        raise InputError("--force and --strict contradict each other; give one")
    return [] if force else [Outcome.FAILS, *[Outcome.UNDECIDED] * strict]


def say_findings(review: Review, as_json: bool) -> None:
    if review.findings:
        say(findings_summary(review), [], as_json)


def say_refusal(review: Review, action: str, bitstream: Path) -> None:
    """``action`` is what was refused, like "built"."""
    if review.failures:
        text = f"the design fails, so nothing was {action}. Fix it, or add --force."
    else:
        text = f"the design is not shown to work, so with --strict nothing was {action}."
    if bitstream.exists():
        text += f" {printable(str(bitstream))} is from an earlier build."
    print(wrapped(text, "error: "), file=sys.stderr, flush=True)


def conclude(review: Review, result: dict[str, Any], as_json: bool, *, refused: bool) -> None:
    """Prints the verdict as the last line, then the JSON. Exits 3 if ``refused``."""
    say(verdict_line(review), [], as_json)
    finish(result | {"review": review.as_json()}, as_json)
    if refused:
        raise typer.Exit(NOT_SHOWN_TO_WORK)


def conclude_work(review: Review, result: dict[str, Any], as_json: bool) -> None:
    """``conclude`` for ``build`` and ``flash``, whose JSON omits a review with no findings."""
    say(verdict_line(review), [], as_json)
    finish(result | ({"review": review.as_json()} if review.findings else {}), as_json)
