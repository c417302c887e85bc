"""Joins the SP5000 family's design keys, gateware, stage and golden model."""

from dataclasses import replace
from typing import TYPE_CHECKING

from backlit_boards.circuit import families as circuits
from backlit_boards.circuit.diagram import Circuit
from backlit_hdl.sp5000 import SP5000Core, SP5000Top
from backlit_sim.engine.lamp_plant import LampStage
from backlit_sim.engine.scenario import Setting
from backlit_sim.golden.sp5000 import datasheet, judge
from backlit_sim.golden.trace import Trace
from backlit_sim.golden.verdict import Verdict, si
from backlit_sim.stage import sp5000
from backlit_sim.stage.front_end import CcflFrontEnd
from backlit_sim.stage.full_bridge import full_bridge

from ..ccfl import hardware
from ..ccfl.family import CcflFamily
from ..ccfl.tables import UNPOWERED
from ..design.model import Moment
from ..family import Fact, Measurement
from ..report.figures import Figure
from . import switching
from .facts import chip_facts, duty_at_start
from .tables import SP5000Sheet

if TYPE_CHECKING:
    from ..simulation import Simulation

FAULTS = {
    "open_lamp": (
        "The strike time was over, and 64 driven cycles in a row showed no lamp current at OLP. "
        "If the voltage reached its limit, the lamp is worn out or unplugged. If it stayed near "
        "zero, the lamp is shorted or the bridge has no supply."
    ),
}


class SP5000(CcflFamily[SP5000Sheet]):
    name = "sp5000"
    chips = dict.fromkeys(datasheet.VARIANTS, ())
    sheet = SP5000Sheet
    faults = FAULTS
    hardware_checks = {"open_lamp": (*hardware.OPEN_LAMP, hardware.NO_DRIVE, *hardware.LEAKAGE)}
    trips = {"clamp": "clamp_trip"}

    fault_names = (None, "open_lamp")
    trip_volts = sp5000.CLAMP_VOLTS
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

    def facts(self, sheet: SP5000Sheet) -> list[Fact]:
        return chip_facts(sheet) + self.shared_facts(sheet)

    def front_end(self, sheet: SP5000Sheet) -> CcflFrontEnd:
        return sp5000.front_end(sheet.chip)

    def frequency(self, sheet: SP5000Sheet) -> float:
        return sheet.golden_parts.frequency

    def core(self, sheet: SP5000Sheet) -> SP5000Core:
        return SP5000Core(sheet.config)

    def top(self, sheet: SP5000Sheet) -> SP5000Top:
        return SP5000Top(sheet.config)

    def circuit(self, sheet: SP5000Sheet) -> Circuit:
        supply = sheet.stage.supply if sheet.stage else None
        return circuits.sp5000(chip=sheet.chip, supply=supply, dead_time=sheet.parts.t_delay)

    def setting(self, moment: Moment[SP5000Sheet]) -> Setting:
        pins, stage, lamp = dict(moment.sheet.pins), moment.sheet.stage, moment.sheet.lamp
        if not stage or not lamp:
            tank = replace(UNPOWERED, series_capacitance=1e-9)
            return Setting(moment.at, pins, LampStage(full_bridge(tank, supply=0, turns_ratio=1)))
        shorted = lamp.condition == "short"
        tank = stage.tank(shorted=shorted, series_capacitance=stage.c_series / stage.turns_ratio**2)
        circuit = full_bridge(tank, supply=stage.supply, turns_ratio=stage.turns_ratio)
        delays = dict.fromkeys(("nout1", "nout2"), moment.sheet.nmos_delay)
        return Setting(
            moment.at,
            pins,
            LampStage(circuit, lamp.lamp(), shorted, delays),
            {"inn": stage.r_isns, "olp": stage.r_isns, "clamp": 1 / stage.ov_divider},
        )

    def judge(self, sheet: SP5000Sheet, trace: Trace) -> Verdict:
        return judge(sheet.golden_parts, trace)

    def measure(self, simulation: "Simulation") -> list[Measurement]:
        return super().measure(simulation) + switching.measure(simulation)

    def figures(self, simulation: "Simulation") -> list[Figure]:
        return super().figures(simulation) + switching.figures(simulation)
