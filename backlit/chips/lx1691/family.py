"""Joins the LX1691's design keys, gateware, stage and golden model."""

import math
from collections.abc import Iterable, Sequence

from backlit_boards.circuit.circuit import Circuit
from backlit_boards.circuit.diagram import Block
from backlit_boards.circuit.families import lx1691 as drawn
from backlit_hdl.lx1691 import Fault, LX1691Core, LX1691Top
from backlit_sim.golden.lx1691 import judge
from backlit_sim.golden.lx1691.driven_check import UNLIT
from backlit_sim.golden.trace import Trace
from backlit_sim.golden.verdict import Verdict
from backlit_sim.notation import si
from backlit_sim.stage.circuit import Circuit as SwitchedCircuit
from backlit_sim.stage.drives import Square
from backlit_sim.stage.front_end import CcflFrontEnd
from backlit_sim.stage.lx1691 import FRONT_END, TRIP_VOLTS
from backlit_sim.stage.push_pull import push_pull
from backlit_sim.stage.tank import Tank

from ...design.model import Design
from ...results.run import Fact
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
from . import review
from .facts import dimming_at_start, operating_facts, timing_facts
from .tables import LX1691Sheet

FAULTS = {
    "strike_timeout": "The strike ran out of time before I_SNS showed four cycles of lamp current.",
    "lamp_out": "The lamp had shown current, and then I_SNS showed none for a whole check.",
    "over_voltage": "OV_SNS kept reaching its limit in run, for the whole fault time.",
    "over_current": "OC_SNS kept reaching its limit in run, for the whole fault time.",
    "clock_lost": "DIM_MODE selects the external burst clock, and DD_CLK had no edge for a while.",
}

#: The mean of a rectified sine whose peak just reaches the 0.3 V lamp-out threshold.
LEAST_SEEN_AMPLITUDE = 0.191


class LX1691Spec(CcflSpec[LX1691Sheet]):
    name = "lx1691"
    chips = {"LX1691": ("LX1691IPW", "LX1691IPWTR", "LX1691PW", "LX1691PWT")}
    sheet = LX1691Sheet

    def lamp_frequency(self, sheet: LX1691Sheet) -> float:
        return sheet.golden_parts.frequency

    def retuned(self, sheet: LX1691Sheet, share: float) -> str:
        return "parts.r_ir=" + si(sheet.parts.r_ir / share, "", 3).replace(" ", "")

    def warnings(self, sheet: LX1691Sheet) -> list[str]:
        warnings = super().warnings(sheet)
        if (dimming := dimming_at_start(sheet)) and sheet.stage:
            mode, _, amplitude = dimming
            if amplitude < (UNLIT if sheet.config.extras.checks_driven else LEAST_SEEN_AMPLITUDE):
                remedy = "force brite_out" if "burst" in mode else "raise the brightness"
                warnings.append(
                    f"BRITE_OUT starts at {si(amplitude, 'V')}, too little lamp current for the "
                    f"chip to see; {remedy} or fit r_brite_out_vdda."
                )
        if isinstance(sheet.pins.brite_in, Square):
            warnings.append(
                "brite_in is read as it is, with no filter. If your board filters a PWM signal "
                "into it, give the filtered voltage."
            )
        resonance = sheet.stage.resonance(sheet.arrangement) if sheet.stage else math.inf
        if resonance < sheet.golden_parts.frequency:
            warnings.append(
                f"The unlit tank resonates at {si(resonance, 'Hz')}, under the lamp "
                f"frequency, so the strike sweeps away from resonance."
            )
        return warnings


class LX1691Hardware(Hardware[LX1691Sheet]):
    def core(self, sheet: LX1691Sheet) -> LX1691Core:
        return LX1691Core(sheet.config)

    def top(self, sheet: LX1691Sheet) -> LX1691Top:
        return LX1691Top(sheet.config)

    def circuit(self, sheet: LX1691Sheet, more: Sequence[Block]) -> Circuit:
        longest = sheet.golden_parts.period / 2
        return drawn.circuit(longest_pulse=longest, pulled_up=sheet.dark_when_high, more=more)


class LX1691(CcflChip[LX1691Sheet]):
    trips = {"over_voltage": "ov_trip", "over_current": "oc_trip"}
    fault_names = (None, *(each.name.lower() for each in Fault.__members__.values() if each.value))
    enable_port = "enable"
    trip_volts = TRIP_VOLTS
    has_rectifier = True
    closeup_ports = {
        "a_out": "A",
        "b_out": "B",
        "i_run": "I > 0.3 V",
        "i_strike": "I > 0.7 V",
        "ov_trip": "OV",
        "oc_trip": "OC",
    }

    def facts(self, sheet: LX1691Sheet) -> list[Fact]:
        return timing_facts(sheet) + operating_facts(sheet)

    def controller(self, sheet: LX1691Sheet) -> Controller:
        return review.controller(sheet)

    def pin_findings(self, design: Design[LX1691Sheet]) -> Iterable[Finding]:
        return review.pin_findings(design)

    def front_end(self, sheet: LX1691Sheet) -> CcflFrontEnd:
        return FRONT_END

    def frequency(self, sheet: LX1691Sheet) -> float:
        return sheet.golden_parts.frequency

    def switched(self, tank: Tank, *, supply: float, turns_ratio: float) -> SwitchedCircuit:
        return push_pull(tank, supply=supply, turns_ratio=turns_ratio)

    def sense_gains(self, sheet: LX1691Sheet) -> dict[str, float]:
        if not (stage := sheet.stage):
            return {}
        return {"i_sns": stage.r_isns, "oc_sns": stage.r_ocsns, "ov_sns": 1 / stage.divider}

    def judge(self, sheet: LX1691Sheet, trace: Trace) -> Verdict:
        return judge(sheet.golden_parts, trace)


_CHIP = LX1691()
FAMILY = Family(
    spec=LX1691Spec(),
    hardware=LX1691Hardware(),
    model=CcflModel(_CHIP),
    reviewer=CcflReviewer(_CHIP),
    report=CcflReport(_CHIP),
    link=LampLink(supply_pin="VDDP"),
    virtual=VirtualLamp(_CHIP, LX1691Top),
    state_names=_CHIP.state_names,
    fault_names=_CHIP.fault_names,
    faults=FAULTS,
)
