"""Joins the SP5000 family's design keys, gateware, stage and golden model."""

from collections.abc import Iterable, Sequence

from backlit_boards.circuit.circuit import Circuit
from backlit_boards.circuit.diagram import Block
from backlit_boards.circuit.families import sp5000 as drawn
from backlit_hdl.sp5000 import SP5000Core, SP5000Top
from backlit_sim.golden.sp5000 import datasheet, judge
from backlit_sim.golden.trace import Trace
from backlit_sim.golden.verdict import Verdict
from backlit_sim.notation import si
from backlit_sim.stage import sp5000
from backlit_sim.stage.circuit import Circuit as SwitchedCircuit
from backlit_sim.stage.front_end import CcflFrontEnd
from backlit_sim.stage.full_bridge import full_bridge
from backlit_sim.stage.tank import Tank

from ...design.model import Design
from ...results.figures import Figure
from ...results.run import Fact, Measurement, Simulation
from ...review.findings import Finding
from ..ccfl.causes import LampLink
from ..ccfl.chip import CcflChip
from ..ccfl.inverter import Controller
from ..ccfl.model import CcflModel
from ..ccfl.report import CcflReport
from ..ccfl.review.reviewer import CcflReviewer
from ..ccfl.spec import CcflSpec
from ..ccfl.virtual import VirtualLamp
from ..family import Family, Hardware
from . import review, switching
from .facts import chip_facts, duty_at_start
from .tables import SP5000Sheet

FAULTS = {
    "open_lamp": "The strike time was over, and OLP showed no lamp current for 64 driven cycles.",
}


class SP5000Spec(CcflSpec[SP5000Sheet]):
    name = "sp5000"
    chips = dict.fromkeys(datasheet.VARIANTS, ())
    sheet = SP5000Sheet

    def lamp_frequency(self, sheet: SP5000Sheet) -> float:
        return sheet.golden_parts.frequency

    def retuned(self, sheet: SP5000Sheet, share: float) -> str:
        return "parts.c_ctosc=" + si(sheet.parts.c_ctosc / share, "F", 3).replace(" ", "")

    def template(self, chip: str) -> str:
        variant = datasheet.VARIANTS[chip]
        return (
            super()
            .template(chip)
            .format(
                chip=chip,
                dark=variant.dark_at,
                full=variant.full_at,
                half=(variant.dark_at + variant.full_at) / 2,
                burst=variant.burst_constant,
            )
        )

    def off_clock(self, sheet: SP5000Sheet, error: float) -> list[str]:
        asked, least = (
            sheet.parts.t_delay,
            float(sheet.config.lamp.drive.dead_time.achieved) / (1 + error),
        )
        text = f"The dead time may fall to {si(least, 's', 3)}."
        if least < asked:
            text += (
                f" If the FETs need all of {si(asked, 's', 3)}, "
                f"make parts.t_delay {si(asked * (1 + error), 's', 3)}."
            )
        return [*super().off_clock(sheet, error), text]

    def warnings(self, sheet: SP5000Sheet) -> list[str]:
        warnings = super().warnings(sheet)
        if sheet.stage and duty_at_start(sheet) == 0:
            warnings.append(
                f"DIMDC starts at the {sheet.chip}'s dark end, so the lit lamp gets no drive."
            )
        parts = sheet.golden_parts
        if parts.strike_time < (full := datasheet.SAWTOOTH_PEAK / parts.sst_slope):
            warnings.append(f"strike_timeout ends before the soft start does, at {si(full, 's')}.")
        if sheet.nmos_delay < sheet.parts.t_delay:
            warnings.append(
                f"stage.nmos_delay is under t_delay, so a reset or a lost clock leaves only "
                f"{si(sheet.nmos_delay, 's')} between a PMOS and its NMOS."
            )
        return warnings


class SP5000Hardware(Hardware[SP5000Sheet]):
    def core(self, sheet: SP5000Sheet) -> SP5000Core:
        return SP5000Core(sheet.config)

    def top(self, sheet: SP5000Sheet) -> SP5000Top:
        return SP5000Top(sheet.config)

    def circuit(self, sheet: SP5000Sheet, more: Sequence[Block]) -> Circuit:
        parts, front_end = sheet.golden_parts, sp5000.front_end(sheet.chip)
        return drawn.circuit(
            chip=sheet.chip,
            vdd=sheet.pins.vdd if isinstance(sheet.pins.vdd, float) else 0,
            olp_volts=front_end.comparators["olp_above"].rising,
            longest_pulse=max(parts.period, parts.strike_period) / 2,
            dead_time=sheet.parts.t_delay,
            pulled_up=sheet.dark_when_high,
            more=more,
        )


class SP5000(CcflChip[SP5000Sheet]):
    trips = {"clamp": "clamp_trip"}
    fault_names = (None, "open_lamp")
    enable_port = "ea"
    trip_volts = sp5000.CLAMP_VOLTS
    has_rectifier = False
    strike_title = "Enabled; the soft start holds the pulses back"
    closeup_ports = {
        "pout1": "POUT1",
        "nout1": "NOUT1",
        "pout2": "POUT2",
        "nout2": "NOUT2",
        "pwmout": "PWMOUT",
        "load": "LOAD",
        "olp_above": "OLP",
        "clamp_trip": "CLAMP",
    }

    def facts(self, sheet: SP5000Sheet) -> list[Fact]:
        return chip_facts(sheet)

    def controller(self, sheet: SP5000Sheet) -> Controller:
        return review.controller(sheet)

    def pin_findings(self, design: Design[SP5000Sheet]) -> Iterable[Finding]:
        return review.pin_findings(design)

    def front_end(self, sheet: SP5000Sheet) -> CcflFrontEnd:
        return sp5000.front_end(sheet.chip)

    def frequency(self, sheet: SP5000Sheet) -> float:
        return sheet.golden_parts.frequency

    def switched(self, tank: Tank, *, supply: float, turns_ratio: float) -> SwitchedCircuit:
        return full_bridge(tank, supply=supply, turns_ratio=turns_ratio)

    def sense_gains(self, sheet: SP5000Sheet) -> dict[str, float]:
        if not (stage := sheet.stage):
            return {}
        return {"inn": stage.r_isns, "olp": stage.r_isns, "clamp": 1 / stage.divider}

    def rise_delays(self, sheet: SP5000Sheet) -> dict[str, float]:
        return dict.fromkeys(("nout1", "nout2"), sheet.nmos_delay)

    def judge(self, sheet: SP5000Sheet, trace: Trace) -> Verdict:
        return judge(sheet.golden_parts, trace)


class SP5000Report(CcflReport[SP5000Sheet]):
    def measure(self, simulation: Simulation) -> list[Measurement]:
        return super().measure(simulation) + switching.measure(simulation)

    def figures(self, simulation: Simulation) -> list[Figure]:
        return super().figures(simulation) + switching.figures(simulation)


_CHIP = SP5000()
FAMILY = Family(
    spec=SP5000Spec(),
    hardware=SP5000Hardware(),
    model=CcflModel(_CHIP),
    reviewer=CcflReviewer(_CHIP),
    report=SP5000Report(_CHIP),
    link=LampLink(supply_pin="VDD"),
    virtual=VirtualLamp(_CHIP, SP5000Top),
    state_names=_CHIP.state_names,
    fault_names=_CHIP.fault_names,
    faults=FAULTS,
)
