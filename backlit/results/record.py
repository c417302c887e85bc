"""What a running controller reports over the host link. It knows only what its pins sense."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Status:
    """One sample of a controller. ``values`` are in SI units, and percentages are fractions."""

    chip: str
    state: str
    fault: str | None
    #: The fault that froze the flight record.
    recorded_fault: str | None
    #: ``None`` while the chip's own dimming pins are in force.
    brightness: float | None
    set_by_host: bool
    frame_locked: bool
    values: Mapping[str, float]
    events: Sequence[str]
    strings: Sequence[str]


@dataclass(frozen=True, kw_only=True)
class FlightRecord:
    """``samples`` are oldest first, and end just after the fault, where ``times`` is zero."""

    fault: str
    cause: str
    check: Sequence[str]
    findings: Sequence[str]
    times: Sequence[float]
    samples: Sequence[Status]


@dataclass(frozen=True)
class Causes:
    """The diagnosis of a flight record.

    Attributes:
        shows: observations, as sentences.
        check: what to check on the board, likeliest cause first.
        cannot_tell: two causes that look alike in the record, worded as "this from that".
    """

    shows: Sequence[str]
    check: Sequence[str]
    cannot_tell: str = ""

    @property
    def findings(self) -> list[str]:
        ambiguity = [f"The record cannot tell {self.cannot_tell}."] * bool(self.cannot_tell)
        return [*self.shows, *ambiguity]
