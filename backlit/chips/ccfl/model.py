"""Puts a lamp stage around the gateware for the engine, and has the golden model judge the run."""

import math
from dataclasses import replace
from itertools import groupby

import numpy as np

from backlit_chips.description import LampChip
from backlit_chips.pins import Role
from backlit_hdl.blocks.sequencer import State
from backlit_hdl.ccfl.faults.codes import fault_codes
from backlit_sim.engine.lamp_plant import LampPlant, LampStage
from backlit_sim.engine.recording import Recording
from backlit_sim.engine.scenario import Scenario, Setting
from backlit_sim.golden.inputs import without_spikes
from backlit_sim.golden.lamp import judge
from backlit_sim.golden.signals import Logic
from backlit_sim.golden.trace import Trace
from backlit_sim.golden.verdict import Verdict
from backlit_sim.stage.drives import Word
from backlit_sim.stage.front_end import (
    CcflFrontEnd,
    Channel,
    Pin,
    Probe,
    Rectifier,
    Sense,
    lamp_front_end,
)
from backlit_sim.stage.lamp import WARM_TIME
from backlit_sim.stage.power_stage import PowerStage
from backlit_sim.stage.secondary import Secondary
from backlit_sim.stage.tank import Tank

from ...design.model import Design, Moment
from ..extras.scenario import with_extras
from ..family import Model
from .choices import drive, faults
from .real_parts import STEADY_RAIL
from .sheet import SUPPLY_STEP, CcflSheet, input_pins
from .tables import StageTable

STATE_NAMES = tuple(name.lower() for name in State.__members__)

#: The engine needs a circuit to step even when the design has no stage; this one gets no supply.
_UNPOWERED = Tank(
    leakage=1,
    magnetizing=1,
    resistance=1,
    r_parallel=1e6,
    secondary=Secondary(capacitance=1e-9),
    series_capacitance=1e-9,
)


def fault_names(chip: LampChip) -> list[str | None]:
    """By their code on the ``fault`` port."""
    codes = fault_codes(chip).__members__
    return [name.lower() if code.value else None for name, code in codes.items()]


def _sense_gains(sheet: CcflSheet, stage: StageTable) -> dict[str, float]:
    """The volts at each sense pin per volt or ampere of what it senses."""
    gains = {
        **dict.fromkeys((Role.FEEDBACK, Role.IGNITION, Role.LAMP_CURRENT), stage.r_isns),
        Role.OVER_CURRENT: getattr(stage, "r_ocsns", 0),
        Role.OVER_VOLTAGE: 1 / stage.divider,
    }
    pins = input_pins(sheet.description)
    return {pins[role]: gain for role, gain in gains.items() if role in pins} | {"supply": 1}


class CcflModel(Model[CcflSheet]):
    def __init__(self, chip: LampChip) -> None:
        self.trips, self._topology = faults.trips(chip), drive.switches(chip).topology

    def setting(self, moment: Moment[CcflSheet]) -> Setting:
        sheet, stage, pins = moment.sheet, moment.sheet.stage, dict(moment.sheet.pins)
        if sheet.extras.supply_sense:
            pins["supply"] = float(stage.supply) if stage else 0.0
        if not stage:
            idle = PowerStage(topology=self._topology, tank=_UNPOWERED, supply=0, turns_ratio=1)
            return Setting(moment.at, pins, LampStage(idle))
        shorted = [group for group, each in enumerate(sheet.lamps) if each.condition == "short"]
        lamp_stage = LampStage(
            stage.power_stage(self._topology, sheet.arrangement, shorted),
            [each.lamp() for each in sheet.lamps],
            sense=Sense(stage.sense),
            sensed=stage.sensed(sheet.arrangement),
            rectifier=Rectifier(stage.rectifier),
            lamp_watch=stage.lamp_watch,
            return_capacitance=stage.c_return or 0,
            rise_delays=drive.rise_delays(sheet),
        )
        return Setting(moment.at, pins, lamp_stage, _sense_gains(sheet, stage))

    def _front_end(self, sheet: CcflSheet) -> CcflFrontEnd:
        plain = lamp_front_end(sheet.description)
        if not sheet.extras.supply_sense:
            return plain
        channels = [*plain.channels, Channel("supply", gain=1e-3 / SUPPLY_STEP)]
        rail = Pin(high=0, probe=Probe.RAIL_DEVIATION, always_senses=True)
        return replace(plain, pins={**plain.pins, "supply": rail}, channels=channels)

    def scenario(self, design: Design[CcflSheet]) -> Scenario:
        sheet, settings = design.sheet, [self.setting(moment) for moment in design.timeline]
        front_end = self._front_end(sheet)
        plant = LampPlant(front_end, [each.stage for each in settings])
        expected = sheet.golden_parts
        plain = Scenario(
            front_end, plant, settings, sheet.longest_run, sheet.clock_hz, expected.frequency
        )
        slower = max(expected.frequency / (expected.strike_frequency or math.inf) - 1, 0)
        return with_extras(replace(plain, spread=sheet.extras.spread + slower), design)

    def trace(self, design: Design[CcflSheet], scenario: Scenario, recording: Recording) -> Trace:
        chip, wiring = design.sheet.description, self._front_end(design.sheet)
        slow = [each.pin for each in wiring.channels if each.pin != wiring.sense]
        levels = {pin: scenario.level(pin) for pin in slow}
        if design.sheet.config.extras.dims:
            levels["brightness"] = recording.level("brightness")
        end = recording.duration
        trace = Trace(
            clock_hz=scenario.clock_hz,
            stays=recording.stays(STATE_NAMES, fault_names(chip)),
            logic=recording.logic(),
            levels=levels | {wiring.sense: recording.binned("sense_mean")},
            steady_load=self._steady_load(design, scenario, end) & ~_late_strikes(recording),
            steady_but_for_supply=self._steady_load(design, scenario, end, "supply"),
            board=design.sheet.noise.board,
        )
        return without_spikes(trace, scenario.front_end.comparators, enable=chip.port(Role.ENABLE))

    def _steady_load(
        self, design: Design[CcflSheet], scenario: Scenario, end: float, *ignored: str
    ) -> Logic:
        """High while the loop is closed on a load that keeps all but its ``ignored`` keys."""
        wiring = lamp_front_end(design.sheet.description)

        def load(index: int) -> object:
            sheet, setting = design.timeline[index].sheet, scenario.settings[index]
            closed = all(each.present for each in setting.stage.lamps)
            closed &= not sheet.has_failed_part and sheet.rail_swing <= STEADY_RAIL
            closed &= setting.pins[wiring.sense] is Word.STAGE
            stage = [value for key, value in sheet.stage or () if key not in ignored]
            return (stage, sheet.lamps) if closed else None

        times = [moment.at for moment in design.timeline] + [end]
        starts, ends = [], []
        for key, group in groupby(range(len(design.timeline)), load):
            if key is not None:
                indices = list(group)
                starts.append(times[indices[0]] + 1 / scenario.clock_hz)  # keeps two loads apart
                ends.append(times[indices[-1] + 1])
        return Logic.from_spans(starts, ends)

    def judge(self, sheet: CcflSheet, trace: Trace) -> Verdict:
        return judge(sheet.lamp_parts, sheet.golden_parts.extras, trace)


def _late_strikes(recording: Recording) -> Logic:
    """High when a further lamp ignites, or a cooled one waits to restrike. Both change the load."""
    starts, ends = recording.bin_starts, recording.bins["end"] / recording.clock_hz
    lit = np.atleast_2d((recording.bins["current_mean"] > 0).T)
    later = starts[np.unique([each.argmax() for each in lit if each.any()])[1:].astype(int)]
    bright = np.flatnonzero(lit.any(axis=0))
    cooled = Logic.from_spans(ends[bright[:-1]] + WARM_TIME, starts[bright[1:]])
    return cooled | Logic.from_spans(later, later + 1 / recording.clock_hz)
