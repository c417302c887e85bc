"""Attributes a supply's failure to the step that caused it."""

from dataclasses import replace

from backlit_sim.golden.innomux import datasheet
from backlit_sim.golden.signals import Logic

from ....design.model import Design, Moment
from ....review.findings import Change, Finding, Remedy, failure, listed, shown
from ....review.steps import revert_steps
from ..strings import Strings
from ..tables import InnoMuxSheet
from .budget import FULLY_LOADED, Budget, dimming_mode
from .injected_faults import InjectedFaults
from .strings import after_voltage_rise

#: A step's effect shows within this time: the handshake's timeout, plus a margin.
EFFECT_DELAY = 1.2 * datasheet.ANSWER_TIME

#: The findings that a stage with too little power can cause.
_SHORTFALLS = ("weak_stage", "power_limit", "ramp_too_fast", "ripple", "light_lost", "fault")


def attribute_to_step(
    design: Design[InnoMuxSheet], found: Finding, good_at: float, at: float
) -> Finding:
    """For a finding at time ``at``, in a design that still worked at ``good_at``."""
    steps = {
        key: each.at
        for each in design.moments_between(good_at, at + 1e-9)[1:]
        for key in each.changes
        if key.startswith(("stage.", "load."))
    }
    if found.id not in _SHORTFALLS or not steps:
        return found
    keys, when = list(steps), shown(max(steps.values()), "s")
    before, after = (design.moment_at(each).sheet for each in (good_at, at))
    if keys == ["load.strings"] and (strings := Strings(before, after)).risen:
        return after_voltage_rise(strings, found.id, found.message)

    changes = found.remedy.changes
    if not changes or changes[0].key in keys or not set(keys) <= _intended_keys(design, after):
        found = revert_steps(design, found, good_at, at)
    message = f"{found.message} That follows the step in {listed(keys)} at {when}."
    remedy = replace(found.remedy, other_keys=[*keys, *found.remedy.other_keys])
    return replace(found, message=message, remedy=remedy)


def _intended_keys(design: Design[InnoMuxSheet], sheet: InnoMuxSheet) -> set[str]:
    """The bus, and each load within its power limit. Remedies change the stage, not these."""
    budget = Budget(sheet, dimming_mode(design.sheet))
    within = (
        rail for rail in budget.rails[1:] if budget.pulse_rate(rail) <= budget.rate_limit(rail)
    )
    return {"stage.bus", *(rail.load_key for rail in within)}


class Steps:
    """The steps of one simulation. ``in_run`` is high while the controller was in run."""

    def __init__(
        self, design: Design[InnoMuxSheet], injected: InjectedFaults, in_run: Logic
    ) -> None:
        self._design, self._injected, self._in_run = design, injected, in_run
        self._mode = dimming_mode(design.sheet)

    def _responsible(self, at: float) -> Moment[InnoMuxSheet]:
        """The moment in force, unless a step that fully loaded the stage was only just reverted."""
        *recent, now = self._design.moments_between(max(at - EFFECT_DELAY, 0), at + 1e-9)

        def loading(moment: Moment[InnoMuxSheet]) -> float:
            return Budget(moment.sheet, self._mode).loading

        heavy = [each for each in recent if each.at and loading(each) > FULLY_LOADED]
        return max([now, *heavy], key=loading)

    def budget(self, at: float) -> Budget:
        """The budget that explains what is seen at that time."""
        return Budget(self._responsible(at).sheet, self._mode)

    def attribute(self, found: Finding, at: float) -> Finding:
        """Adds the bus dropout that a finding follows, or else the step in run that it follows."""
        if dropout := self.dropout(at, found.message):
            return dropout
        step = self._responsible(at).at
        if not self._in_run.touches(0, step):
            return found
        earlier = [each.at for each in self._design.moments_between(0, step)]
        lasting = (
            a for a, b in zip(earlier, [*earlier[1:], step], strict=True) if b - a > EFFECT_DELAY
        )
        return attribute_to_step(self._design, found, max(lasting, default=0), step)

    def dropout(self, at: float, effect: str) -> Finding | None:
        gaps = [gap for gap in self._injected.dropouts if gap[0] <= at < gap[1] + EFFECT_DELAY]
        if not gaps:
            return None
        start, end = gaps[0]
        low = self._design.moment_at(start).sheet.stage.bus
        usual = max(each.sheet.stage.bus for each in self._design.moments_between(0, start))
        message = (
            f"At {shown(start, 's')} the bus drops to {shown(low, 'V')} for "
            f"{shown(end - start, 's')}, too low for the primary to switch. {effect}"
        )
        note = (
            "The bulk capacitor must hold the bus up. Check it, and look for a bad joint ahead of "
            "it."
        )
        remedy = Remedy([Change.of("stage.bus", low, usual, "V")], (), note)
        return failure("light_lost", message, remedy)
