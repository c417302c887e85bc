"""A lamp stage around the gateware, for the engine and the golden model."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from backlit_sim.engine.lamp_plant import LampPlant, LampStage
from backlit_sim.engine.recording import Recording
from backlit_sim.engine.scenario import Scenario, Setting
from backlit_sim.golden.inputs import without_spikes
from backlit_sim.golden.signals import Logic
from backlit_sim.golden.trace import Trace
from backlit_sim.golden.verdict import Verdict
from backlit_sim.stage.drives import Word
from backlit_sim.stage.front_end import CcflFrontEnd, Channel, Pin, Rectifier, Sense
from backlit_sim.stage.lamp import WARM_TIME

from ...design.model import Design, Moment
from ..extras.scenario import with_extras
from ..family import Model
from .chip import CcflChip, CcflSheetT
from .tables import SUPPLY_STEP, UNPOWERED


class CcflModel(Model[CcflSheetT]):
    def __init__(self, chip: CcflChip[CcflSheetT]) -> None:
        self._chip, self.trips = chip, chip.trips

    def setting(self, moment: Moment[CcflSheetT]) -> Setting:
        sheet, stage, pins = moment.sheet, moment.sheet.stage, dict(moment.sheet.pins)
        if sheet.extras.supply_sense:
            pins["supply"] = float(stage.supply) if stage else 0.0
        if not stage:
            idle = self._chip.switched(UNPOWERED, supply=0, turns_ratio=1)
            return Setting(moment.at, pins, LampStage(idle))
        shorted = [group for group, each in enumerate(sheet.lamps) if each.condition == "short"]
        tank = stage.tank(sheet.arrangement, shorted)
        lamp_stage = LampStage(
            self._chip.switched(tank, supply=stage.supply, turns_ratio=stage.turns_ratio),
            [each.lamp() for each in sheet.lamps],
            sense=Sense(stage.sense),
            sensed=stage.sensed(sheet.arrangement),
            rectifier=Rectifier(stage.rectifier),
            lamp_watch=stage.lamp_watch,
            return_capacitance=stage.c_return or 0,
            rise_delays=self._chip.rise_delays(sheet),
        )
        return Setting(moment.at, pins, lamp_stage, self._chip.sense_gains(sheet))

    def _front_end(self, sheet: CcflSheetT) -> CcflFrontEnd:
        plain = self._chip.front_end(sheet)
        if not sheet.extras.supply_sense:
            return plain
        channels = [*plain.channels, Channel("supply", gain=1e-3 / SUPPLY_STEP)]
        return replace(plain, pins={**plain.pins, "supply": Pin(high=0)}, channels=channels)

    def scenario(self, design: Design[CcflSheetT]) -> Scenario:
        sheet, settings = design.sheet, [self.setting(moment) for moment in design.timeline]
        front_end = self._front_end(sheet)
        plant = LampPlant(front_end, settings[0].stage.circuit)
        plain = Scenario(
            front_end,
            plant,
            settings,
            sheet.longest_run,
            sheet.clock_hz,
            self._chip.frequency(sheet),
        )
        chip = self._chip.controller(sheet)
        slower = max(chip.frequency / chip.strike_frequency - 1, 0)
        return with_extras(replace(plain, spread=sheet.extras.spread + slower), design)

    def trace(self, design: Design[CcflSheetT], scenario: Scenario, recording: Recording) -> Trace:
        wiring = self._front_end(design.sheet)
        slow = [each.pin for each in wiring.channels if each.pin != wiring.sense]
        levels = {pin: scenario.level(pin) for pin in slow}
        if design.sheet.config.extras.dims:
            levels["brightness"] = recording.level("brightness")
        end = recording.duration
        trace = Trace(
            clock_hz=scenario.clock_hz,
            stays=recording.stays(self._chip.state_names, self._chip.fault_names),
            logic=recording.logic(),
            levels=levels | {wiring.sense: recording.binned("sense_mean")},
            steady_load=self._steady_load(design, scenario, end) & ~_late_strikes(recording),
            steady_but_for_supply=self._steady_load(design, scenario, end, "supply"),
            board=design.sheet.noise.board,
        )
        return without_spikes(trace, scenario.front_end.comparators, enable=self._chip.enable_port)

    def _steady_load(
        self, design: Design[CcflSheetT], scenario: Scenario, end: float, *but_for: str
    ) -> Logic:
        wiring = self._chip.front_end(design.sheet)

        def load(index: int) -> object:
            sheet, setting = design.timeline[index].sheet, scenario.settings[index]
            closed = all(each.present for each in setting.stage.lamps)
            closed &= setting.pins[wiring.sense] is Word.STAGE
            stage = [value for key, value in sheet.stage or () if key not in but_for]
            return (stage, sheet.lamps) if closed else None

        times = [moment.at for moment in design.timeline] + [end]
        starts, ends = [], []
        for key, group in groupby(range(len(design.timeline)), load):
            if key is not None:
                indices = list(group)
                starts.append(times[indices[0]] + 1 / scenario.clock_hz)  # keeps two loads apart
                ends.append(times[indices[-1] + 1])
        return Logic.from_spans(starts, ends)

    def judge(self, sheet: CcflSheetT, trace: Trace) -> Verdict:
        return self._chip.judge(sheet, trace)


def _late_strikes(recording: Recording) -> Logic:
    """When a lamp lights after the first, or waits to relight once cooled. Both change the load."""
    starts, ends = recording.bin_starts, recording.bins["end"] / recording.clock_hz
    lit = np.atleast_2d((recording.bins["current_mean"] > 0).T)
    later = starts[np.unique([each.argmax() for each in lit if each.any()])[1:].astype(int)]
    bright = np.flatnonzero(lit.any(axis=0))
    cooled = Logic.from_spans(ends[bright[:-1]] + WARM_TIME, starts[bright[1:]])
    return cooled | Logic.from_spans(later, later + 1 / recording.clock_hz)
