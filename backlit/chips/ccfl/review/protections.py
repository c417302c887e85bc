"""Checks that an open or a shorted lamp ends in a fault, or leaves everything within its rating."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ....design.model import Design, Moment
from ....review.findings import Finding, Remedy, as_percent, finding, shown
from .. import limits
from ..inverter import Inverter
from ..sheet import CcflSheet
from ..tables import FORM_FACTOR
from . import remedies
from .estimate import lit, one_faulty, unlit
from .operating_point import OperatingPoint

IDS = {"open": "open_lamp_unseen", "short": "short_unseen"}
_WORDS = {"open": "open", "short": "shorted"}


def injections(
    design: Design[CcflSheet], inverter: Inverter, at: float
) -> dict[str, Design[CcflSheet]]:
    """The design up to ``at``, followed by each lamp fault in turn, with an automatic duration."""
    before = [
        replace(each, sheet=each.sheet.model_copy(update={"duration": None}))
        for each in design.moments_between(0, at)
    ]
    # The stage is compiled for its groups of lamps, so the last lamp is its own group throughout.
    regrouped = [
        replace(each, sheet=each.sheet.with_last_lamp(each.sheet.kinds[-1].lamp.condition))
        for each in before
    ]
    lamp, last = "The lamp" if inverter.count == 1 else "One lamp", before[-1].sheet
    timelines = {
        f"{lamp} opens": [*regrouped, Moment(at, last.with_last_lamp("open"), {})],
        f"{lamp} is shorted": [*regrouped, Moment(at, last.with_last_lamp("short"), {})],
    }
    if inverter.branches > 1 and not inverter.stage.lamp_watch:
        timelines["Every lamp opens"] = [*before, Moment(at, last.with_every_lamp("open"), {})]
    return {what: replace(design, timeline=each) for what, each in timelines.items()}


def _overstress(inverter: Inverter, loading: float, volts: float, short_amperes: float) -> str:
    """What exceeds its rating while the controller keeps driving a faulty lamp; "" if nothing.

    ``loading`` is the highest lamp current over its rating; the other two are the winding's peaks.
    A winding with no rating is known to withstand only what good lamps put on it.
    """
    normal, found = lit(inverter, inverter.rating), []
    if loading > limits.TOO_HIGH:
        found.append(f"Another lamp carries {as_percent(loading)} of its rated current.")
    if volts > inverter.winding_rating:
        found.append(f"The winding is rated for {shown(inverter.winding_rating, 'V')} peak.")
    elif not inverter.stage.winding_voltage and volts > limits.RUN_OVERSHOOT * normal.winding_volts:
        found.append(
            f"Good lamps need only {shown(normal.winding_volts, 'V')}, and stage.winding_voltage "
            f"is not given, so the winding is not known to withstand more."
        )
    if (ratio := short_amperes / normal.winding_amperes) > limits.TOO_HIGH_RMS:
        found.append(f"The winding carries about {ratio:.1f} times its usual current.")
    return " ".join(found)


def _short_current(inverter: Inverter) -> float:
    """The winding's peak current with one of several lamps shorted, limited by the supply."""
    state = one_faulty(inverter, remedies.target_current(inverter), "short")[2]
    return state.winding_amperes * min(inverter.stage.supply / state.supply, 1)


def undetected_fault(
    inverter: Inverter, point: OperatingPoint, seconds: float, remedy: Remedy
) -> Finding:
    """For a run that went on for ``seconds`` with a faulty lamp, and settled at ``point``."""
    lamp = inverter.faulty_lamps[0]
    condition = inverter.lamps[lamp].condition
    loading = float(max(point.currents / [each.run_current for each in inverter.lamps]))
    if loading < limits.DARK:
        damage = "No lamp is lit."
    else:
        amperes = _short_current(inverter) if condition == "short" and inverter.branches > 1 else 0
        damage = _overstress(inverter, loading, point.winding_volts, amperes)
    message = (
        f"{inverter.name(lamp).capitalize()} is {_WORDS[condition]}, yet "
        f"{inverter.chip.current_pins[-1].upper()} still shows lamp current. After "
        f"{shown(seconds, 's')} the controller is still driving {shown(point.winding_volts, 'V')} "
        f"peak, and reports no fault. {damage or 'Nothing exceeds its rating.'}"
    )
    return finding(IDS[condition], message, remedy, fails=damage)


def estimated_findings(inverter: Inverter) -> Iterator[Finding]:
    """An estimate that is too near a threshold gives only advice, and a simulation decides."""
    if inverter.stage.lamp_watch:
        return
    if inverter.stage.c_return:
        yield from _stray_masks_open_lamp(inverter)
    if inverter.branches > 1:
        for condition in IDS:
            yield from _one_of_several(inverter, condition)


def _fraction_of_trip(inverter: Inverter, volts: float, amperes: float) -> float:
    """These peaks as a fraction of the nearest limit; zero if the limits latch no fault."""
    chip = inverter.chip
    of_trip = max(volts / inverter.voltage_limit, amperes / chip.current_limit)
    return of_trip if chip.latches_at_limit else 0


def _stray_masks_open_lamp(inverter: Inverter) -> Iterator[Finding]:
    chip, dark, error = inverter.chip, unlit(inverter), limits.ESTIMATE_ERROR
    per_volt = remedies.stray_peak(inverter, 1, chip.frequency)
    # The loop stops widening the pulses once the stray current alone gives its set value.
    set_peak = math.pi / 2 * remedies.target_current(inverter) * inverter.sharing / FORM_FACTOR
    unlimited = min(dark.running_volts, set_peak * inverter.stage.r_isns / per_volt)
    amperes = dark.running_amperes * unlimited / max(dark.running_volts, 1)
    of_trip = _fraction_of_trip(inverter, unlimited, amperes)
    volts = min(unlimited, inverter.voltage_limit)
    of_threshold = volts * per_volt / chip.detect_volts
    if of_threshold > 1 - error and of_trip < 1 + error:
        fails = of_threshold > 1 + error and of_trip < 1 - error
        message = (
            f"If {inverter.each_lamp} opens, the stray current alone puts about "
            f"{shown(volts * per_volt, 'V')} peak on {chip.current_pins[-1].upper()}, and the "
            f"lamp-detection threshold is {shown(chip.detect_volts, 'V')}. The controller "
            f"{'would' if fails else 'might'} keep running, with {shown(volts, 'V')} peak on the "
            f"connector."
        )
        yield finding(IDS["open"], message, remedies.less_stray(inverter), fails=fails)


def _one_of_several(inverter: Inverter, condition: str) -> Iterator[Finding]:
    faulty, _, state = one_faulty(inverter, remedies.target_current(inverter), condition)
    # The fraction of that state that the supply allows, and that the voltage limit allows too.
    driven = min(inverter.stage.supply / state.supply, 1)
    reach = min(driven, inverter.voltage_limit / state.winding_volts)
    of_trip = _fraction_of_trip(inverter, driven * state.winding_volts, driven * state.amperes)
    if of_trip > 1 + limits.ESTIMATE_ERROR:
        return
    volts = reach * state.winding_volts
    loading = reach * max(state.currents / [each.run_current for each in faulty.lamps])
    amperes = _short_current(inverter) if condition == "short" else 0
    damage = _overstress(inverter, loading, volts, amperes)
    is_sure = of_trip < 1 - limits.ESTIMATE_ERROR
    message = (
        f"If one lamp is {_WORDS[condition]}, the others still show current, so the controller "
        f"{'keeps' if is_sure else 'may keep'} running at about {shown(volts, 'V')} peak. "
        f"{damage or 'Nothing should exceed its rating, but no fault is reported.'}"
    )
    chip = inverter.chip
    if condition == "short" and "current" in chip.ports and chip.current_limit == math.inf:
        message += " Over-current protection is not connected."
    yield finding(IDS[condition], message, remedies.LAMP_WATCH, fails=damage and is_sure)
