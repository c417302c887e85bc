"""What a flight record says of a fault. It has only what the controller senses."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Causes:
    """``check`` has the likeliest first. ``cannot_tell`` reads "this from that"."""

    shows: Sequence[str]
    check: Sequence[str]
    cannot_tell: str = ""

    @property
    def findings(self) -> list[str]:
        untold = [f"The record cannot tell {self.cannot_tell}."] * bool(self.cannot_tell)
        return [*self.shows, *untold]
