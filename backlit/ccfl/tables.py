"""``[stage]`` and ``[lamp]``."""

import math
from typing import Annotated

from pydantic import model_validator

from backlit_hdl.extras import CcflExtras
from backlit_sim.stage.lamp import Lamp
from backlit_sim.stage.tank import Tank

from ..design.extras import CcflExtrasTable
from ..design.fields import KeyProblem, Table, quantity, word
from ..design.model import Sheet
from ..design.values import AMPERE, FARAD, HENRY, OHM, RATIO, SECOND, VOLT

#: A sine's RMS value over its rectified mean. Datasheets give the lamp current by this factor,
#: though a real stage's waveform is more pointed and has a higher RMS value.
FORM_FACTOR = math.pi / math.sqrt(8)


class StageTable(Table):
    supply: Annotated[float, quantity(VOLT, 0, 500)]
    turns_ratio: Annotated[float, quantity(RATIO, 1, 1000)]
    leakage: Annotated[float, quantity(HENRY, 1e-3, 10)]
    magnetizing: Annotated[float, quantity(HENRY, 10e-3, 1000)]
    winding_resistance: Annotated[float, quantity(OHM, 0, 100e3)]
    c_parallel: Annotated[float, quantity(FARAD, 1e-12, 10e-9)]
    r_parallel: Annotated[float, quantity(OHM, 10e3, 10e9)] = 30e6
    r_isns: Annotated[float, quantity(OHM, 1, 100e3)]
    ov_divider: Annotated[float, quantity(RATIO, 1, 100e3)]

    @property
    def resonance(self) -> float:
        """With the lamp unlit."""
        return 1 / (2 * math.pi * math.sqrt(self.leakage * self.c_parallel))

    def tank(
        self, *, shorted: bool, sense_resistance: float = 0, series_capacitance: float | None = None
    ) -> Tank:
        return Tank(
            leakage=self.leakage,
            magnetizing=self.magnetizing,
            resistance=self.winding_resistance + sense_resistance,
            capacitance=self.c_parallel,
            r_parallel=self.r_parallel,
            series_capacitance=series_capacitance,
            shorted=shorted,
        )


#: A chip on the bench still needs a circuit to step; this one has no supply.
UNPOWERED = Tank(leakage=1, magnetizing=1, resistance=1, capacitance=1e-9, r_parallel=1e6)


class LampTable(Table):
    strike_voltage: Annotated[float, quantity(VOLT, 50, 20e3)]
    run_voltage: Annotated[float, quantity(VOLT, 50, 10e3)]
    run_current: Annotated[float, quantity(AMPERE, 0.1e-3, 0.2)]
    opening_time: Annotated[float, quantity(SECOND, 0, 10e-3)] = 20e-6
    condition: Annotated[str, word("good", "open", "short")] = "good"

    @model_validator(mode="after")
    def _strikes_above_its_run_voltage(self) -> "LampTable":
        if self.strike_voltage < self.run_voltage:
            run = VOLT.show(self.run_voltage)
            raise KeyProblem("strike_voltage", f"is under run_voltage, {run}; are the two swapped?")
        return self

    def lamp(self) -> Lamp:
        return Lamp(
            strike_voltage=self.strike_voltage,
            run_voltage=self.run_voltage,
            run_current=self.run_current,
            opening_time=self.opening_time,
            present=self.condition == "good",
        )


class CcflSheet(Sheet):
    stage: StageTable | None = None
    lamp: LampTable | None = None
    extras: CcflExtrasTable

    def gateware_extras(self, frequency: float) -> CcflExtras:
        """The host is told the amperes of a sensed volt, and the share of a period in a clock."""
        scales = (FORM_FACTOR / self.stage.r_isns if self.stage else 0, frequency / self.clock_hz)
        return CcflExtras(**dict(self.extras), scales=scales if self.extras.host else ())

    @model_validator(mode="after")
    def _a_stage_has_a_lamp(self) -> "CcflSheet":
        if self.stage and not self.lamp:
            cause = (
                "missing; a [stage] needs a [lamp] with strike_voltage, run_voltage, run_current"
            )
            raise KeyProblem("lamp", cause)
        return self
