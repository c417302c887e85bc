"""Findings on the quality of the current loop, each with the gain or the part that mends it."""

from collections.abc import Callable, Iterator

from ....design.model import Design
from ....review.findings import Finding, Remedy, advice, as_percent, shown
from ..inverter import Inverter
from ..loop_quality import Aspect, LoopQuality, Quality, limits_of
from ..sheet import CcflSheet
from . import bursts, remedies
from .operating_point import CycleData

#: A trip this long before the lamp goes out is taken as the cause.
TRIP_LEAD = 0.5e-3


def loop_findings(
    design: Design[CcflSheet],
    quality: LoopQuality,
    data: CycleData,
    inverter_at: Callable[[float], Inverter],
) -> Iterator[Finding]:
    for each in (quality.worst.get(aspect) for aspect in Aspect):
        if each and not each.is_met:
            yield _finding(each, inverter_at(each.at), design.moment_at(each.at).sheet, data)


def _finding(missed: Quality, inverter: Inverter, sheet: CcflSheet, data: CycleData) -> Finding:
    aspect, at = missed.aspect, shown(missed.at, "s")
    amperes = missed.share * inverter.set_current
    size = (
        f"{shown(amperes, 'A')}, or {as_percent(missed.share)} of the set current; "
        f"{aspect.requirement} asks for {limits_of(aspect)}."
    )
    match aspect:
        case Aspect.FLASH | Aspect.OVERSHOOT:
            message = f"After ignition, at {at}, the current was still {size} That is a flash."
            return advice("overshoot", message, remedies.less_overshoot(inverter, amperes))
        case Aspect.STAYS_LIT:
            message = f"At {at} the lamp went out again, just after ignition."
            if "voltage" in data.tripped(inverter.chip, missed.at - TRIP_LEAD, missed.at):
                message += " The voltage had reached its limit, which cut the drive back."
                return advice("voltage_limit", message, remedies.higher_voltage_limit(inverter))
            remedy = remedies.less_overshoot(inverter, inverter.rating)
            if sheet.lamp_parts.loop_gain > 1:
                remedy = remedies.less_gain(inverter, sheet)
            return advice("slow_loop", message, remedy)
        case Aspect.ARRIVAL:
            message = f"After ignition, at {at}, the current was only {size}"
            return advice("slow_loop", message, remedies.more_gain(inverter, sheet))
        case Aspect.BURST_MEAN:
            message = f"From {at}, the bursts' mean current over their duty was {size}"
            return advice("burst_current", message, bursts.longer_bursts(inverter.chip))
        case Aspect.RIPPLE:
            message = f"The settled current varies from cycle to cycle. At {at} it was {size}"
            return advice("oscillation", message, remedies.less_gain(inverter, sheet))
        case Aspect.SUPPLY_STEP:
            message = f"As the supply stepped, at {at}, the current went to {size}"
            remedy = Remedy([], ["stage.supply", "stage.c_supply"], "Make that step more slowly.")
            return advice("overshoot", message, remedy)
