"""An inverter's current loop, as the floating-point model has it."""

from backlit_sim.loop.plant import Plant

from ..inverter import Inverter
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
