"""Whether an open or a shorted lamp ends in a fault, or leaves everything within its rating."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ....design.model import Design, Moment
from ....review.findings import Finding, Remedy, finding, share, shown
from .. import limits
from ..inverter import Inverter
from ..tables import FORM_FACTOR
from . import remedies
from .estimate import lit, one_broken, unlit
from .points import Point

IDS = {"open": "open_lamp_unseen", "short": "short_unseen"}
_WORDS = {"open": "open", "short": "shorted"}


def breaks(design: Design[Any], inverter: Inverter, at: float) -> dict[str, Design[Any]]:
    """The design up to ``at``, where a lamp breaks, and with an automatic duration."""
    before = [
        replace(each, sheet=each.sheet.model_copy(update={"duration": None}))
        for each in design.moments_between(0, at)
    ]
    # The stage is compiled for its groups of lamps, so the last lamp is apart from the start.
    apart = [
        replace(each, sheet=each.sheet.with_last_lamp(each.sheet.kinds[-1].lamp.condition))
        for each in before
    ]
    lamp, last = "The lamp" if inverter.count == 1 else "One lamp", before[-1].sheet
    timelines = {
        f"{lamp} opens": [*apart, Moment(at, last.with_last_lamp("open"), {})],
        f"{lamp} is shorted": [*apart, Moment(at, last.with_last_lamp("short"), {})],
    }
    if inverter.branches > 1 and not inverter.stage.lamp_watch:
        timelines["Every lamp opens"] = [*before, Moment(at, last.with_every_lamp("open"), {})]
    return {what: replace(design, timeline=each) for what, each in timelines.items()}


def _overstress(inverter: Inverter, loading: float, volts: float, short_amperes: float) -> str:
    """What passes its rating while the controller runs on with a broken lamp; empty if nothing.

    ``loading`` is the highest current over its lamp's rating. The others are the winding's peaks.
    Without its rating, a winding is known to stand only what sound lamps put on it.
    """
    sound, found = lit(inverter, inverter.rating), []
    if loading > limits.TOO_HIGH:
        found.append(f"Another lamp carries {share(loading)} of its rated current.")
    if volts > inverter.winding_rating:
        found.append(f"The winding is rated for {shown(inverter.winding_rating, 'V')} peak.")
    elif not inverter.stage.winding_voltage and volts > limits.RUN_OVERSHOOT * sound.winding_volts:
        found.append(
            f"Sound lamps need {shown(sound.winding_volts, 'V')}, and stage.winding_voltage does "
            f"not say that the winding stands more."
        )
    if (ratio := short_amperes / sound.winding_amperes) > limits.TOO_HIGH_RMS:
        found.append(f"The winding carries about {ratio:.1f} times its usual current.")
    return " ".join(found)


def _short_current(inverter: Inverter) -> float:
    """The winding's peak with one lamp of several shorted, as far as the supply allows."""
    state = one_broken(inverter, remedies.aimed_current(inverter), "short")[2]
    return state.winding_amperes * min(inverter.stage.supply / state.supply, 1)


def ran_on(inverter: Inverter, point: Point, seconds: float, remedy: Remedy) -> Finding:
    """For a run that has gone on for so long with a broken lamp, and settled at ``point``."""
    lamp = inverter.broken_lamps[0]
    condition = inverter.lamps[lamp].condition
    loading = float(max(point.currents / [each.run_current for each in inverter.lamps]))
    if loading < limits.DARK:
        harm = "No lamp is lit."
    else:
        amperes = _short_current(inverter) if condition == "short" and inverter.branches > 1 else 0
        harm = _overstress(inverter, loading, point.winding_volts, amperes)
    happened = (
        f"{inverter.name(lamp).capitalize()} is {_WORDS[condition]}, yet "
        f"{inverter.chip.current_pins[-1].upper()} still shows a lamp. After {shown(seconds, 's')} "
        f"the controller still holds {shown(point.winding_volts, 'V')} peak, with no fault. "
        f"{harm or 'Nothing passes its rating.'}"
    )
    return finding(IDS[condition], happened, remedy, fails=harm)


def on_paper(inverter: Inverter) -> Iterator[Finding]:
    """Where the estimate is too near a threshold to tell, it gives advice, and a run decides."""
    if inverter.stage.lamp_watch:
        return
    if inverter.stage.c_return:
        yield from _stray_shows_a_lamp(inverter)
    if inverter.branches > 1:
        for condition in IDS:
            yield from _one_of_several(inverter, condition)


def _nearness_to_a_fault(inverter: Inverter, volts: float, amperes: float) -> float:
    """The share of a limit that these peaks reach, if to stay at that limit ends in a fault."""
    chip = inverter.chip
    nearness = max(volts / inverter.voltage_limit, amperes / chip.current_limit)
    return nearness if chip.latches_at_limit else 0


def _stray_shows_a_lamp(inverter: Inverter) -> Iterator[Finding]:
    chip, dark, error = inverter.chip, unlit(inverter), limits.ESTIMATE_ERROR
    per_volt = remedies.stray_peak(inverter, 1, chip.frequency)
    # The loop stops widening the pulses once the stray current alone gives its set value.
    set_peak = math.pi / 2 * remedies.aimed_current(inverter) * inverter.sharing / FORM_FACTOR
    unlimited = min(dark.running_volts, set_peak * inverter.stage.r_isns / per_volt)
    amperes = dark.running_amperes * unlimited / max(dark.running_volts, 1)
    nearness = _nearness_to_a_fault(inverter, unlimited, amperes)
    volts = min(unlimited, inverter.voltage_limit)
    seen = volts * per_volt / chip.seen_volts
    if seen > 1 - error and nearness < 1 + error:
        fails = seen > 1 + error and nearness < 1 - error
        happened = (
            f"If {inverter.each_lamp} opens, the stray current alone puts about "
            f"{shown(volts * per_volt, 'V')} peak on {chip.current_pins[-1].upper()}, and "
            f"{shown(chip.seen_volts, 'V')} counts as a lamp. The controller "
            f"{'would' if fails else 'might'} run on, with {shown(volts, 'V')} peak on the plug."
        )
        yield finding(IDS["open"], happened, remedies.less_stray(inverter), fails=fails)


def _one_of_several(inverter: Inverter, condition: str) -> Iterator[Finding]:
    broken, _, state = one_broken(inverter, remedies.aimed_current(inverter), condition)
    # The shares of that state which the supply allows, and the voltage limit too.
    driven = min(inverter.stage.supply / state.supply, 1)
    reach = min(driven, inverter.voltage_limit / state.winding_volts)
    nearness = _nearness_to_a_fault(inverter, driven * state.winding_volts, driven * state.amperes)
    if nearness > 1 + limits.ESTIMATE_ERROR:
        return
    volts = reach * state.winding_volts
    loading = reach * max(state.currents / [each.run_current for each in broken.lamps])
    amperes = _short_current(inverter) if condition == "short" else 0
    harm = _overstress(inverter, loading, volts, amperes)
    is_sure = nearness < 1 - limits.ESTIMATE_ERROR
    happened = (
        f"If one lamp is {_WORDS[condition]}, the others still show current, so the controller "
        f"{'runs' if is_sure else 'may run'} on at about {shown(volts, 'V')} peak. "
        f"{harm or 'Nothing should pass its rating, but nothing tells of the fault.'}"
    )
    chip = inverter.chip
    if condition == "short" and "current" in chip.ports and chip.current_limit == math.inf:
        happened += " Over-current protection is not connected."
    yield finding(IDS[condition], happened, remedies.LAMP_WATCH, fails=harm and is_sure)
