"""The part of a family that is the same for every CCFL controller."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING, TypeVar

from backlit_hdl.blocks.sequencer import State
from backlit_hdl.host.registers import CCFL_CHANNELS
from backlit_sim.engine.lamp_plant import LampPlant, LampStage
from backlit_sim.engine.recording import Recording
from backlit_sim.engine.scenario import Scenario, Setting
from backlit_sim.golden.signals import Level, Logic
from backlit_sim.golden.trace import Trace
from backlit_sim.golden.verdict import si
from backlit_sim.stage.circuit import Circuit
from backlit_sim.stage.drives import Word
from backlit_sim.stage.front_end import CcflFrontEnd
from backlit_sim.stage.tank import Tank

from ..design.fields import KeyProblem
from ..design.lamps import LAMP_TABLES
from ..design.model import Design, Moment
from ..extras.facts import extras_facts
from ..extras.results import spectral_drop
from ..extras.scenario import with_extras
from ..family import Fact, Family, Listing, Measurement
from ..report.figures import Figure
from ..review.findings import Finding
from . import figures, measurements
from .events import CcflEvents
from .review.inverter import ASSUMED_FET_VOLTS, Controller, Inverter
from .review.paper import CcflPaper
from .review.watch import CcflWatch
from .tables import MAGNETIZING_RATIO, UNPOWERED, CcflSheet

if TYPE_CHECKING:
    from ..simulation import Simulation

CcflSheetT = TypeVar("CcflSheetT", bound=CcflSheet)


class CcflFamily(Family[CcflSheetT]):
    stepped = ("pins", "stage", *LAMP_TABLES, "host")

    state_names = tuple(name.lower() for name in State.__members__)
    channels = CCFL_CHANNELS
    #: The volts at the over-voltage pin at which its comparator trips.
    trip_volts: float
    #: The title of each logic trace in a close-up, by port.
    closeup_ports: Mapping[str, str]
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

    def inverter(self, sheet: CcflSheetT) -> Inverter | None:
        return Inverter(self.controller(sheet), sheet.stage, sheet.lamps) if sheet.stage else None

    def paper(self, design: Design[CcflSheetT]) -> CcflPaper:
        return CcflPaper(self, design)

    def watch(self, simulation: "Simulation") -> CcflWatch:
        return CcflWatch(self, simulation)

    def assumptions(self, sheet: CcflSheetT) -> list[str]:
        if not (stage := sheet.stage):
            return []
        magnetizing = si(stage.magnetizing_inductance, "H", 3)
        assumed = {
            "magnetizing": f"{magnetizing}, {MAGNETIZING_RATIO} times the leakage",
            "winding_resistance": si(stage.winding_resistance, "Ω"),
            "fet_voltage": si(ASSUMED_FET_VOLTS, "V"),
        }
        if len(sheet.lamps) > 1:
            assumed["lamp_wiring"] = f'"{stage.wiring}"'
            assumed |= {} if stage.wiring == "series" else {"sense": f'"{stage.sense}"'}
        return [
            f"stage.{key} is not given, so it is taken as {value}."
            for key, value in assumed.items()
            if key not in stage.model_fields_set
        ]

    def rise_delays(self, sheet: CcflSheetT) -> Mapping[str, float]:
        return {}

    def setting(self, moment: Moment[CcflSheetT]) -> Setting:
        sheet, stage, pins = moment.sheet, moment.sheet.stage, dict(moment.sheet.pins)
        if not stage:
            idle = self.switched(UNPOWERED, supply=0, turns_ratio=1)
            return Setting(moment.at, pins, LampStage(idle))
        tank = stage.tank([each.condition == "short" for each in sheet.lamps])
        lamp_stage = LampStage(
            self.switched(tank, supply=stage.supply, turns_ratio=stage.turns_ratio),
            [each.lamp() for each in sheet.lamps],
            sense=stage.sensing,
            sensed=stage.sensed(len(sheet.lamps)),
            return_capacitance=stage.c_return or 0,
            rise_delays=self.rise_delays(sheet),
        )
        return Setting(moment.at, pins, lamp_stage, self.sense_gains(sheet))

    def vet_step(self, first: CcflSheetT, later: CcflSheetT) -> None:
        if first.stage and later.stage and later.stage.wiring is not first.stage.wiring:
            key = "lamp_wiring" if later.stage.lamp_wiring else "c_ballast"
            raise KeyProblem(f"stage.{key}", "the lamps' wiring is fixed for the run")

    def voltage_limit(self, sheet: CcflSheetT) -> float:
        """The lamp's peak voltage at which the protection acts."""
        return self.trip_volts * sheet.stage.divider if sheet.stage else math.inf

    def warnings(self, sheet: CcflSheetT) -> list[str]:
        if sheet.lamp and not sheet.stage:
            return ["There is no [stage], so the chip is on the bench and [lamp] is not used."]
        return []

    def shared_facts(self, sheet: CcflSheetT) -> list[Fact]:
        extras = extras_facts(sheet, 1 / sheet.extras.depth)
        if not sheet.stage or not (inverter := self.inverter(sheet)):
            return extras
        return [
            *extras,
            Fact("Tank resonance, lamp unlit", "Hz", sheet.stage.resonance(len(sheet.lamps))),
            Fact("Lamp voltage limit, peak", "V", self.voltage_limit(sheet)),
            Fact("Lamp strike voltage, peak", "V", inverter.strike_peak),
        ]

    def scenario(self, design: Design[CcflSheetT]) -> Scenario:
        sheet, settings = design.sheet, [self.setting(moment) for moment in design.timeline]
        front_end = self.front_end(sheet)
        plant = LampPlant(front_end, settings[0].stage.circuit)
        plain = Scenario(
            front_end, plant, settings, sheet.longest_run, sheet.clock_hz, self.frequency(sheet)
        )
        return with_extras(replace(plain, spread=sheet.extras.spread), design)

    def trace(self, design: Design[CcflSheetT], scenario: Scenario, recording: Recording) -> Trace:
        wiring = self.front_end(design.sheet)
        slow = [each.pin for each in wiring.channels if each.pin != wiring.sense]
        levels = {pin: scenario.level(pin) for pin in slow}
        if design.sheet.config.extras.dims:
            levels["brightness"] = recording.level("brightness")
        return Trace(
            clock_hz=scenario.clock_hz,
            stays=recording.stays(self.state_names, self.fault_names),
            logic=recording.logic(),
            levels=levels | {wiring.sense: recording.binned("sense_mean")},
            steady_load=self._steady_load(design, scenario, recording.duration),
        )

    def _steady_load(self, design: Design[CcflSheetT], scenario: Scenario, end: float) -> Logic:
        wiring = self.front_end(design.sheet)

        def load(index: int) -> object:
            sheet, setting = design.timeline[index].sheet, scenario.settings[index]
            closed = all(each.present for each in setting.stage.lamps)
            closed &= setting.pins[wiring.sense] is Word.STAGE
            return (sheet.stage, sheet.lamps) if closed else None

        times = [moment.at for moment in design.timeline] + [end]
        starts, ends = [], []
        for key, group in groupby(range(len(design.timeline)), load):
            if key is not None:
                indices = list(group)
                starts.append(times[indices[0]] + 1 / scenario.clock_hz)  # keeps two loads apart
                ends.append(times[indices[-1] + 1])
        return Logic.from_spans(starts, ends)

    def measure(self, simulation: "Simulation") -> list[Measurement]:
        found = measurements.measure(self, simulation)
        if simulation.design.sheet.extras.spread:
            rises = measurements.half_cycle_pulses(simulation)[0].rises
            in_run = rises[simulation.trace.during("run").at(rises)]
            found += spectral_drop(in_run, 1 / simulation.scenario.frequency)
        return found

    def light_current(self, simulation: "Simulation") -> Level:
        recording = simulation.recording
        return Level(recording.bin_starts, recording.bins["current_mean"].sum(axis=1))

    def event_finder(self, design: Design[CcflSheetT], scenario: Scenario) -> CcflEvents:
        trips = {port: f"First {name.replace('_', '-')} trip" for name, port in self.trips.items()}
        return CcflEvents(
            design,
            scenario,
            halves=self.front_end(design.sheet).halves,
            states=self.state_names,
            faults=self.fault_names,
            trips=trips,
            strike_title=self.strike_title,
        )

    def tables(self, simulation: "Simulation") -> list[Listing]:
        return measurements.each_lamp(simulation)

    def figures(self, simulation: "Simulation") -> list[Figure]:
        return figures.overview(self, simulation)

    def closeup_figures(self, simulation: "Simulation") -> list[Figure]:
        return [figures.closeup(self, simulation, each) for each in simulation.closeups]
