"""What a family gives the review."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Generic

from backlit_sim.golden.trace import Stay, Trace

from ..design.model import Design, Moment, SheetT
from ..results.run import Simulation
from .findings import Action, Change, Finding, Remedy, advice
from .gauges import Gauge


class StaticReview(ABC):
    """What a design's values show without a simulation."""

    @abstractmethod
    def certain(self) -> Iterable[Finding]:
        """What holds whatever a run shows, or what no run of this design would show."""

    @abstractmethod
    def estimated(self) -> Iterable[Finding]:
        """What a model of the steady state expects. A run that does better makes it advice."""

    def unprotected(self) -> Iterable[Finding]:
        """How that model expects a break to end. A run of the break makes it advice."""
        return ()

    @abstractmethod
    def not_judged(self) -> Mapping[str, str]:
        """What cannot be judged, by the key of the rating that the design leaves out."""


class RunReview(ABC):
    """What a run shows, up to where it has got."""

    @abstractmethod
    def findings(self) -> Iterable[Finding]:
        """Causes before their effects. Of several with one id, the first failure is kept."""

    @abstractmethod
    def doubt(self) -> Finding | None:
        """Why the run does not tell whether the design works."""

    @abstractmethod
    def is_over(self) -> bool:
        """Whether the design has settled or latched since its last step."""

    @abstractmethod
    def has_worked(self) -> bool:
        """Whether the sound design has been seen in its steady state."""

    @abstractmethod
    def breakage(self) -> str | None:
        """What the file breaks outright, and how the controller answered, as a headline."""

    @abstractmethod
    def gauges(self) -> Iterable[Gauge]:
        """Of the sound design. A key may come once for each segment."""

    @abstractmethod
    def success(self) -> str:
        """The headline for a design that works."""

    def breaks(self) -> Mapping[str, Design[Any]]:
        """What the design must survive, whether or not its own steps try it.

        By a clause that says what breaks, each is the design with a last step that breaks it.
        """
        return {}

    def unprotected(self) -> Iterable[Finding]:
        """Of a run of one of those: the harm that the break does."""
        return ()


class Reviewer(ABC, Generic[SheetT]):
    #: The keys of ``[parts]`` whose part stays on the board. The others are in the bitstream.
    parts_on_board: Collection[str] = ()

    @abstractmethod
    def static(self, design: Design[SheetT]) -> StaticReview: ...

    @abstractmethod
    def of_run(self, simulation: Simulation) -> RunReview: ...


@dataclass(frozen=True)
class Segment(Generic[SheetT]):
    """A stretch of one stay in which no step falls."""

    moment: Moment[SheetT]
    stay: Stay
    start: float
    end: float

    @property
    def age(self) -> float:
        return self.end - self.start


def segments(design: Design[SheetT], trace: Trace, state: str) -> Iterator[Segment[SheetT]]:
    for stay in trace.stays:
        if stay.state == state:
            moments = design.moments_between(stay.start, stay.end)
            edges = [stay.start, *(each.at for each in moments[1:]), stay.end]
            for moment, start, end in zip(moments, edges, edges[1:], strict=False):
                yield Segment(moment, stay, start, end)


def switched_off() -> Finding:
    happened = "A step switches the controller off before the design has settled. Make it later."
    return advice("too_short", happened, Remedy([], ["step"]))


def too_short(why: str) -> Finding:
    return advice("too_short", why, Remedy([Change.to("duration", "auto")], action=Action.MEASURE))
