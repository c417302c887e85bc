"""What the settled state of an inverter with sound lamps shows."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....review import pins
from ....review.findings import Finding, Remedy, advice, failure, finding, share, shown
from .. import limits
from ..inverter import Inverter
from . import bursts, remedies
from .points import Point
from .static import set_too_high


def judge_point(inverter: Inverter, sheet: Any, point: Point) -> Iterator[Finding]:
    chip = inverter.chip
    ratings = np.array([each.run_current for each in inverter.lamps])
    dark = np.flatnonzero(point.currents < limits.DARK * ratings)
    if forced := pins.forced_pins(sheet, chip.current_pins[:1]):
        happened = (
            f"{forced[0].upper()} is set in [pins], not fed by the stage, so nothing regulates the "
            f"current. It is {_carried(inverter, point)}."
        )
        yield failure("forced_pin", happened, pins.back_to_the_stage(forced))
        return
    # A lamp that only flickers shows current too, but not in most cycles.
    if (
        len(dark) == len(ratings)
        and "seen" in point.acting
        and _shows_a_lamp(inverter, sheet, point)
    ):
        yield _false_sense(inverter, sheet, point)
        return
    if not point.has_plateau and sheet.golden_parts.extras.stretches_bursts:
        return  # its ramps meet, and the golden model judges its charge

    yield from set_too_high(inverter, f", and it carried {_carried(inverter, point)}")
    if 0 < len(dark) < len(ratings):
        yield _left_dark(inverter, point, int(dark[0]))
    elif not point.has_plateau:
        yield from _short_bursts(inverter, point)
    else:
        yield from _steady(inverter, sheet, point)


def _steady(inverter: Inverter, sheet: Any, point: Point) -> Iterator[Finding]:
    """A limit or a swing that fails distorts all that would be measured after it."""
    causes = list(_held_back(inverter, sheet, point))
    is_lit = point.currents.min() >= limits.DARK * inverter.rating
    if is_lit and not any(each.is_failure for each in causes):
        causes += _swing(inverter, sheet, point)
    yield from causes
    if is_lit and not any(each.is_failure for each in causes):
        for check in (_balance, _off_its_setting, _heat):
            yield from check(inverter, point)
        if not causes:
            yield from _crest(inverter, point)


def _carried(inverter: Inverter, point: Point) -> str:
    low, high = (shown(each, "A") for each in (point.currents.min(), point.currents.max()))
    if point.currents.max() < limits.DARK * inverter.rating:
        return "no current"
    return low if low == high else f"{low} to {high}"


def _shows_a_lamp(inverter: Inverter, sheet: Any, point: Point) -> bool:
    is_forced = pins.forced_pins(sheet, inverter.chip.current_pins)
    return bool(
        is_forced or (inverter.stage.c_return and point.sense_peak > inverter.chip.seen_volts)
    )


def _false_sense(inverter: Inverter, sheet: Any, point: Point) -> Finding:
    happened = (
        f"No lamp is lit, yet {inverter.chip.current_pins[-1].upper()} shows one, so the "
        f"controller ended the strike. It runs on at {shown(point.winding_volts, 'V')} peak."
    )
    return failure("false_sense", happened, hidden_by(inverter, sheet, point))


def hidden_by(inverter: Inverter, sheet: Any, point: Point) -> Remedy:
    """What shows the controller a current while a lamp has none."""
    if forced := pins.forced_pins(sheet, inverter.chip.current_pins):
        return pins.back_to_the_stage(forced)
    if inverter.stage.c_return and point.currents.max() < limits.DARK * inverter.rating:
        return remedies.less_stray(inverter)
    return remedies.LAMP_WATCH


def _held_back(inverter: Inverter, sheet: Any, point: Point) -> Iterator[Finding]:
    """By a protection, or by the widest pulse."""
    chip, wanted = inverter.chip, remedies.aimed_current(inverter)
    reached = point.mean_current / wanted
    carried = (
        f"{inverter.each_lamp.capitalize()} carried {_carried(inverter, point)}, and "
        f"{shown(inverter.set_current, 'A')} is set"
    )
    is_set_too_high = inverter.set_current > limits.TOO_HIGH * inverter.rating
    if is_set_too_high and reached > limits.SHORT:
        return  # it needs less current, not a higher limit
    fails = chip.latches_at_limit or reached < limits.TOO_SHORT
    tripping = point.acting - {"seen"}
    if tripping and (forced := pins.forced_pins(sheet, chip.limit_pins)):
        happened = f"{forced[0].upper()} is set in [pins], and keeps tripping. {carried}."
        yield failure("forced_pin", happened, pins.back_to_the_stage(forced))
    elif "voltage" in tripping:
        happened = (
            f"{carried}. The voltage keeps reaching its limit of "
            f"{shown(inverter.voltage_limit, 'V')} peak."
        )
        yield finding(
            "voltage_limit", happened, remedies.higher_voltage_limit(inverter), fails=fails
        )
    elif "current" in tripping:
        happened = (
            f"{carried}. The secondary keeps reaching the over-current limit of "
            f"{shown(chip.current_limit, 'A')} peak, which cuts the drive back."
        )
        yield from _swing(inverter, sheet, point) if _has_drive_to_spare(inverter) else ()
        yield finding(
            "current_limit", happened, remedies.higher_current_limit(inverter), fails=fails
        )
    elif point.is_saturated(chip) and reached < limits.SHORT:
        happened = (
            f"{carried}, though the pulses were at their widest, on a supply of "
            f"{shown(inverter.stage.supply, 'V')}."
        )
        if beyond := remedies.lamp_outgrows_limit(inverter):
            happened += beyond
            yield failure("voltage_limit", happened, remedies.higher_voltage_limit(inverter))
        else:
            remedy = remedies.more_drive(inverter, to_strike=False)
            yield finding("weak_stage", happened, remedy, fails=reached < limits.TOO_SHORT)


def _has_drive_to_spare(inverter: Inverter) -> bool:
    """So much, under so ample a limit, that a swing causes the trips and not they the swing."""
    ample = inverter.chip.current_limit > 1.3 * remedies.needed_current(inverter)
    return ample and inverter.stage.supply > 2 * remedies.least_supply(inverter)


def _left_dark(inverter: Inverter, point: Point, lamp: int) -> Finding:
    needed = math.sqrt(2) * inverter.lamps[lamp].strike_voltage
    happened = (
        f"{inverter.name(lamp).capitalize()} did not light. The strike ended with the first that "
        f"did, and it now gets {shown(point.lamp_volts[lamp], 'V')} peak of the "
        f"{shown(needed, 'V')} that it needs. The brightest lamp carries "
        f"{shown(point.currents.max(), 'A')}."
    )
    return failure("lamp_dark", happened, remedies.strike_the_last(inverter, lamp))


def _short_bursts(inverter: Inverter, point: Point) -> Iterator[Finding]:
    is_too_high = point.currents.max() > limits.TOO_HIGH * max(
        inverter.rating, inverter.set_current
    )
    is_dark, trips = point.currents.max() < limits.DARK * inverter.rating, point.acting - {"seen"}
    if is_too_high or is_dark or trips:
        rate = inverter.chip.bursts.rate if inverter.chip.bursts else 0
        happened = (
            f"Bursts of {shown(point.burst_length, 's')}, at a burst rate of {shown(rate, 'Hz')}, "
            f"are too short for this stage. "
            f"In them {inverter.each_lamp} carried {_carried(inverter, point)}, and "
            f"{shown(inverter.set_current, 'A')} is set."
        )
        happened += "".join(f" The {each} limit keeps acting." for each in sorted(trips))
        yield failure("pwm_rate", happened, bursts.longer_bursts(inverter.chip))


def _swing(inverter: Inverter, sheet: Any, point: Point) -> Iterator[Finding]:
    # Too large a sense resistor raises the loop's gain as well, and is the thing to mend.
    if not point.swing or inverter.full_current < limits.TOO_LOW * inverter.rating:
        return
    low, high = point.swing
    # A spread moves the frequency on purpose, and the current with it.
    ripple = (high - low) / 2 / point.mean_current - 2 * sheet.extras.spread
    if ripple > limits.RIPPLE:
        happened = (
            f"The settled current swings from {shown(low, 'A')} to {shown(high, 'A')}, and "
            f"{shown(inverter.set_current, 'A')} is set. The loop's gain is too high for this "
            f"stage."
        )
        remedy = remedies.less_gain(sheet.parts.loop_gain)
        yield finding("oscillation", happened, remedy, fails=ripple > limits.OSCILLATION)


def _balance(inverter: Inverter, point: Point) -> Iterator[Finding]:
    if len(inverter.lamps) == 1:
        return
    loading = point.currents / [each.run_current for each in inverter.lamps]
    dimming = inverter.set_current / inverter.rating
    too_high = loading.max() > limits.TOO_HIGH >= dimming
    too_low = point.currents.min() < limits.TOO_LOW * point.mean_current
    if too_high or np.ptp(point.currents) > limits.UNEVEN * point.mean_current:
        worst = int(
            np.abs(
                point.currents - np.median(np.repeat(point.currents, inverter.arrangement.counts))
            ).argmax()
        )
        happened = (
            f"The lamps carry {_carried(inverter, point)}; the most loaded is at "
            f"{share(loading.max())} of its rating."
        )
        remedy = remedies.better_balance(inverter, worst)
        yield finding("imbalance", happened, remedy, fails=too_high or too_low)


def _off_its_setting(inverter: Inverter, point: Point) -> Iterator[Finding]:
    """With no limit acting, the lamps may still not carry what is set."""
    amperes, wanted = point.mean_current, inverter.set_current
    carried = (
        f"{inverter.each_lamp.capitalize()} carried {_carried(inverter, point)}, and "
        f"{shown(wanted, 'A')} is set."
    )
    if amperes > limits.TOO_HIGH * max(wanted, inverter.rating):
        happened = f"{carried} Even pulses of {share(point.width)} drive it too hard."
        yield failure("overdriven", happened, remedies.less_drive(inverter))
    elif (
        inverter.stage.c_return
        and point.has_arrived(inverter.chip)
        and amperes < limits.LOW * wanted
    ):
        happened = f"{carried} The rest of what the loop senses is stray current."
        fails = amperes < limits.TOO_LOW * wanted
        yield finding("false_sense", happened, remedies.less_stray(inverter), fails=fails)


def _heat(inverter: Inverter, point: Point) -> Iterator[Finding]:
    """The loop holds the mean, and the lamp is rated for the RMS value."""
    loading = point.mean_rms / inverter.rating
    if loading > limits.HIGH_RMS and inverter.set_current <= limits.HIGH * inverter.rating:
        happened = (
            f"The pulses are only {share(point.width)} wide, so the current is pointed. Its true "
            f"RMS value is {shown(point.mean_rms, 'A')}, {share(loading)} of the lamp's "
            f"{shown(inverter.rating, 'A')}."
        )
        remedy = remedies.less_heat(inverter, loading)
        yield finding("overdriven", happened, remedy, fails=loading > limits.TOO_HIGH_RMS)


def _crest(inverter: Inverter, point: Point) -> Iterator[Finding]:
    """Only near full current, where it wears the lamp."""
    crest, (low, high) = float((point.peaks / point.rms).max()), limits.USUAL_CREST
    if not low <= round(crest, 2) <= high and point.currents.max() > limits.LOW * inverter.rating:
        happened = (
            f"The current's peak is {crest:.2f} times its RMS value of "
            f"{shown(point.rms.max(), 'A')}, and {low} to {high} is usual."
        )
        if crest > high:
            happened += " A pointed current wears the lamp's electrodes."
            remedy = remedies.less_drive(inverter, "stage.c_parallel")
        else:
            happened += " It is so flat because the pulses are nearly at their widest."
            remedy = remedies.more_drive(inverter, to_strike=False)
        yield advice("crest_factor", happened, remedy)
