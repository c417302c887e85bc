"""The facts, measurements and plots of a lamp inverter."""

import math

from backlit_chips.choices import FullBridge
from backlit_sim.engine.scenario import Scenario
from backlit_sim.golden.signals import Level
from backlit_sim.notation import si

from ...design.model import Design
from ...results.figures import Figure
from ...results.run import Fact, Listing, Measurement, Simulation
from ..extras.facts import extras_facts
from ..extras.results import spectral_drop
from ..family import Report
from . import figures, loop_quality, measurements, power, switching
from .choices import detection, drive, strike
from .choices.dimming import dimmer_of
from .controller import inverter_of
from .events import CcflEvents
from .inverter import ASSUMED_FET_VOLTS
from .sheet import CcflSheet
from .tables import ASSUMED_FET_FARADS, MAGNETIZING_RATIO


def _is_bridge(simulation: Simulation) -> bool:
    return isinstance(simulation.design.sheet.description.drive, FullBridge)


class CcflReport(Report[CcflSheet]):
    def facts(self, sheet: CcflSheet) -> list[Fact]:
        achieved = float(sheet.config.timing.frequency.achieved)
        facts = [
            Fact("Lamp frequency", "Hz", sheet.golden_parts.frequency, achieved),
            *drive.facts(sheet),
            *strike.facts(sheet),
            *detection.facts(sheet),
            *dimmer_of(sheet).facts(),
        ]
        if sheet.current_limit < math.inf:
            facts.append(Fact("Secondary current limit, peak", "A", sheet.current_limit))
        facts += extras_facts(sheet, 1 / sheet.extras.depth)
        if inverter := inverter_of(sheet):
            facts += [
                Fact("Tank resonance, lamp unlit", "Hz", inverter.resonance),
                Fact("Lamp voltage limit, peak", "V", sheet.voltage_limit),
                Fact("Lamp strike voltage, peak", "V", inverter.strike_peak),
            ]
        return facts

    def assumptions(self, sheet: CcflSheet) -> list[str]:
        if not (stage := sheet.stage):
            return []
        magnetizing = si(stage.magnetizing_inductance, "H", 3)
        assumed = {
            "magnetizing": f"{magnetizing}, {MAGNETIZING_RATIO} times the leakage",
            "winding_resistance": si(stage.winding_resistance, "Ω"),
            "fet_voltage": si(ASSUMED_FET_VOLTS, "V"),
        }
        if stage.assumes_fet_capacitance(drive.switches(sheet.description).topology):
            assumed["fet_capacitance"] = si(ASSUMED_FET_FARADS, "F")
        if not sheet.has_rectifier:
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
        found = [*measurements.measure(simulation), *power.measure(simulation)]
        if simulation.design.sheet.extras.spread:
            rises = measurements.half_cycle_pulses(simulation)[0].rises
            in_run = rises[simulation.trace.during("run").at(rises)]
            found += spectral_drop(in_run, 1 / simulation.scenario.frequency)
        return found + (switching.measure(simulation) if _is_bridge(simulation) else [])

    def light_current(self, simulation: Simulation) -> Level:
        recording = simulation.recording
        sheet = simulation.design.sheet
        counts = sheet.arrangement.counts if sheet.stage else [1]
        return Level(recording.bin_starts, recording.bins["current_mean"] @ counts)

    def event_finder(self, design: Design[CcflSheet], scenario: Scenario) -> CcflEvents:
        return CcflEvents(design, scenario)

    def tables(self, simulation: Simulation) -> list[Listing]:
        listings = (
            measurements.each_lamp,
            power.listings,
            loop_quality.listings,
            measurements.protections,
        )
        return [each for listing in listings for each in listing(simulation)]

    def figures(self, simulation: Simulation) -> list[Figure]:
        bridge = switching.figures(simulation) if _is_bridge(simulation) else []
        return figures.overview(simulation) + bridge

    def closeup_figures(self, simulation: Simulation) -> list[Figure]:
        return [figures.closeup(simulation, each) for each in simulation.closeups]
