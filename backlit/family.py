"""What a chip family gives the commands, so that none of them names a chip."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from typing import TYPE_CHECKING, Any, Generic

from backlit_boards.circuit.diagram import Circuit
from backlit_hdl.host.registers import Channel
from backlit_sim.engine.recording import Recording
from backlit_sim.engine.scenario import Scenario
from backlit_sim.golden.signals import Level
from backlit_sim.golden.trace import Trace
from backlit_sim.golden.verdict import Verdict

from .design.model import Design, SheetT
from .review.reviewer import Paper, Watch

if TYPE_CHECKING:
    from .closeups import EventFinder
    from .report.figures import Figure
    from .simulation import Simulation


@dataclass(frozen=True)
class Fact:
    """One line of ``info``: what the datasheet asks for and, where it is counted, what is built."""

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
    """A figure of a run. ``key`` names it in the JSON; only a ``headline`` gets a tile."""

    key: str
    name: str
    value: float
    shown: str
    headline: bool = True
    #: What it means, where the name cannot say.
    note: str = ""


@dataclass(frozen=True)
class Listing:
    """A table for the report and the terminal. ``objects`` go under ``key`` in the JSON."""

    key: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[str]]
    objects: Sequence[Mapping[str, Any]]


class Family(ABC, Generic[SheetT]):
    #: Names its wiring on each board.
    name: str
    #: Each part number, and the order codes that mean the same chip.
    chips: Mapping[str, Sequence[str]]
    sheet: type[SheetT]
    #: The tables that a step may change.
    stepped: Sequence[str]
    #: What the controller saw, for each fault. The review and the record tell why.
    faults: Mapping[str, str]
    #: The pin that supplies the chip itself.
    supply_pin: str
    #: The names of the codes on the ``state`` and ``fault`` ports.
    state_names: Sequence[str]
    fault_names: Sequence[str | None]
    #: The words of a slot in the flight record.
    channels: Sequence[Channel]
    #: The comparators that show a protection acting, by their key in the results.
    trips: Mapping[str, str]

    def template(self, chip: str) -> str:
        """A commented design file that runs as it is."""
        return (resources.files(f"backlit.{self.name}") / "template.toml").read_text(
            encoding="utf-8"
        )

    def vet(self, sheet: SheetT) -> None:
        """Raises ``KeyProblem`` for what only a step may bring, not time zero."""

    def vet_step(self, first: SheetT, later: SheetT) -> None:
        """Raises ``KeyProblem`` for what no step may change."""

    @abstractmethod
    def warnings(self, sheet: SheetT) -> list[str]:
        """What is allowed but unlikely to be meant."""

    @abstractmethod
    def assumptions(self, sheet: SheetT) -> list[str]:
        """What stands in for the keys that a design leaves out."""

    @abstractmethod
    def paper(self, design: Design[SheetT]) -> Paper: ...

    @abstractmethod
    def watch(self, simulation: "Simulation") -> Watch: ...

    @abstractmethod
    def facts(self, sheet: SheetT) -> list[Fact]: ...

    @abstractmethod
    def core(self, sheet: SheetT) -> Any: ...

    @abstractmethod
    def top(self, sheet: SheetT) -> Any:
        """The pin-level top."""

    @abstractmethod
    def circuit(self, sheet: SheetT) -> Circuit:
        """What must be built around the FPGA."""

    @abstractmethod
    def scenario(self, design: Design[SheetT]) -> Scenario: ...

    @abstractmethod
    def trace(self, design: Design[SheetT], scenario: Scenario, recording: Recording) -> Trace: ...

    @abstractmethod
    def judge(self, sheet: SheetT, trace: Trace) -> Verdict: ...

    @abstractmethod
    def measure(self, simulation: "Simulation") -> list[Measurement]: ...

    @abstractmethod
    def light_current(self, simulation: "Simulation") -> Level:
        """In amperes: the lamp's, rectified, or that of all strings."""

    @abstractmethod
    def event_finder(self, design: Design[SheetT], scenario: Scenario) -> "EventFinder":
        """Picks the moments that the report shows cycle by cycle."""

    @abstractmethod
    def figures(self, simulation: "Simulation") -> list["Figure"]: ...

    def tables(self, simulation: "Simulation") -> list[Listing]:
        return []

    @abstractmethod
    def closeup_figures(self, simulation: "Simulation") -> list["Figure"]: ...
