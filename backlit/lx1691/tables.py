"""The keys of an LX1691 design."""

from typing import Annotated

from backlit_hdl.lx1691.config import BRITE_RESISTOR_RANGE, R_IR_RANGE, STRIKES, LX1691Config
from backlit_sim.golden.extras import Extras
from backlit_sim.golden.lx1691 import Parts
from backlit_sim.stage.drives import Drive, Word

from ..ccfl.tables import CcflSheet, StageTable
from ..design.fields import MOST_RESTART_HZ, Table, optional_part, pin, quantity, word
from ..design.values import OHM

#: The chip's absolute maxima: 6 V on the supply, and ±10 V on a sense pin.
MOST_VOLTS, MOST_SENSE_VOLTS = 6, 10

#: Higher than this, the front end could not tell a forced BRITE_OUT from an open one.
MOST_BRITE_OUT_VOLTS = 3.6


class PartsTable(Table):
    r_ir: Annotated[float, quantity(OHM, *R_IR_RANGE)]
    r_brite_r: Annotated[float, quantity(OHM, *BRITE_RESISTOR_RANGE)] = 20e3
    r_brite_out: Annotated[float, quantity(OHM, *BRITE_RESISTOR_RANGE)] = 20e3
    r_brite_r_vdda: Annotated[float | None, optional_part(OHM, *BRITE_RESISTOR_RANGE)] = None
    r_brite_out_vdda: Annotated[float | None, optional_part(OHM, *BRITE_RESISTOR_RANGE)] = None


class PinsTable(Table):
    enable: Annotated[Drive, pin(MOST_VOLTS, most_hz=MOST_RESTART_HZ)] = Word.OPEN
    vddp: Annotated[Drive, pin(MOST_VOLTS, most_hz=MOST_RESTART_HZ)] = 5.0
    dim_mode: Annotated[Drive, pin(MOST_VOLTS)] = Word.OPEN
    dd_clk: Annotated[Drive, pin(MOST_VOLTS)] = Word.OPEN
    brite_in: Annotated[Drive, pin(MOST_VOLTS)] = Word.OPEN
    brite_out: Annotated[Drive, pin(MOST_BRITE_OUT_VOLTS)] = Word.OPEN
    i_sns: Annotated[Drive, pin(MOST_SENSE_VOLTS, sense=True)] = Word.STAGE
    ov_sns: Annotated[Drive, pin(MOST_SENSE_VOLTS, sense=True)] = Word.STAGE
    oc_sns: Annotated[Drive, pin(MOST_SENSE_VOLTS, sense=True)] = Word.STAGE
    pwm: Annotated[Drive, pin(MOST_VOLTS, most_hz=100e3)] = Word.OPEN
    frame: Annotated[Drive, pin(MOST_VOLTS, most_hz=MOST_RESTART_HZ)] = Word.OPEN


class PushPullTable(StageTable):
    r_ocsns: Annotated[float, quantity(OHM, 0, 100e3)]


class LX1691Sheet(CcflSheet):
    revision: Annotated[str, word(*STRIKES)] = "production"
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
    def golden_parts(self) -> Parts:
        return Parts(**dict(self.parts), revision=self.revision, extras=Extras(**dict(self.extras)))
