"""The keys of an LX1691 design."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Annotated

from pydantic import model_validator

from backlit_chips.lx1691 import REVISIONS
from backlit_hdl.lx1691 import LX1691Config
from backlit_sim.engine.scenario import steady_volts
from backlit_sim.golden.extras import Extras
from backlit_sim.golden.lx1691 import Parts
from backlit_sim.golden.lx1691.datasheet import EXTERNAL_ABOVE
from backlit_sim.stage.arrangement import Arrangement
from backlit_sim.stage.drives import Drive, Square, Word
from backlit_sim.stage.front_end import Rectifier, Sense
from backlit_sim.stage.lx1691 import FRONT_END
from backlit_sim.stage.tank import Tank

from ...design import parts
from ...design.fields import MOST_RESTART_HZ, KeyProblem, Table, optional_part, pin, quantity, word
from ...design.values import OHM
from ..ccfl.tables import CcflSheet, LoopGain, StageTable

#: The chip's absolute maxima: 6 V on the supply, and ±10 V on a sense pin.
MOST_VOLTS, MOST_SENSE_VOLTS = 6, 10

#: Higher than this, the front end could not tell a forced BRITE_OUT from an open one.
MOST_BRITE_OUT_VOLTS = 3.6


class PartsTable(parts.ChipParts):
    OTHER_PINS = {
        "ea_out": "the current loop is digital; parts.loop_gain scales it",
        **dict.fromkeys(("vdda", "vddp"), parts.SUPPLY_FILTER),
        **dict.fromkeys(("aout", "bout"), parts.GATE_NETWORK),
        **dict.fromkeys(("enable", "dd_clk"), parts.LOGIC_INPUT),
        **dict.fromkeys(("dim_mode", "brite_in"), parts.ANALOG_INPUT),
        **dict.fromkeys(("brite_r", "brite_out"), "the gateware works out this pin's DC level"),
        "ir": parts.INNER_BIAS,
        "i_sns": "the simulation knows only the sense resistor, stage.r_isns",
        "oc_sns": "the simulation knows only the sense resistor, stage.r_ocsns",
        "ov_sns": "the simulation knows only the divider in [stage]",
    }

    r_ir: Annotated[float, quantity(OHM, 20e3, 175e3)]
    r_brite_r: Annotated[float, quantity(OHM, 1e3, 1e6)] = 20e3
    r_brite_out: Annotated[float, quantity(OHM, 1e3, 1e6)] = 20e3
    r_brite_r_vdda: Annotated[float | None, optional_part(OHM, 1e3, 1e6)] = None
    r_brite_out_vdda: Annotated[float | None, optional_part(OHM, 1e3, 1e6)] = None
    loop_gain: LoopGain = 1


class PinsTable(Table):
    enable: Annotated[Drive, pin(MOST_VOLTS, most_hz=MOST_RESTART_HZ, logic=True)] = Word.OPEN
    vddp: Annotated[Drive, pin(MOST_VOLTS, most_hz=MOST_RESTART_HZ)] = 5.0
    dim_mode: Annotated[Drive, pin(MOST_VOLTS, logic=True)] = Word.OPEN
    dd_clk: Annotated[Drive, pin(MOST_VOLTS, logic=True)] = Word.OPEN
    brite_in: Annotated[Drive, pin(MOST_VOLTS)] = Word.OPEN
    brite_out: Annotated[Drive, pin(MOST_BRITE_OUT_VOLTS)] = Word.OPEN
    i_sns: Annotated[Drive, pin(MOST_SENSE_VOLTS, sense=True)] = Word.STAGE
    ov_sns: Annotated[Drive, pin(MOST_SENSE_VOLTS, sense=True)] = Word.STAGE
    oc_sns: Annotated[Drive, pin(MOST_SENSE_VOLTS, sense=True)] = Word.STAGE
    pwm: Annotated[Drive, pin(MOST_VOLTS, most_hz=100e3, logic=True)] = Word.OPEN
    frame: Annotated[Drive, pin(MOST_VOLTS, most_hz=MOST_RESTART_HZ, logic=True)] = Word.OPEN


class PushPullTable(StageTable):
    r_ocsns: Annotated[float, quantity(OHM, 0, 100e3)]

    @model_validator(mode="after")
    def _needs_no_rectifier(self) -> "PushPullTable":
        if self.rectifier != Rectifier.FULL:
            cause = "the LX1691 rectifies both half-waves at I_SNS itself; leave the key out"
            raise KeyProblem("rectifier", cause)
        return self

    def tank(self, arrangement: Arrangement, shorted: Collection[int] = ()) -> Tank:
        tank = super().tank(arrangement, shorted)
        if self.sense == Sense.SUM:
            return replace(tank, shared_resistance=self.r_ocsns)
        return replace(tank, resistance=tank.resistance + self.r_ocsns)


class LX1691Sheet(CcflSheet):
    revision: Annotated[str, word(*REVISIONS)] = "production"
    parts: PartsTable
    pins: PinsTable
    stage: PushPullTable | None = None

    @property
    def config(self) -> LX1691Config:
        extras = self.gateware_extras(self.golden_parts.frequency)
        return LX1691Config(
            **dict(self.parts), revision=self.revision, clock_hz=self.clock_hz, extras=extras
        )

    @property
    def dark_when_high(self) -> list[str]:
        """A board that straps DD_CLK low has the reversed polarity, but for external bursts."""
        dd_clk, dim_mode = (
            math.nan if isinstance(drive, Square) else steady_volts(FRONT_END.pins[name], drive)
            for name, drive in [("dd_clk", self.pins.dd_clk), ("dim_mode", self.pins.dim_mode)]
        )
        is_reversed = dd_clk < FRONT_END.comparators["dd_clk"].rising and dim_mode <= EXTERNAL_ABOVE
        return super().dark_when_high + ["brite_in"] * is_reversed

    @property
    def golden_parts(self) -> Parts:
        return Parts(**dict(self.parts), revision=self.revision, extras=Extras(**dict(self.extras)))
