"""The verdict that a build goes by. A simulation's is kept, so that it need not be run twice."""

import hashlib
import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from backlit_boards.toolchain import BuildError
from backlit_sim.engine.tools import ToolError

from ..chips.registry import static_review
from ..design.model import Design
from ..review.findings import Review, advice
from ..simulation import Reporter, simulate
from ..simulation.protections import with_protections_tried
from ..sweeps.version import version
from .files import LOGS, write_files

KEPT = "verdict.txt"


class VerdictError(BuildError):
    """The design fails, so nothing was built. ``review`` says why."""

    def __init__(self, review: Review) -> None:
        super().__init__(review)
        self.review = review

    def __str__(self) -> str:
        return (
            f"The design fails, so no bitstream was built; force=True builds it anyway. "
            f"{self.review.headline} {self.review.failures[0].text}"
        )


@dataclass(frozen=True)
class _Kept:
    review: Review
    protections_tried: bool


def _seal(design: Design[Any], content: bytes) -> bytes:
    """Ties a verdict to its design and to this very Backlit, and shows any damage to it."""
    made_from = json.dumps([version(), design.text, list(design.overrides), design.board_value])
    return hashlib.sha256(made_from.encode() + content).hexdigest().encode()


def keep(design: Design[Any], review: Review, out: Path, *, protections_tried: bool) -> None:
    if design.is_virtual or (not protections_tried and _kept(design, out)):
        return
    content = TypeAdapter(_Kept).dump_json(_Kept(review, protections_tried))
    write_files({KEPT: (_seal(design, content) + b"\n" + content).decode()}, out / LOGS)


def _kept(design: Design[Any], out: Path) -> _Kept | None:
    try:
        seal, _, content = (out / LOGS / KEPT).read_bytes().partition(b"\n")
    except OSError:
        return None
    return TypeAdapter(_Kept).validate_json(content) if seal == _seal(design, content) else None


def known_review(design: Design[Any], out: Path) -> Review:
    """Without simulating: that of an earlier simulation, or else the review on paper."""
    kept = _kept(design, out)
    return kept.review if kept else static_review(design)


def simulated_review(design: Design[Any], out: Path, progress: Reporter) -> Review:
    """Of the design as it now stands, with its protections tried; on paper if nothing simulates."""
    kept = _kept(design, out)
    if kept and (kept.protections_tried or kept.review.failures):
        return kept.review
    try:
        review = with_protections_tried(simulate(design, report=progress), progress).review
    except ToolError as error:
        return _on_paper(design, error)
    keep(design, review, out, protections_tried=True)
    return review


def _on_paper(design: Design[Any], error: ToolError) -> Review:
    review = static_review(design)
    happened = f"The verdict is from the review on paper alone, which sees less. The cause: {error}"
    headline = "No failure shows on paper; this machine cannot simulate."
    return replace(
        review,
        headline=review.headline if review.failures else headline,
        findings=[*review.findings, advice("not_simulated", happened)],
    )
