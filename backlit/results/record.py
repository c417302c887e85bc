"""What a running controller tells of itself. It knows only what its pins sense."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Status:
    """One moment of a controller. ``values`` are in SI units, and percentages are fractions."""

    chip: str
    state: str
    fault: str | None
    #: The fault that the flight record has stopped on.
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
    """``samples``, oldest first, end with the first after the fault; ``times`` end at zero."""

    fault: str
    cause: str
    check: Sequence[str]
    findings: Sequence[str]
    times: Sequence[float]
    samples: Sequence[Status]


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
