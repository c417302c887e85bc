"""The part of a family that is the same for every CCFL controller."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby
from typing import TYPE_CHECKING, TypeVar

from backlit_hdl.blocks.sequencer import State
from backlit_hdl.extras.registers import CCFL_CHANNELS
from backlit_sim.engine.lamp_plant import LampPlant
from backlit_sim.engine.recording import Recording
from backlit_sim.engine.scenario import Scenario, Setting
from backlit_sim.golden.signals import Level, Logic
from backlit_sim.golden.trace import Trace
from backlit_sim.golden.verdict import si
from backlit_sim.stage.drives import Word
from backlit_sim.stage.front_end import CcflFrontEnd

from ..design.model import Design, Moment
from ..extras.facts import extras_facts
from ..extras.results import spectral_drop
from ..extras.scenario import with_extras
from ..family import Fact, Family, Measurement
from ..report.figures import Figure
from . import figures, measurements
from .events import CcflEvents
from .tables import CcflSheet

if TYPE_CHECKING:
    from ..simulation import Simulation

CcflSheetT = TypeVar("CcflSheetT", bound=CcflSheet)


class CcflFamily(Family[CcflSheetT]):
    stepped = ("pins", "stage", "lamp", "host")

    state_names = tuple(name.lower() for name in State.__members__)
    channels = CCFL_CHANNELS
    #: The volts at the over-voltage pin at which its comparator trips.
    trip_volts: float
    #: The title of each logic trace in a close-up, by port.
    closeup_ports: Mapping[str, str]

    @abstractmethod
    def front_end(self, sheet: CcflSheetT) -> CcflFrontEnd: ...

    @abstractmethod
    def frequency(self, sheet: CcflSheetT) -> float: ...

    @abstractmethod
    def setting(self, moment: Moment[CcflSheetT]) -> Setting: ...

    def voltage_limit(self, sheet: CcflSheetT) -> float:
        """The lamp's peak voltage at which the protection acts."""
        return self.trip_volts * sheet.stage.ov_divider if sheet.stage else math.inf

    def warnings(self, sheet: CcflSheetT) -> list[str]:
        if sheet.lamp and not sheet.stage:
            return ["There is no [stage], so the chip is on the bench and [lamp] is not used."]
        if sheet.lamp and (needed := math.sqrt(2) * sheet.lamp.strike_voltage) > self.voltage_limit(
            sheet
        ):
            return [
                f"The lamp needs {si(needed, 'V')} peak to strike, and ov_divider limits it to "
                f"{si(self.voltage_limit(sheet), 'V')}."
            ]
        return []

    def shared_facts(self, sheet: CcflSheetT) -> list[Fact]:
        extras = extras_facts(sheet, 1 / sheet.extras.depth)
        if not sheet.stage or not sheet.lamp:
            return extras
        return [
            *extras,
            Fact("Tank resonance, lamp unlit", "Hz", sheet.stage.resonance),
            Fact("Lamp voltage limit, peak", "V", self.voltage_limit(sheet)),
            Fact("Lamp strike voltage, peak", "V", math.sqrt(2) * sheet.lamp.strike_voltage),
        ]

    def scenario(self, design: Design[CcflSheetT]) -> Scenario:
        sheet, settings = design.sheet, [self.setting(moment) for moment in design.timeline]
        front_end = self.front_end(sheet)
        plant = LampPlant(front_end, settings[0].stage.circuit)
        plain = Scenario(
            front_end, plant, settings, sheet.duration, sheet.clock_hz, self.frequency(sheet)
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
            steady_load=self._steady_load(design, scenario),
        )

    def _steady_load(self, design: Design[CcflSheetT], scenario: Scenario) -> Logic:
        wiring = self.front_end(design.sheet)

        def load(index: int) -> object:
            sheet, setting = design.timeline[index].sheet, scenario.settings[index]
            closed = setting.stage.lamp.present and setting.pins[wiring.sense] is Word.STAGE
            return (sheet.stage, sheet.lamp) if closed else None

        times = [moment.at for moment in design.timeline] + [scenario.duration]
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
        return simulation.recording.binned("current_mean")

    def event_finder(self, design: Design[CcflSheetT], scenario: Scenario) -> CcflEvents:
        trips = {port: f"First {name.replace('_', '-')} trip" for name, port in self.trips.items()}
        return CcflEvents(
            design,
            scenario,
            halves=self.front_end(design.sheet).halves,
            states=self.state_names,
            faults=self.fault_names,
            trips=trips,
        )

    def figures(self, simulation: "Simulation") -> list[Figure]:
        return figures.overview(self, simulation)

    def closeup_figures(self, simulation: "Simulation") -> list[Figure]:
        return [figures.closeup(self, simulation, each) for each in simulation.closeups]
