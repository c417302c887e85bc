"""What a chip family gives the rest of the program, so that nothing else names a chip."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol

from amaranth.lib.wiring import Component

from backlit_boards.circuit.circuit import Circuit
from backlit_boards.circuit.diagram import Block
from backlit_hdl.blocks.pin_level import PinLevelTop
from backlit_hdl.host.registers import Channel
from backlit_hdl.virtual.top import VirtualTop
from backlit_sim.engine.recording import Recording
from backlit_sim.engine.scenario import Scenario
from backlit_sim.engine.stepping import Chunk
from backlit_sim.golden.signals import Level
from backlit_sim.golden.trace import Trace
from backlit_sim.golden.verdict import Verdict
from backlit_sim.virtual.rig import Rig

from ..design.model import Design, SheetT, Spec
from ..results.figures import Figure
from ..results.record import Causes, Status
from ..results.run import Fact, Listing, Measurement, Simulation
from ..review.reviewer import Reviewer


class Hardware(ABC, Generic[SheetT]):
    """The gateware, and the circuit around it."""

    @abstractmethod
    def core(self, sheet: SheetT) -> Component: ...

    @abstractmethod
    def top(self, sheet: SheetT) -> PinLevelTop:
        """The pin-level top."""

    @abstractmethod
    def circuit(self, sheet: SheetT, more: Sequence[Block]) -> Circuit:
        """What must be built around the FPGA. ``more`` has the inputs of the extras."""

    @abstractmethod
    def port_meanings(self, sheet: SheetT) -> Mapping[str, Sequence[str]]:
        """For the exported headers: the unit or polarity, and the meaning, of each chip port."""

    @abstractmethod
    def bench(self, sheet: SheetT) -> str:
        """The source of the exported cocotb bench."""


class Model(ABC, Generic[SheetT]):
    """What the engine puts around the gateware, and the golden model that judges the run."""

    #: The comparators that show a protection acting, by their key in the results.
    trips: Mapping[str, str]

    @abstractmethod
    def scenario(self, design: Design[SheetT]) -> Scenario: ...

    @abstractmethod
    def trace(self, design: Design[SheetT], scenario: Scenario, recording: Recording) -> Trace: ...

    @abstractmethod
    def judge(self, sheet: SheetT, trace: Trace) -> Verdict: ...


class EventFinder(Protocol):
    #: Clocks kept on each side of an event. An event is reported within ``after`` of its clock.
    before: int
    after: int

    def find(self, chunk: Chunk) -> Iterable[tuple[int, str]]:
        """The clock and title of each event that this chunk reveals."""


class Report(ABC, Generic[SheetT]):
    """The facts of a design, and the measurements and plots of its run."""

    @abstractmethod
    def facts(self, sheet: SheetT) -> list[Fact]: ...

    @abstractmethod
    def assumptions(self, sheet: SheetT) -> list[str]:
        """The values that are assumed for keys that the design leaves out."""

    @abstractmethod
    def measure(self, simulation: Simulation) -> list[Measurement]: ...

    @abstractmethod
    def light_current(self, simulation: Simulation) -> Level:
        """In amperes: the rectified lamp current, or the sum over all LED strings."""

    @abstractmethod
    def event_finder(self, design: Design[SheetT], scenario: Scenario) -> EventFinder:
        """Picks the moments that the report shows cycle by cycle."""

    @abstractmethod
    def figures(self, simulation: Simulation) -> list[Figure]: ...

    @abstractmethod
    def closeup_figures(self, simulation: Simulation) -> list[Figure]: ...

    def tables(self, simulation: Simulation) -> list[Listing]:
        return []


class Link(ABC):
    """How to read a slot of the flight record. ``counts`` has its words by channel name."""

    channels: Sequence[Channel]
    #: Channels that are packed into another's word: that word's name, and their lowest bit.
    packed: Mapping[Channel, tuple[str, int]] = {}
    #: For the register map's page: the kind of slot, and what its scales are.
    title: str
    scales: str
    #: The count that means "no value", for each channel that has one.
    blanks: Mapping[str, int] = {}
    event_names: Sequence[str] = ()
    #: The pin that supplies the chip itself.
    supply_pin: str

    def events(self, counts: Mapping[str, int]) -> list[str]:
        return []

    def strings(self, chip: str, counts: Mapping[str, int]) -> list[str]:
        return []

    @abstractmethod
    def causes(self, fault: str, samples: Sequence[Status], slot_time: float) -> Causes: ...


class Virtual(ABC, Generic[SheetT]):
    """The virtual stage, which runs inside the FPGA."""

    @abstractmethod
    def rig(self, design: Design[SheetT]) -> Rig:
        """Raises ``Misfit``."""

    @abstractmethod
    def top(self, sheet: SheetT, rig: Rig) -> VirtualTop: ...

    @abstractmethod
    def left_out(self, design: Design[SheetT]) -> list[str]:
        """The keys that the design gives, and that the virtual stage does not model."""


@dataclass(frozen=True, kw_only=True)
class Family(Generic[SheetT]):
    spec: Spec[SheetT]
    hardware: Hardware[SheetT]
    model: Model[SheetT]
    reviewer: Reviewer[SheetT]
    report: Report[SheetT]
    link: Link
    virtual: Virtual[SheetT] | None = None
    #: The names of the codes on the ``state`` and ``fault`` ports.
    state_names: Sequence[str]
    fault_names: Sequence[str | None]
    #: What the controller saw, for each fault. The review and the flight record give the cause.
    faults: Mapping[str, str]
