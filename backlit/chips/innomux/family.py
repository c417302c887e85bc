"""Joins the InnoMux's design keys, gateware, stage and golden model."""

import tomllib
from collections.abc import Mapping, Sequence

from backlit_boards.circuit.circuit import Circuit
from backlit_boards.circuit.diagram import Block
from backlit_boards.circuit.families import innomux as drawn
from backlit_hdl.extras.curve import LIGHT_BITS
from backlit_hdl.innomux import InnoMuxCore, InnoMuxTop
from backlit_hdl.innomux.lighting import min_light_share
from backlit_hdl.innomux.selection import CHANGE_OVER_TIME
from backlit_sim.engine.recording import Recording
from backlit_sim.engine.scenario import Scenario
from backlit_sim.golden.innomux import datasheet, judge
from backlit_sim.golden.signals import Level
from backlit_sim.golden.trace import Trace
from backlit_sim.golden.verdict import Verdict
from backlit_sim.notation import si

from ...design.model import Design, Spec
from ...results.figures import Figure
from ...results.run import Fact, Listing, Measurement, Simulation
from ...review.reviewer import Reviewer
from ..extras.facts import extras_facts
from ..extras.scenario import with_extras
from ..family import Family, Hardware, Model, Report
from . import facts, figures, model, power, results
from .causes import SupplyLink
from .review.run import InnoMuxRunReview
from .review.static import ASSUMED_FET_VOLTS, InnoMuxStaticReview
from .tables import InnoMuxSheet

FAULTS = {
    "handshake": "A request went unanswered for 10 ms: no ACK, or no SR after it.",
    "overload": (
        "An output stayed too low for more than 32 pulses, or did not come up within 100 ms of "
        "start-up."
    ),
    "over_voltage": "A feedback pin exceeded its over-voltage threshold.",
    "power_limit": "An output's pulse rate stayed above the limit that its PLIM parts set.",
    "over_temperature": (
        "The controller exceeded 150 °C. It stays latched until its power is cycled."
    ),
    "string_short": (
        "A string was shorted at start-up, and VLED is set above 55 V, too much for its ICC pin."
    ),
}


class InnoMuxSpec(Spec[InnoMuxSheet]):
    name = "innomux"
    chips = {chip: (f"{chip}J", f"{chip}U") for chip in datasheet.VARIANTS}
    sheet = InnoMuxSheet
    stepped = ("pins", "stage", "load", "host")
    tolerances = {
        "stage.bus": "15 %",
        "stage.primary_inductance": "10 %",
        "stage.current_limit": "7 %",
        **dict.fromkeys(("stage.c_cv1", "stage.c_cv2", "stage.c_led"), "20 %"),
        **dict.fromkeys(("parts.fb1_ratio", "parts.fb2_ratio"), "1 %"),
        **dict.fromkeys(("parts.r_fb1_top", "parts.r_fb2_top"), "1 %"),
        "stage.saturation": ["-20 %", "0 %"],  # a hot core
        "stage.primary_leakage": "30 %",
        "stage.fet_resistance": ["0 %", "+60 %"],  # a hot FET
        "load.strings": "5 %",  # hot and cold
    }

    def template(self, chip: str) -> str:
        outputs, count = datasheet.VARIANTS[chip]
        lines = super().template(chip).splitlines(keepends=True)
        text = "".join(line for line in lines if outputs == 2 or "cv2" not in line.lower())
        strings = ", ".join(['"40 V"'] * count + ['"tied"'] * (4 - count))
        return text.format(chip=chip, strings=strings, rated=f"{165 * 4 // count} mA")

    def vet(self, sheet: InnoMuxSheet) -> None:
        facts.check_winding_order(sheet)

    def warnings(self, sheet: InnoMuxSheet) -> list[str]:
        return facts.warnings(sheet)

    def off_clock(self, sheet: InnoMuxSheet, error: float) -> list[str]:
        parts = sheet.golden_parts
        limits = ", ".join(
            f"{output.name} from {si(hertz * (1 - error), 'Hz', 3)} to "
            f"{si(hertz * (1 + error), 'Hz', 3)}"
            for output in parts.outputs
            for hertz in [parts.power_limit(output)]
        )
        gap = sheet.config.clocks(CHANGE_OVER_TIME) / sheet.clock_hz / (1 + error)
        return [
            f"So each pulse-rate limit, and the power limit with it, may vary: "
            f"{limits}. The gap between two selection FETs may fall to {si(gap, 's', 2)}."
        ]


class InnoMuxHardware(Hardware[InnoMuxSheet]):
    def core(self, sheet: InnoMuxSheet) -> InnoMuxCore:
        return InnoMuxCore(sheet.config)

    def top(self, sheet: InnoMuxSheet) -> InnoMuxTop:
        return InnoMuxTop(sheet.config)

    def circuit(self, sheet: InnoMuxSheet, more: Sequence[Block]) -> Circuit:
        led, cv1 = (ratio * datasheet.V_REF for ratio in sheet.ratios[:2])
        return drawn.circuit(
            chip=sheet.chip, cv1_volts=cv1, led_volts=led, pulled_up=sheet.dark_when_high, more=more
        )

    def port_meanings(self, sheet: InnoMuxSheet) -> Mapping[str, Sequence[str]]:
        return tomllib.loads(InnoMuxSpec().own_file("ports.toml"))

    def bench(self, sheet: InnoMuxSheet) -> str:
        return InnoMuxSpec().own_file("bench.py.txt")


class InnoMuxModel(Model[InnoMuxSheet]):
    trips = {"lv_shunt": "lv_shunt", "hv_shunt": "hv_shunt"}

    def scenario(self, design: Design[InnoMuxSheet]) -> Scenario:
        return with_extras(model.scenario(design), design)

    def trace(
        self, design: Design[InnoMuxSheet], scenario: Scenario, recording: Recording
    ) -> Trace:
        return model.trace(design, scenario, recording)

    def judge(self, sheet: InnoMuxSheet, trace: Trace) -> Verdict:
        return judge(sheet.golden_parts, trace)


class InnoMuxReviewer(Reviewer[InnoMuxSheet]):
    parts_on_board = (
        *(f"fb{pin}_ratio" for pin in "123"),
        *(f"r_fb{pin}_{end}" for pin in "123" for end in ("top", "bottom")),
        *(f"{part}_plim{pin}" for part in "rc" for pin in "12"),
    )

    def static(self, design: Design[InnoMuxSheet]) -> InnoMuxStaticReview:
        return InnoMuxStaticReview(design)

    def of_run(self, simulation: Simulation) -> InnoMuxRunReview:
        return InnoMuxRunReview(simulation)


class InnoMuxReport(Report[InnoMuxSheet]):
    def facts(self, sheet: InnoMuxSheet) -> list[Fact]:
        return facts.facts(sheet) + extras_facts(
            sheet, min_light_share(sheet.config) / 2**LIGHT_BITS
        )

    def assumptions(self, sheet: InnoMuxSheet) -> list[str]:
        found = []
        if sheet.stage.fet_voltage is None:
            found.append(
                f"stage.fet_voltage is not given, so it is taken as {ASSUMED_FET_VOLTS} V."
            )
        if sheet.load.rated_current is None:
            found.append(
                "load.rated_current is not given, so the current that r_led sets is not checked."
            )
        return found

    def measure(self, simulation: Simulation) -> list[Measurement]:
        return [*results.measure(simulation), *power.measure(simulation)]

    def light_current(self, simulation: Simulation) -> Level:
        recording = simulation.recording
        return Level(recording.bin_starts, recording.bins["amperes"].sum(axis=1))

    def event_finder(self, design: Design[InnoMuxSheet], scenario: Scenario) -> results.Events:
        return results.Events(design)

    def tables(self, simulation: Simulation) -> list[Listing]:
        return [*results.disabled_strings(simulation), power.listing(simulation)]

    def figures(self, simulation: Simulation) -> list[Figure]:
        return figures.overview(simulation)

    def closeup_figures(self, simulation: Simulation) -> list[Figure]:
        return [figures.closeup(simulation, each) for each in simulation.closeups]


FAMILY = Family(
    spec=InnoMuxSpec(),
    hardware=InnoMuxHardware(),
    model=InnoMuxModel(),
    reviewer=InnoMuxReviewer(),
    report=InnoMuxReport(),
    link=SupplyLink(),
    state_names=model.STATE_NAMES,
    fault_names=model.FAULT_NAMES,
    faults=FAULTS,
)
