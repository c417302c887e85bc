"""Joins the LX1691's design keys, gateware, stage and golden model."""

from backlit_boards.circuit import families as circuits
from backlit_boards.circuit.diagram import Circuit
from backlit_hdl.lx1691 import Fault, LX1691Core, LX1691Top
from backlit_sim.engine.lamp_plant import LampStage
from backlit_sim.engine.scenario import Setting
from backlit_sim.golden.lx1691 import judge
from backlit_sim.golden.lx1691.driven_check import UNLIT
from backlit_sim.golden.trace import Trace
from backlit_sim.golden.verdict import Verdict, si
from backlit_sim.stage.drives import Square
from backlit_sim.stage.front_end import CcflFrontEnd
from backlit_sim.stage.lx1691 import FRONT_END, TRIP_VOLTS
from backlit_sim.stage.push_pull import push_pull

from ..ccfl import hardware
from ..ccfl.family import CcflFamily
from ..ccfl.tables import UNPOWERED
from ..design.model import Moment
from ..family import Fact
from .facts import dimming_at_start, operating_facts, timing_facts
from .tables import LX1691Sheet

FAULTS = {
    "strike_timeout": (
        "The lamp carried no current before the strike ran out of time. If the voltage reached "
        "its limit, the lamp is worn out or unplugged. If over-current tripped, its high-voltage "
        "end is shorted. If neither, the stage cannot reach the strike voltage."
    ),
    "lamp_out": (
        "The lamp was lit, and then went out: it showed no current for a whole check interval. The "
        "lamp or its wiring has opened; or, with the datasheet's lamp check, the brightness is too "
        "low to see. If over-current tripped, a short is bypassing the lamp."
    ),
    "over_voltage": (
        "The lamp voltage kept reaching its limit for the whole fault time while the lamp was "
        "lit. Look for an ageing lamp, a loose connector or too small an OV_SNS divider."
    ),
    "over_current": (
        "The secondary current kept reaching its limit for the whole fault time. Look for leakage "
        "from the high-voltage wiring, or too large an OC_SNS resistor."
    ),
    "clock_lost": (
        "DIM_MODE selects external burst dimming, and DD_CLK had no edge for a whole check "
        "interval. Check the clock's source, or ground DIM_MODE to use the internal burst."
    ),
}

HARDWARE_CHECKS = {
    "strike_timeout": (*hardware.OPEN_LAMP, hardware.NO_DRIVE, *hardware.LEAKAGE),
    "lamp_out": (*hardware.OPEN_LAMP, hardware.NO_DRIVE),
    "over_voltage": (*hardware.OPEN_LAMP[:2], "The capacitors of the divider to OV_SNS."),
    "over_current": (*hardware.LEAKAGE, "The OC_SNS resistor, which may have drifted high."),
    "clock_lost": ("The cable that brings DD_CLK, and its source.", "The voltage on DIM_MODE."),
}

#: The mean of a rectified sine whose peak just reaches the 0.3 V lamp-out threshold.
LEAST_SEEN_AMPLITUDE = 0.191


class LX1691(CcflFamily[LX1691Sheet]):
    name = "lx1691"
    chips = {"LX1691": ("LX1691IPW", "LX1691IPWTR", "LX1691PW", "LX1691PWT")}
    sheet = LX1691Sheet
    faults = FAULTS
    hardware_checks = HARDWARE_CHECKS
    trips = {"over_voltage": "ov_trip", "over_current": "oc_trip"}

    fault_names = (None, *(each.name.lower() for each in Fault.__members__.values() if each.value))
    trip_volts = TRIP_VOLTS
    closeup_ports = {
        "a_out": "A",
        "b_out": "B",
        "i_run": "I > 0.3 V",
        "i_strike": "I > 0.7 V",
        "ov_trip": "OV",
        "oc_trip": "OC",
    }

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
        if sheet.stage and sheet.stage.resonance < self.frequency(sheet):
            warnings.append(
                f"The unlit tank resonates at {si(sheet.stage.resonance, 'Hz')}, under the lamp "
                f"frequency, so the strike sweeps away from resonance."
            )
        return warnings

    def facts(self, sheet: LX1691Sheet) -> list[Fact]:
        return timing_facts(sheet) + operating_facts(sheet) + self.shared_facts(sheet)

    def front_end(self, sheet: LX1691Sheet) -> CcflFrontEnd:
        return FRONT_END

    def frequency(self, sheet: LX1691Sheet) -> float:
        return sheet.golden_parts.frequency

    def core(self, sheet: LX1691Sheet) -> LX1691Core:
        return LX1691Core(sheet.config)

    def top(self, sheet: LX1691Sheet) -> LX1691Top:
        return LX1691Top(sheet.config)

    def circuit(self, sheet: LX1691Sheet) -> Circuit:
        return circuits.lx1691(supply=sheet.stage.supply if sheet.stage else None)

    def setting(self, moment: Moment[LX1691Sheet]) -> Setting:
        pins, stage, lamp = dict(moment.sheet.pins), moment.sheet.stage, moment.sheet.lamp
        if not stage or not lamp:
            return Setting(
                moment.at, pins, LampStage(push_pull(UNPOWERED, supply=0, turns_ratio=1))
            )
        shorted = lamp.condition == "short"
        tank = stage.tank(shorted=shorted, sense_resistance=stage.r_ocsns)
        circuit = push_pull(tank, supply=stage.supply, turns_ratio=stage.turns_ratio)
        return Setting(
            moment.at,
            pins,
            LampStage(circuit, lamp.lamp(), shorted),
            {"i_sns": stage.r_isns, "oc_sns": stage.r_ocsns, "ov_sns": 1 / stage.ov_divider},
        )

    def judge(self, sheet: LX1691Sheet, trace: Trace) -> Verdict:
        return judge(sheet.golden_parts, trace)
