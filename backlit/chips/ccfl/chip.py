"""What sets one CCFL controller apart from another."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Generic, TypeVar

from backlit_hdl.blocks.sequencer import State
from backlit_sim.golden.trace import Trace
from backlit_sim.golden.verdict import Verdict
from backlit_sim.stage.circuit import Circuit
from backlit_sim.stage.front_end import CcflFrontEnd
from backlit_sim.stage.tank import Tank

from ...design.model import Design
from ...results.run import Fact
from ...review.findings import Finding
from .inverter import Controller, Inverter
from .tables import CcflSheet

CcflSheetT = TypeVar("CcflSheetT", bound=CcflSheet)


class CcflChip(ABC, Generic[CcflSheetT]):
    state_names = tuple(name.lower() for name in State.__members__)
    fault_names: Sequence[str | None]
    #: The comparators that show a protection acting, by their key in the results.
    trips: Mapping[str, str]
    enable_port: str
    #: The volts at the over-voltage pin at which its comparator trips.
    trip_volts: float
    #: The title of each logic trace in a close-up, by port.
    closeup_ports: Mapping[str, str]
    #: Whether its current-sense pin rectifies, or the board's diodes must.
    has_rectifier: bool
    #: What happens as the state ``strike`` begins.
    strike_title = "Strike begins"

    @abstractmethod
    def front_end(self, sheet: CcflSheetT) -> CcflFrontEnd: ...

    @abstractmethod
    def frequency(self, sheet: CcflSheetT) -> float: ...

    @abstractmethod
    def switched(self, tank: Tank, *, supply: float, turns_ratio: float) -> Circuit:
        """The tank behind this family's FETs."""

    @abstractmethod
    def sense_gains(self, sheet: CcflSheetT) -> Mapping[str, float]:
        """The volts at each sense pin for one unit of its probe."""

    @abstractmethod
    def controller(self, sheet: CcflSheetT) -> Controller: ...

    @abstractmethod
    def pin_findings(self, design: Design[CcflSheetT]) -> Iterable[Finding]:
        """What is wrong with the signals on the chip's own pins."""

    @abstractmethod
    def judge(self, sheet: CcflSheetT, trace: Trace) -> Verdict: ...

    @abstractmethod
    def facts(self, sheet: CcflSheetT) -> list[Fact]: ...

    def rise_delays(self, sheet: CcflSheetT) -> Mapping[str, float]:
        return {}

    def inverter(self, sheet: CcflSheetT, highest_supply: float = 0) -> Inverter | None:
        if not (stage := sheet.stage):
            return None
        highest = max(highest_supply, stage.supply)
        return Inverter(self.controller(sheet), stage, sheet.kinds, highest)

    def voltage_limit(self, sheet: CcflSheetT) -> float:
        """The lamp's peak voltage at which the protection acts."""
        return self.trip_volts * sheet.stage.divider if sheet.stage else math.inf


def highest_supply(design: Design[CcflSheetT]) -> float:
    return max((each.sheet.stage.supply for each in design.timeline if each.sheet.stage), default=0)
