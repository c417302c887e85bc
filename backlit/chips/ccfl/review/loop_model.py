"""An inverter's current loop, as the floating-point model has it."""

from backlit_hdl.ccfl.control.gains import Gains
from backlit_sim.loop.margins import LoopGain
from backlit_sim.loop.plant import Plant

from ..inverter import Inverter
from ..sheet import CcflSheet
from .estimate import with_primary


def plant_of(inverter: Inverter) -> Plant:
    chip, stage = inverter.chip, inverter.stage
    return Plant(
        tank=with_primary(inverter, stage.tank(inverter.arrangement)),
        lamps=[each.lamp() for each in inverter.lamps],
        amperes=inverter.set_current,
        sensed=stage.sensed(inverter.arrangement),
        frequency=chip.frequency,
        volts=stage.supply * stage.turns_ratio,
        floats_below_zero=chip.fets_in_series == 1,
        max_duty=chip.max_duty,
    )


def loop_of(plant: Plant, sheet: CcflSheet, loop_gain: float) -> LoopGain | None:
    """``None`` if the model finds no steady state."""
    gains = Gains.for_lamp(
        period_clocks=sheet.config.timing.period_clocks,
        clock_hz=sheet.clock_hz,
        loop_gain=loop_gain,
    )
    return LoopGain(plant.linear, gains) if plant.linear else None
