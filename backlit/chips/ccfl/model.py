"""A lamp stage around the gateware, for the engine and the golden model."""

from dataclasses import replace
from itertools import groupby

from backlit_sim.engine.lamp_plant import LampPlant, LampStage
from backlit_sim.engine.recording import Recording
from backlit_sim.engine.scenario import Scenario, Setting
from backlit_sim.golden.signals import Logic
from backlit_sim.golden.trace import Trace
from backlit_sim.golden.verdict import Verdict
from backlit_sim.stage.drives import Word

from ...design.model import Design, Moment
from ..extras.scenario import with_extras
from ..family import Model
from .chip import CcflChip, CcflSheetT
from .tables import UNPOWERED


class CcflModel(Model[CcflSheetT]):
    def __init__(self, chip: CcflChip[CcflSheetT]) -> None:
        self._chip, self.trips = chip, chip.trips

    def setting(self, moment: Moment[CcflSheetT]) -> Setting:
        sheet, stage, pins = moment.sheet, moment.sheet.stage, dict(moment.sheet.pins)
        if not stage:
            idle = self._chip.switched(UNPOWERED, supply=0, turns_ratio=1)
            return Setting(moment.at, pins, LampStage(idle))
        tank = stage.tank([each.condition == "short" for each in sheet.lamps])
        lamp_stage = LampStage(
            self._chip.switched(tank, supply=stage.supply, turns_ratio=stage.turns_ratio),
            [each.lamp() for each in sheet.lamps],
            sense=stage.sensing,
            sensed=stage.sensed(len(sheet.lamps)),
            return_capacitance=stage.c_return or 0,
            rise_delays=self._chip.rise_delays(sheet),
        )
        return Setting(moment.at, pins, lamp_stage, self._chip.sense_gains(sheet))

    def scenario(self, design: Design[CcflSheetT]) -> Scenario:
        sheet, settings = design.sheet, [self.setting(moment) for moment in design.timeline]
        front_end = self._chip.front_end(sheet)
        plant = LampPlant(front_end, settings[0].stage.circuit)
        plain = Scenario(
            front_end,
            plant,
            settings,
            sheet.longest_run,
            sheet.clock_hz,
            self._chip.frequency(sheet),
        )
        return with_extras(replace(plain, spread=sheet.extras.spread), design)

    def trace(self, design: Design[CcflSheetT], scenario: Scenario, recording: Recording) -> Trace:
        wiring = self._chip.front_end(design.sheet)
        slow = [each.pin for each in wiring.channels if each.pin != wiring.sense]
        levels = {pin: scenario.level(pin) for pin in slow}
        if design.sheet.config.extras.dims:
            levels["brightness"] = recording.level("brightness")
        return Trace(
            clock_hz=scenario.clock_hz,
            stays=recording.stays(self._chip.state_names, self._chip.fault_names),
            logic=recording.logic(),
            levels=levels | {wiring.sense: recording.binned("sense_mean")},
            steady_load=self._steady_load(design, scenario, recording.duration),
        )

    def _steady_load(self, design: Design[CcflSheetT], scenario: Scenario, end: float) -> Logic:
        wiring = self._chip.front_end(design.sheet)

        def load(index: int) -> object:
            sheet, setting = design.timeline[index].sheet, scenario.settings[index]
            closed = all(each.present for each in setting.stage.lamps)
            closed &= setting.pins[wiring.sense] is Word.STAGE
            return (sheet.stage, sheet.lamps) if closed else None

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
