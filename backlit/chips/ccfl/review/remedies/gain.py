"""Remedies that change the loop's gain, checked against its margins in the model."""

from collections.abc import Iterable

from backlit_chips.description import LampParts

from .....review.findings import Change, Remedy
from ...inverter import Inverter
from ...sheet import CcflSheet
from ..loop_model import loop_of, plant_of
from .drive import less_drive
from .sizing import TANK_KEYS

_KEY, _RANGE = "parts.loop_gain", LampParts.ranges()["loop_gain"]


def _first_with_margins(
    inverter: Inverter, sheet: CcflSheet, gains: Iterable[float]
) -> Remedy | None:
    plant = plant_of(inverter)
    for gain in gains:
        if (loop := loop_of(plant, sheet, gain)) and loop.has_margins:
            note = (
                f"In the loop's model, that leaves margins of {loop.phase_margin:.0f}° and "
                f"{loop.gain_margin:.0f} dB."
            )
            return Remedy([Change.to(_KEY, gain)], [_KEY, *TANK_KEYS], note)
    return None


def less_gain(inverter: Inverter, sheet: CcflSheet) -> Remedy:
    """At most half, since noise or a steep stage can unsettle a loop that has its margins."""
    gain = sheet.lamp_parts.loop_gain
    lower = [each for each in (1, 0.5, 0.25, _RANGE.low) if each <= max(gain / 2, gain > 1)]
    unchecked = Remedy([Change.to(_KEY, each) for each in lower[:1]], [_KEY, *TANK_KEYS])
    return _first_with_margins(inverter, sheet, lower) or unchecked


def more_gain(inverter: Inverter, sheet: CcflSheet) -> Remedy:
    """If the margins allow none, then wider pulses, which start nearer to the width they need."""
    gain = sheet.lamp_parts.loop_gain
    higher = [round(gain * each, 2) for each in (2, 1.5) if gain * each <= _RANGE.high]
    return _first_with_margins(inverter, sheet, higher) or less_drive(inverter)
