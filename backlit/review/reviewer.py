"""The interface through which a chip family is reviewed."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Generic

from backlit_sim.golden.trace import Stay, Trace

from ..design.model import Design, Moment, SheetT
from ..results.run import Simulation
from .findings import Action, Change, Finding, Remedy, advice, shown
from .gauges import Gauge


class StaticReview(ABC):
    """What a design's values show without a simulation."""

    @abstractmethod
    def exact_findings(self) -> Iterable[Finding]:
        """Findings that hold whatever a simulation shows, or that no simulation would reveal."""

    @abstractmethod
    def estimated_findings(self) -> Iterable[Finding]:
        """Findings from a steady-state estimate. They become advice if a simulation works."""

    def unprotected(self) -> Iterable[Finding]:
        """The estimated outcome of injected faults. They become advice once those are simulated."""
        return ()

    @abstractmethod
    def not_judged(self) -> Mapping[str, str]:
        """What cannot be checked, by the key of the rating that the design leaves out."""


class RunReview(ABC):
    """What a simulation shows. It may be asked before the simulation has finished."""

    def __init__(self, simulation: Simulation) -> None:
        self._simulation = simulation
        self._design, self._trace = simulation.design, simulation.trace
        moment, stay = self._design.timeline[-1], self._trace.stays[-1]
        #: Since the last step or the last change of state, whichever is later.
        self._last = Segment(moment, stay, max(moment.at, stay.start), self._trace.duration)

    @abstractmethod
    def findings(self) -> Iterable[Finding]:
        """Causes before their effects. Of several with one id, the first failure is kept."""

    @abstractmethod
    def undecided_reason(self) -> Finding | None:
        """Why the run does not show whether the design works, if it does not."""

    @abstractmethod
    def is_over(self) -> bool:
        """Whether the design has settled or latched since its last step."""

    @abstractmethod
    def reached_steady_state(self) -> bool:
        """Whether the design was seen in a steady state, with no fault injected."""

    @abstractmethod
    def protected_headline(self) -> str | None:
        """If the design file injects a fault: which one, and how the controller responded."""

    @abstractmethod
    def gauges(self) -> Iterable[Gauge]:
        """Measured while no fault is injected. A key may appear once for each segment."""

    @abstractmethod
    def works_headline(self) -> str:
        """The headline for a design that works."""

    def too_short_for(self) -> str | None:
        """What a run that ends in a working state was still too short to measure."""
        return None

    def breaks(self) -> Mapping[str, Design[Any]]:
        """The injected faults that the design must survive, whether or not its steps try them.

        Each key describes a fault. Its value is the design with a last step that injects it.
        """
        return {}

    def unprotected(self) -> Iterable[Finding]:
        """For a run with one of those faults injected: the damage that it would do."""
        return ()

    def _ended_while_off(self) -> Finding | None:
        """The ``undecided_reason`` of a run in which a step has switched the controller off."""
        if self.reached_steady_state() or self._simulation.first_fault:
            return None
        message = (
            "A step switches the controller off before the design has settled. Move that step "
            "later."
        )
        return advice("too_short", message, Remedy([], ["step"]))

    def _ended_unsettled(self, start_of_run: str) -> Finding:
        """``start_of_run`` names the event with which the state ``run`` begins."""
        since = "the last step" if self._last.moment.at > self._last.stay.start else start_of_run
        return too_short(
            f"The simulation ended {shown(self._last.duration, 's')} after {since}, before the "
            f"design had settled or stopped on a fault."
        )


class Reviewer(ABC, Generic[SheetT]):
    #: The keys of ``[parts]`` whose part stays on the board. The others are built into the
    #: bitstream.
    parts_on_board: Collection[str] = ()

    @abstractmethod
    def static(self, design: Design[SheetT]) -> StaticReview: ...

    @abstractmethod
    def of_run(self, simulation: Simulation) -> RunReview: ...


@dataclass(frozen=True)
class Segment(Generic[SheetT]):
    """An interval in one controller state, with no step inside it."""

    moment: Moment[SheetT]
    stay: Stay
    start: float
    end: float

    @property
    def duration(self) -> float:
        return self.end - self.start


def segments(design: Design[SheetT], trace: Trace, state: str) -> Iterator[Segment[SheetT]]:
    for stay in trace.stays:
        if stay.state == state:
            moments = design.moments_between(stay.start, stay.end)
            edges = [stay.start, *(each.at for each in moments[1:]), stay.end]
            for moment, start, end in zip(moments, edges, edges[1:], strict=False):
                yield Segment(moment, stay, start, end)


def too_short(why: str) -> Finding:
    return advice("too_short", why, Remedy([Change.to("duration", "auto")], action=Action.MEASURE))
