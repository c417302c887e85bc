"""A simulation, and the values that are reported about it and its design."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from backlit_sim.engine.recording import Recording
from backlit_sim.engine.scenario import Scenario
from backlit_sim.golden.signals import Floats
from backlit_sim.golden.trace import Stay, Trace
from backlit_sim.golden.verdict import Verdict

from ..design.model import Design


@dataclass(frozen=True)
class Fact:
    """One line of ``info``: the datasheet's value, and the gateware's where it is rounded."""

    name: str
    unit: str
    requested: float | str
    achieved: float | None = None

    @property
    def error(self) -> float | None:
        if self.achieved is None or isinstance(self.requested, str):
            return None
        return self.achieved / self.requested - 1 if self.requested else 0.0


@dataclass(frozen=True)
class Measurement:
    """A value measured in a run. ``key`` names it in the JSON; only a ``headline`` gets a tile."""

    key: str
    name: str
    value: float
    shown: str
    headline: bool = True
    #: An explanation, where the name is not enough.
    note: str = ""


@dataclass(frozen=True)
class Listing:
    """A table for the report and the terminal. ``objects`` go under ``key`` in the JSON."""

    key: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    objects: Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class Closeup:
    """The full waveforms around one event."""

    title: str
    at: float
    times: NDArray[np.float64]
    samples: NDArray[np.float32]


@dataclass
class Simulation:
    """A design's run, with its recording and the golden model's verdict.

    Attributes:
        trips: how often each protection acted.
        trials: further runs with a lamp fault injected, by a description of that fault.
    """

    design: Design[Any]
    scenario: Scenario
    recording: Recording
    trace: Trace
    trips: dict[str, int]
    verdict: Verdict = field(default_factory=Verdict)
    closeups: Sequence[Closeup] = ()
    measurements: list[Measurement] = field(default_factory=list)
    wall_seconds: float = 0.0
    trials: Mapping[str, "Simulation"] = field(default_factory=dict)

    def bins_between(self, start: float, end: float) -> tuple[Floats, NDArray[np.void]]:
        """The start times and the contents of the recording's bins that start in an interval."""
        starts = self.recording.bin_starts
        chosen = slice(*np.searchsorted(starts, [start, end]))
        return starts[chosen], self.recording.bins[chosen]

    @property
    def first_fault(self) -> Stay | None:
        return next((stay for stay in self.trace.stays if stay.fault), None)

    @property
    def warnings(self) -> list[str]:
        return [*self.design.warnings, *self.verdict.warnings]
