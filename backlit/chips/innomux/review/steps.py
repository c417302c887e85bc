"""Traces a supply's failure to the step that brought it on."""

from dataclasses import replace

from backlit_sim.golden.innomux import datasheet
from backlit_sim.golden.signals import Logic

from ....design.model import Design, Moment
from ....review.findings import Change, Finding, Remedy, failure, listed, shown
from ....review.steps import undoing_steps
from ..strings import Strings
from ..tables import InnoMuxSheet
from .breaks import Breaks
from .budget import FULLY_LOADED, Budget, dimming_mode
from .strings import after_a_rise

#: What a step does shows within this time: that of an unanswered request, and a margin.
AFTERMATH = 1.2 * datasheet.ANSWER_TIME

#: What a stage that falls short can show as.
_SHORTFALLS = ("weak_stage", "power_limit", "ramp_too_fast", "ripple", "light_lost", "fault")


def blamed(design: Design[InnoMuxSheet], found: Finding, sound_at: float, at: float) -> Finding:
    """For what shows at ``at``, in a design that worked at ``sound_at``."""
    steps = {
        key: each.at
        for each in design.moments_between(sound_at, at + 1e-9)[1:]
        for key in each.changes
        if key.startswith(("stage.", "load."))
    }
    if found.id not in _SHORTFALLS or not steps:
        return found
    keys, when = list(steps), shown(max(steps.values()), "s")
    before, after = (design.moment_at(each).sheet for each in (sound_at, at))
    if keys == ["load.strings"] and (strings := Strings(before, after)).risen:
        return after_a_rise(strings, found.id, found.happened)

    changes = found.remedy.changes
    if not changes or changes[0].key in keys or not set(keys) <= _asked_for(design, after):
        found = undoing_steps(design, found, sound_at, at)
    happened = f"{found.happened} That follows the step in {listed(keys)} at {when}."
    remedy = replace(found.remedy, also=[*keys, *found.remedy.also])
    return replace(found, happened=happened, remedy=remedy)


def _asked_for(design: Design[InnoMuxSheet], sheet: InnoMuxSheet) -> set[str]:
    """The bus, and each load within its power limit. The stage is changed before these are."""
    budget = Budget(sheet, dimming_mode(design.sheet))
    within = (
        rail for rail in budget.rails[1:] if budget.pulse_rate(rail) <= budget.rate_limit(rail)
    )
    return {"stage.bus", *(rail.load_key for rail in within)}


class Steps:
    """Those of one run. ``in_run`` is high while the controller was in that state."""

    def __init__(self, design: Design[InnoMuxSheet], breaks: Breaks, in_run: Logic) -> None:
        self._design, self._breaks, self._in_run = design, breaks, in_run
        self._mode = dimming_mode(design.sheet)

    def _culprit(self, at: float) -> Moment[InnoMuxSheet]:
        """The one in force, unless a step that loaded the stage fully has only just been undone."""
        *recent, now = self._design.moments_between(max(at - AFTERMATH, 0), at + 1e-9)

        def loading(moment: Moment[InnoMuxSheet]) -> float:
            return Budget(moment.sheet, self._mode).loading

        heavy = [each for each in recent if each.at and loading(each) > FULLY_LOADED]
        return max([now, *heavy], key=loading)

    def budget(self, at: float) -> Budget:
        """The one that accounts for what shows at that time."""
        return Budget(self._culprit(at).sheet, self._mode)

    def traced(self, found: Finding, at: float) -> Finding:
        """Names the dropout of the bus, or else the step in run, that it follows."""
        if dropout := self.dropout(at, found.happened):
            return dropout
        step = self._culprit(at).at
        if not self._in_run.touches(0, step):
            return found
        earlier = [each.at for each in self._design.moments_between(0, step)]
        lasting = (
            a for a, b in zip(earlier, [*earlier[1:], step], strict=True) if b - a > AFTERMATH
        )
        return blamed(self._design, found, max(lasting, default=0), step)

    def dropout(self, at: float, effect: str) -> Finding | None:
        gaps = [gap for gap in self._breaks.dropouts if gap[0] <= at < gap[1] + AFTERMATH]
        if not gaps:
            return None
        start, end = gaps[0]
        low = self._design.moment_at(start).sheet.stage.bus
        usual = max(each.sheet.stage.bus for each in self._design.moments_between(0, start))
        happened = (
            f"At {shown(start, 's')} the bus drops to {shown(low, 'V')} for "
            f"{shown(end - start, 's')}, too low for the primary to switch. {effect}"
        )
        note = "The bulk capacitor must hold it up; look at that, and for a bad joint before it."
        remedy = Remedy([Change.of("stage.bus", low, usual, "V")], (), note)
        return failure("light_lost", happened, remedy)
