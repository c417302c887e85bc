"""The keys of an SP5000 design."""

from collections.abc import Collection
from dataclasses import replace
from typing import Annotated

from backlit_hdl.sp5000 import SP5000Config
from backlit_sim.golden.extras import Extras
from backlit_sim.golden.sp5000 import Parts
from backlit_sim.stage.arrangement import Arrangement
from backlit_sim.stage.drives import Drive, Word
from backlit_sim.stage.tank import Tank

from ...design import parts
from ...design.fields import MOST_RESTART_HZ, Table, optional_part, pin, quantity
from ...design.values import FARAD, HERTZ, OHM, SECOND
from ..ccfl.tables import CcflSheet, LoopGain, StageTable

#: The chip's absolute maximum.
MOST_VOLTS = 15


class PartsTable(parts.ChipParts):
    OTHER_PINS = {
        "cmp": "the current loop is digital; parts.loop_gain scales it",
        "inn": "the loop holds the mean across stage.r_isns, and needs no network",
        "olp": "the simulation feeds OLP from stage.r_isns",
        "clamp": "the simulation knows only the divider in [stage]",
        "pwmout": "the gateware stops the pulses itself in a gap",
        "load": "if LOAD shifts the frequency, give parts.strike_frequency",
        **dict.fromkeys(("vdd", "avdd", "pvdd"), parts.SUPPLY_FILTER),
        **dict.fromkeys(("nout1", "nout2", "pout1", "pout2"), parts.GATE_NETWORK),
        "ea": parts.LOGIC_INPUT,
        "dimdc": parts.ANALOG_INPUT,
        **dict.fromkeys(("rtdly", "ctosc", "sst", "ctpwm"), parts.INNER_BIAS),
    }

    r_rtdly: Annotated[float, quantity(OHM, 1e3, 10e6)]
    c_ctosc: Annotated[float, quantity(FARAD, 1e-12, 1e-6)]
    c_sst: Annotated[float, quantity(FARAD, 10e-12, 1e-3)]
    c_ctpwm: Annotated[float, quantity(FARAD, 1e-12, 100e-6)]
    t_delay: Annotated[float, quantity(SECOND, 50e-9, 10e-6)] = 200e-9
    t_overlap: Annotated[float, quantity(SECOND, 10e-9, 10e-6)] = 200e-9
    strike_frequency: Annotated[float | None, optional_part(HERTZ, 30e3, 250e3)] = None
    loop_gain: LoopGain = 1


class PinsTable(Table):
    ea: Annotated[Drive, pin(MOST_VOLTS, most_hz=MOST_RESTART_HZ, logic=True)] = Word.OPEN
    vdd: Annotated[Drive, pin(MOST_VOLTS, most_hz=MOST_RESTART_HZ)] = 12.0
    dimdc: Annotated[Drive, pin(MOST_VOLTS)] = Word.OPEN
    inn: Annotated[Drive, pin(MOST_VOLTS, sense=True)] = Word.STAGE
    olp: Annotated[Drive, pin(MOST_VOLTS, sense=True)] = Word.STAGE
    clamp: Annotated[Drive, pin(MOST_VOLTS, sense=True)] = Word.STAGE
    pwm: Annotated[Drive, pin(MOST_VOLTS, most_hz=100e3, logic=True)] = Word.OPEN
    frame: Annotated[Drive, pin(MOST_VOLTS, most_hz=MOST_RESTART_HZ, logic=True)] = Word.OPEN


class BridgeTable(StageTable):
    c_series: Annotated[float, quantity(FARAD, 1e-9, 1e-3)]
    nmos_delay: Annotated[float | None, quantity(SECOND, 0, 10e-6)] = None

    def tank(self, arrangement: Arrangement, shorted: Collection[int] = ()) -> Tank:
        referred = self.c_series / self.turns_ratio**2
        return replace(super().tank(arrangement, shorted), series_capacitance=referred)


class SP5000Sheet(CcflSheet):
    parts: PartsTable
    pins: PinsTable
    stage: BridgeTable | None = None

    @property
    def config(self) -> SP5000Config:
        extras = self.gateware_extras(self.golden_parts.frequency)
        return SP5000Config(
            **dict(self.parts), chip=self.chip, clock_hz=self.clock_hz, extras=extras
        )

    @property
    def golden_parts(self) -> Parts:
        return Parts(**dict(self.parts), chip=self.chip, extras=Extras(**dict(self.extras)))

    @property
    def dark_when_high(self) -> list[str]:
        is_reversed = self.config.lamp.dimming.full < self.config.lamp.dimming.dark
        return super().dark_when_high + ["dimdc"] * is_reversed

    @property
    def nmos_delay(self) -> float:
        """The turn-on delay of the NMOS gate circuit, which keeps the dead time in a reset."""
        given = self.stage.nmos_delay if self.stage else None
        return self.parts.t_delay if given is None else given
