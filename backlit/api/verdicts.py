"""The verdict that permits a build. A simulation's verdict is cached, to save a second run."""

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


def _checksum(design: Design[Any], content: bytes) -> bytes:
    """A hash of the verdict, its design and Backlit's version, to detect staleness and damage."""
    made_from = json.dumps([version(), design.text, list(design.overrides), design.board_value])
    return hashlib.sha256(made_from.encode() + content).hexdigest().encode()


def keep(design: Design[Any], review: Review, out: Path, *, protections_tried: bool) -> None:
    if design.is_virtual or (not protections_tried and _kept(design, out)):
        return
    content = TypeAdapter(_Kept).dump_json(_Kept(review, protections_tried))
    write_files({KEPT: (_checksum(design, content) + b"\n" + content).decode()}, out / LOGS)


def _kept(design: Design[Any], out: Path) -> _Kept | None:
    try:
        checksum, _, content = (out / LOGS / KEPT).read_bytes().partition(b"\n")
    except OSError:
        return None
    return (
        TypeAdapter(_Kept).validate_json(content)
        if checksum == _checksum(design, content)
        else None
    )


def known_review(design: Design[Any], out: Path) -> Review:
    """Without simulating: that of an earlier simulation, or else the static review."""
    kept = _kept(design, out)
    return kept.review if kept else static_review(design)


def simulated_review(design: Design[Any], out: Path, progress: Reporter) -> Review:
    """The review with the protections tested; the static one if this machine cannot simulate."""
    kept = _kept(design, out)
    if kept and (kept.protections_tried or kept.review.failures):
        return kept.review
    try:
        review = with_protections_tried(simulate(design, report=progress), progress).review
    except ToolError as error:
        return _static_only(design, error)
    keep(design, review, out, protections_tried=True)
    return review


def _static_only(design: Design[Any], error: ToolError) -> Review:
    review = static_review(design)
    happened = f"The verdict is from the static review alone, which finds less. The cause: {error}"
    headline = "The static review finds no failure; this machine cannot simulate."
    return replace(
        review,
        headline=review.headline if review.failures else headline,
        findings=[*review.findings, advice("not_simulated", happened)],
    )
