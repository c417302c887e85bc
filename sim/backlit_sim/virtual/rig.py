"""From the engine's scenario to the virtual stage's structure and tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import cast

import numpy as np

from backlit_hdl.virtual.controls import LampCondition
from backlit_hdl.virtual.formats import (
    CLOCK_HZ,
    FILTER_SHIFT,
    GATE_LATENCY,
    MULTIPLIERS,
    Structure,
)
from backlit_hdl.virtual.tables import Words

from ..engine.lamp_plant import LampStage
from ..engine.scenario import Scenario, Setting
from ..stage.drives import Square
from ..stage.front_end import FILTER_TIME, CcflFrontEnd, Probe
from ..stage.state_space import Matrix
from . import pin_tables, stage_tables
from .ideal import IdealStage
from .pin_tables import Pins
from .scales import Misfit, Scales, scales_for

#: Tried in this order. The common values come first, since each needs its own compile.
CURRENT_BITS = (6, 7, 5, 8, 4)
WIDENINGS = (1, 2, 4)

SERIAL_INPUT = "uart_rx"


@dataclass(frozen=True, kw_only=True)
class Choices:
    """One moment of a design, in every state that the buttons and the host can select.

    ``supplied`` has a setting with a good lamp for each supply level, and ``dimmed`` the pins that
    change for each dimming level.
    """

    condition: LampCondition
    supplied: Sequence[Setting]
    shorted: Setting
    dimmed: Sequence[Pins]

    @property
    def nominal(self) -> Setting:
        return self.supplied[0]

    @property
    def stage(self) -> LampStage:
        return cast(LampStage, self.nominal.stage)


@dataclass(frozen=True)
class Rig:
    """A virtual stage. ``words`` has the tables at each moment; a bitstream has only the first."""

    structure: Structure
    scales: Scales
    words: Sequence[Words]


def rig_for(scenario: Scenario, moments: Sequence[Choices], enable: str) -> Rig:
    """``enable`` is the port with the role ``ENABLE``. Raises ``Misfit``."""
    front_end, errors = cast(CcflFrontEnd, scenario.front_end), []
    _refuse_built_in_changes(front_end.gates, [each.stage for each in moments])
    for current_bits, widening in product(CURRENT_BITS, WIDENINGS):
        structure = _structure(front_end, moments, enable, current_bits)
        scales = _scales(front_end, moments[0], structure, scenario.frequency, widening)
        try:
            words: list[Words] = []
            for each in moments:
                words.append(_words(front_end, structure, scales, each, words[-1] if words else {}))
        except Misfit as error:
            errors.append(error)
        else:
            return Rig(structure, scales, words)
    raise errors[0]


def _ideal(setting: Setting) -> IdealStage:
    return IdealStage.of(setting.stage.power)


def _slopes(stage: LampStage) -> Matrix:
    return stage.power.tank.equations().drive


def _refuse_built_in_changes(gates: Sequence[str], stages: Sequence[LampStage]) -> None:
    first, cause = stages[0], "it is built into the virtual stage, so no step may change it"
    for stage in stages[1:]:
        if stage.rise_clocks(gates, CLOCK_HZ) != first.rise_clocks(gates, CLOCK_HZ):
            raise Misfit("stage.nmos_delay", cause)
        if not np.allclose(_slopes(stage), _slopes(first), rtol=1e-9, atol=1e-9):
            raise Misfit("stage.leakage or stage.magnetizing", cause)


def _trip_clocks(front_end: CcflFrontEnd, ports: Sequence[str]) -> int:
    return max((front_end.comparators[each].delay_clocks(CLOCK_HZ) for each in ports), default=0)


def _structure(
    front_end: CcflFrontEnd, moments: Sequence[Choices], enable: str, current_bits: int
) -> Structure:
    def ports(probe: Probe | None) -> list[str]:
        return [
            port
            for port, each in front_end.comparators.items()
            if front_end.pins[each.pin].probe is probe and port != SERIAL_INPUT
        ]

    drives = [pins for each in moments for pins in (each.nominal.pins, *each.dimmed)]
    circuit = _ideal(moments[0].nominal)
    secondary = ports(Probe.SECONDARY_CURRENT)
    structure = Structure(
        states=circuit.states - 1,
        winding=circuit.voltages - 1,
        current_bits=current_bits,
        gates=moments[0].stage.rise_clocks(front_end.gates, CLOCK_HZ),
        voltage_trips=ports(Probe.LAMP_VOLTAGE),
        current_trips=ports(Probe.WATCHED_CURRENT),
        secondary_trips=secondary,
        secondary_delay=max(_trip_clocks(front_end, secondary) - GATE_LATENCY - 2, 0),
        levels=ports(None),
        waves=[
            port
            for port in ports(None)
            if any(isinstance(each.get(front_end.comparators[port].pin), Square) for each in drives)
        ],
        enable=enable,
        sense_channel=[each.pin for each in front_end.channels].index(front_end.sense),
        filter_clocks=round(-math.log1p(-(2**-FILTER_SHIFT)) * FILTER_TIME * CLOCK_HZ),
    )
    if (needed := structure.multipliers) > MULTIPLIERS:
        cause = f"with it this stage needs {needed} multipliers, and the FPGA has {MULTIPLIERS}"
        raise Misfit("stage.c_ballast", cause)
    return structure


def _scales(
    front_end: CcflFrontEnd, first: Choices, structure: Structure, frequency: float, widening: int
) -> Scales:
    gains, trip = first.nominal.sense_gains, front_end.comparators[structure.voltage_trips[0]]
    return scales_for(
        _ideal(first.nominal),
        _ideal(first.shorted),
        first.stage.lamps[0],
        frequency=frequency,
        voltage_limit=trip.rising / gains[trip.pin],
        sense_gain=gains[front_end.sense],
        current_bits=structure.current_bits,
        widening=widening,
    )


def _words(
    front_end: CcflFrontEnd, structure: Structure, scales: Scales, moment: Choices, before: Words
) -> Words:
    stage, nominal = moment.stage, moment.nominal
    supplied = [*moment.supplied, moment.supplied[-1]]  # a table's size is a power of two
    words = {
        **stage_tables.network_tables(
            structure,
            scales,
            [_ideal(nominal), _ideal(moment.shorted)],
            sense_gain=nominal.sense_gains[front_end.sense],
            return_capacitance=stage.return_capacitance,
            trip_clocks=_trip_clocks(front_end, structure.voltage_trips),
        ),
        **stage_tables.drive_tables(scales, [_ideal(each) for each in supplied]),
        **stage_tables.lamp_tables(stage.lamps[0], scales, _ideal(nominal)),
        **dict(pin_tables.threshold_tables(structure, scales, front_end, nominal)),
        "lamp_condition": [int(moment.condition)],
        "codes": pin_tables.code_table(
            front_end, [{**each.pins, **dimmed} for each in supplied for dimmed in moment.dimmed]
        ),
    }
    dimmed = [{**nominal.pins, **each} for each in moment.dimmed]
    for port in structure.levels:
        was_high = before.get(f"{port}_drive", [0])[0] == 1
        drives, waves = pin_tables.logic_tables(port, front_end, dimmed, was_high=was_high)
        words[f"{port}_drive"] = drives
        words |= {f"{port}_wave": waves} if port in structure.waves else {}
    return words
