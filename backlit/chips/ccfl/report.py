"""What is told of a lamp's design and of its run."""

from backlit_sim.engine.scenario import Scenario
from backlit_sim.golden.signals import Level
from backlit_sim.notation import si

from ...design.model import Design
from ...results.figures import Figure
from ...results.run import Fact, Listing, Measurement, Simulation
from ..extras.facts import extras_facts
from ..extras.results import spectral_drop
from ..family import Report
from . import figures, measurements
from .chip import CcflChip, CcflSheetT
from .events import CcflEvents
from .inverter import ASSUMED_FET_VOLTS
from .tables import MAGNETIZING_RATIO


class CcflReport(Report[CcflSheetT]):
    def __init__(self, chip: CcflChip[CcflSheetT]) -> None:
        self._chip = chip

    def facts(self, sheet: CcflSheetT) -> list[Fact]:
        own = self._chip.facts(sheet) + extras_facts(sheet, 1 / sheet.extras.depth)
        if not sheet.stage or not (inverter := self._chip.inverter(sheet)):
            return own
        return [
            *own,
            Fact("Tank resonance, lamp unlit", "Hz", sheet.stage.resonance(sheet.arrangement)),
            Fact("Lamp voltage limit, peak", "V", self._chip.voltage_limit(sheet)),
            Fact("Lamp strike voltage, peak", "V", inverter.strike_peak),
        ]

    def assumptions(self, sheet: CcflSheetT) -> list[str]:
        if not (stage := sheet.stage):
            return []
        magnetizing = si(stage.magnetizing_inductance, "H", 3)
        assumed = {
            "magnetizing": f"{magnetizing}, {MAGNETIZING_RATIO} times the leakage",
            "winding_resistance": si(stage.winding_resistance, "Ω"),
            "fet_voltage": si(ASSUMED_FET_VOLTS, "V"),
        }
        if not self._chip.has_rectifier:
            assumed["rectifier"] = f'"{stage.rectifier}"'
        if sum(sheet.arrangement.counts) > 1:
            assumed |= {"lamp_wiring": f'"{stage.wiring}"', "lamp_watch": "false"}
        if sum(stage.returns(sheet.arrangement)) > 1:
            assumed["sense"] = f'"{stage.sense}"'
        return [
            f"stage.{key} is not given, so it is taken as {value}."
            for key, value in assumed.items()
            if key not in stage.model_fields_set
        ]

    def measure(self, simulation: Simulation) -> list[Measurement]:
        found = measurements.measure(self._chip, simulation)
        if simulation.design.sheet.extras.spread:
            rises = measurements.half_cycle_pulses(simulation)[0].rises
            in_run = rises[simulation.trace.during("run").at(rises)]
            found += spectral_drop(in_run, 1 / simulation.scenario.frequency)
        return found

    def light_current(self, simulation: Simulation) -> Level:
        recording = simulation.recording
        sheet = simulation.design.sheet
        counts = sheet.arrangement.counts if sheet.stage else [1]
        return Level(recording.bin_starts, recording.bins["current_mean"] @ counts)

    def event_finder(self, design: Design[CcflSheetT], scenario: Scenario) -> CcflEvents:
        trips = {
            port: f"First {name.replace('_', '-')} trip" for name, port in self._chip.trips.items()
        }
        return CcflEvents(
            design,
            scenario,
            halves=self._chip.front_end(design.sheet).halves,
            states=self._chip.state_names,
            faults=self._chip.fault_names,
            trips=trips,
            strike_title=self._chip.strike_title,
        )

    def tables(self, simulation: Simulation) -> list[Listing]:
        return measurements.each_lamp(simulation) + measurements.protections(simulation)

    def figures(self, simulation: Simulation) -> list[Figure]:
        return figures.overview(self._chip, simulation)

    def closeup_figures(self, simulation: Simulation) -> list[Figure]:
        return [figures.closeup(self._chip, simulation, each) for each in simulation.closeups]
