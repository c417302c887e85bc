"""Findings on the steady state of an inverter whose lamps are good."""

import math
from collections.abc import Iterator

import numpy as np

from ....review import pins
from ....review.findings import Finding, Remedy, advice, as_percent, failure, finding, shown
from ....review.ratings import against_rating
from .. import limits
from ..inverter import Inverter
from ..sheet import CcflSheet
from . import bursts, remedies
from .operating_point import OperatingPoint
from .static import current_set_too_high


def steady_state_findings(
    inverter: Inverter, sheet: CcflSheet, point: OperatingPoint
) -> Iterator[Finding]:
    chip = inverter.chip
    ratings = np.array([each.run_current for each in inverter.lamps])
    dark = np.flatnonzero(point.currents < limits.DARK * ratings)
    if forced := pins.forced_pins(sheet, chip.current_pins[:1]):
        message = (
            f"{forced[0].upper()} is forced in [pins] instead of following the stage, so the "
            f"current is not regulated. {_actual_and_set(inverter, point)}"
        )
        yield failure("forced_pin", message, pins.reconnect_to_stage(forced))
        return
    # A lamp that only flickers shows current too, but not in most cycles.
    if (
        len(dark) == len(ratings)
        and point.detects_lamp
        and _has_false_signal(inverter, sheet, point)
    ):
        yield _false_sense(inverter, sheet, point)
        return
    if not point.has_plateau and sheet.golden_parts.extras.stretches_bursts:
        return  # a soft burst that is all ramp; the golden model checks its charge

    yield from current_set_too_high(inverter, f"The simulation shows {_carried(inverter, point)}.")
    if 0 < len(dark) < len(ratings):
        yield _left_dark(inverter, point, int(dark[0]))
    elif not point.has_plateau:
        yield from _short_bursts(inverter, point)
    else:
        yield from _steady(inverter, sheet, point)


def _steady(inverter: Inverter, sheet: CcflSheet, point: OperatingPoint) -> Iterator[Finding]:
    """A failing limit or oscillation distorts the other measurements, so those are then skipped."""
    causes = list(_limited(inverter, sheet, point))
    is_lit = point.currents.min() >= limits.DARK * inverter.rating
    if is_lit and not any(each.is_failure for each in causes):
        causes += _oscillation(inverter, sheet, point)
    yield from causes
    if is_lit and not any(each.is_failure for each in causes):
        for check in (_balance, _current_error, _rms_current):
            yield from check(inverter, point)
        if not causes:
            yield from _crest(inverter, point)


def _carried(inverter: Inverter, point: OperatingPoint) -> str:
    low, high = (shown(each, "A") for each in (point.currents.min(), point.currents.max()))
    if point.currents.max() < limits.DARK * inverter.rating:
        return "no current"
    return low if low == high else f"{low} to {high}"


def _actual_and_set(inverter: Inverter, point: OperatingPoint) -> str:
    return (
        f"{inverter.each_lamp.capitalize()} carried {_carried(inverter, point)}; the set current "
        f"is {shown(inverter.set_current, 'A')}."
    )


def _has_false_signal(inverter: Inverter, sheet: CcflSheet, point: OperatingPoint) -> bool:
    is_forced = pins.forced_pins(sheet, inverter.chip.current_pins)
    return bool(
        is_forced or (inverter.stage.c_return and point.sense_peak > inverter.chip.detect_volts)
    )


def _false_sense(inverter: Inverter, sheet: CcflSheet, point: OperatingPoint) -> Finding:
    message = (
        f"No lamp is lit, yet {inverter.chip.current_pins[-1].upper()} shows lamp current, so the "
        f"controller ended the strike. It keeps running at {shown(point.winding_volts, 'V')} peak."
    )
    return failure("false_sense", message, unmask_lamp_fault(inverter, sheet, point))


def unmask_lamp_fault(inverter: Inverter, sheet: CcflSheet, point: OperatingPoint) -> Remedy:
    """The remedy for whatever makes the controller sense current while a lamp has none."""
    if forced := pins.forced_pins(sheet, inverter.chip.current_pins):
        return pins.reconnect_to_stage(forced)
    if inverter.stage.c_return and point.currents.max() < limits.DARK * inverter.rating:
        return remedies.less_stray(inverter)
    return remedies.LAMP_WATCH


def _limited(inverter: Inverter, sheet: CcflSheet, point: OperatingPoint) -> Iterator[Finding]:
    """The current is held below its setting by a protection, or by the maximum duty."""
    chip, wanted = inverter.chip, remedies.target_current(inverter)
    reached = point.mean_current / wanted
    carried = _actual_and_set(inverter, point)
    is_set_too_high = inverter.set_current > limits.TOO_HIGH * inverter.rating
    if is_set_too_high and reached > limits.WEAK:
        return  # it needs less current, not a higher limit
    fails = chip.latches_at_limit or reached < limits.TOO_WEAK
    if point.tripping and (forced := pins.forced_pins(sheet, chip.limit_pins)):
        message = (
            f"{forced[0].upper()} is forced in [pins], and keeps tripping its protection. {carried}"
        )
        yield failure("forced_pin", message, pins.reconnect_to_stage(forced))
    elif "voltage" in point.tripping:
        message = (
            f"{carried} The voltage keeps reaching its limit of "
            f"{shown(inverter.voltage_limit, 'V')} peak."
        )
        yield from _oscillation(inverter, sheet, point) if _has_drive_to_spare(inverter) else ()
        yield finding(
            "voltage_limit", message, remedies.higher_voltage_limit(inverter), fails=fails
        )
    elif "current" in point.tripping:
        message = (
            f"{carried} The secondary current keeps reaching the over-current limit of "
            f"{shown(chip.current_limit, 'A')} peak, which cuts the drive back."
        )
        yield from _oscillation(inverter, sheet, point) if _has_drive_to_spare(inverter) else ()
        yield finding(
            "current_limit", message, remedies.higher_current_limit(inverter), fails=fails
        )
    elif point.is_saturated(chip) and reached < limits.WEAK:
        message = (
            f"{carried} The drive was at maximum duty, on a supply of "
            f"{shown(inverter.stage.supply, 'V')}."
        )
        if note := remedies.voltage_limit_note(inverter):
            message += note
            yield failure("voltage_limit", message, remedies.higher_voltage_limit(inverter))
        else:
            remedy = remedies.more_drive(inverter, to_strike=False)
            yield finding("weak_stage", message, remedy, fails=reached < limits.TOO_WEAK)


def _has_drive_to_spare(inverter: Inverter) -> bool:
    """With this much margin, trips are the effect of an oscillation and not its cause."""
    ample = inverter.chip.current_limit > 1.3 * remedies.needed_current(inverter)
    return ample and inverter.stage.supply > 2 * remedies.min_supply(inverter)


def _left_dark(inverter: Inverter, point: OperatingPoint, lamp: int) -> Finding:
    needed = math.sqrt(2) * inverter.lamps[lamp].strike_voltage
    message = (
        f"{inverter.name(lamp).capitalize()} did not light. The strike ended when the first lamp "
        f"lit. The dark lamp now gets {shown(point.lamp_volts[lamp], 'V')} peak, but needs "
        f"{shown(needed, 'V')}. The brightest lamp carries {shown(point.currents.max(), 'A')}."
    )
    return failure("lamp_dark", message, remedies.strike_last_lamp(inverter, lamp))


def _short_bursts(inverter: Inverter, point: OperatingPoint) -> Iterator[Finding]:
    is_too_high = point.currents.max() > limits.TOO_HIGH * max(
        inverter.rating, inverter.set_current
    )
    is_dark, trips = point.currents.max() < limits.DARK * inverter.rating, point.tripping
    if is_too_high or is_dark or trips:
        rate = inverter.chip.bursts.rate if inverter.chip.bursts else 0
        message = (
            f"Bursts of {shown(point.burst_length, 's')}, at a burst frequency of "
            f"{shown(rate, 'Hz')}, are too short for this stage. "
            f"{_actual_and_set(inverter, point)}"
        )
        message += "".join(f" The {each} limit keeps tripping." for each in sorted(trips))
        yield failure("pwm_rate", message, bursts.longer_bursts(inverter.chip))


def _oscillation(inverter: Inverter, sheet: CcflSheet, point: OperatingPoint) -> Iterator[Finding]:
    # A sense resistor that is too large also raises the loop gain, and must be fixed first.
    if not point.swing or inverter.full_current < limits.TOO_LOW * inverter.rating:
        return
    low, high = point.swing
    # Spread spectrum moves the frequency on purpose, and the current with it.
    ripple = (high - low) / 2 / point.mean_current - 2 * sheet.extras.spread
    if ripple <= limits.RIPPLE:
        return
    between = (
        f"between {shown(low, 'A')} and {shown(high, 'A')}; the set current is "
        f"{shown(inverter.set_current, 'A')}."
    )
    fails = ripple > limits.OSCILLATION
    if ripple < limits.SUPPLY_GAIN * sheet.rail_swing:
        message = (
            f"The supply moves by about ±{as_percent(sheet.rail_swing)}, and the current with it, "
            f"{between}"
        )
        keys = ["stage.supply_ripple", "stage.supply_resistance", "stage.c_supply"]
        note = "Look for dried-out capacitors in the supply, and for a bad fuse or plug."
        can_sense = inverter.stage.ripple_peak and not sheet.extras.supply_sense
        remedy = Remedy([remedies.SENSE_THE_SUPPLY] if can_sense else [], keys, note)
        yield finding("supply_ripple", message, remedy, fails=fails)
    else:
        message = f"The current oscillates {between} The loop gain is too high for this stage."
        remedy = remedies.less_gain(inverter, sheet)
        yield finding("oscillation", message, remedy, fails=fails)


def _balance(inverter: Inverter, point: OperatingPoint) -> Iterator[Finding]:
    if len(inverter.lamps) == 1:
        return
    loading = point.currents / [each.run_current for each in inverter.lamps]
    dimming = inverter.set_current / inverter.rating
    too_high = loading.max() > limits.TOO_HIGH >= dimming
    too_low = point.currents.min() < limits.TOO_LOW * point.mean_current
    if too_high or np.ptp(point.currents) > limits.IMBALANCE * point.mean_current:
        median = np.median(np.repeat(point.currents, inverter.arrangement.counts))
        worst = int(np.abs(point.currents - median).argmax())
        message = (
            f"The lamps carry {_carried(inverter, point)}; the most loaded is at "
            f"{as_percent(loading.max())} of its rating."
        )
        remedy = remedies.better_balance(inverter, worst)
        yield finding("imbalance", message, remedy, fails=too_high or too_low)


def _current_error(inverter: Inverter, point: OperatingPoint) -> Iterator[Finding]:
    """Even with no limit acting, the lamps may not carry the set current."""
    amperes, wanted = point.mean_current, inverter.set_current
    carried = _actual_and_set(inverter, point)
    if amperes > limits.TOO_HIGH * max(wanted, inverter.rating):
        message = f"{carried} Even a duty of {as_percent(point.width)} drives it too hard."
        yield failure("overdriven", message, remedies.less_drive(inverter))
    elif (
        inverter.stage.c_return
        and point.is_regulating(inverter.chip)
        and amperes < limits.LOW * wanted
    ):
        message = f"{carried} The rest of what the loop senses is stray current."
        fails = amperes < limits.TOO_LOW * wanted
        yield finding("false_sense", message, remedies.less_stray(inverter), fails=fails)


def _rms_current(inverter: Inverter, point: OperatingPoint) -> Iterator[Finding]:
    """The loop regulates the rectified mean, but the lamp is rated for the RMS value."""
    loading = point.mean_rms / inverter.rating
    if loading > limits.HIGH_RMS and inverter.set_current <= limits.HIGH * inverter.rating:
        message = (
            f"The duty is only {as_percent(point.width)}, so the current is peaky. Its true RMS "
            f"value is {against_rating(point.mean_rms, inverter.each_lamp, inverter.rating)}."
        )
        remedy = remedies.less_rms_current(inverter, loading)
        yield finding("overdriven", message, remedy, fails=loading > limits.TOO_HIGH_RMS)


def _crest(inverter: Inverter, point: OperatingPoint) -> Iterator[Finding]:
    """Checked only near full current, where the crest factor wears the lamp."""
    crest, (low, high) = float((point.peaks / point.rms).max()), limits.USUAL_CREST
    if not low <= round(crest, 2) <= high and point.currents.max() > limits.LOW * inverter.rating:
        message = (
            f"The crest factor is {crest:.2f}, at {shown(point.rms.max(), 'A')} RMS; {low} to "
            f"{high} is usual."
        )
        if crest > high:
            message += " A peaky current wears the lamp's electrodes."
            remedy = remedies.less_drive(inverter, "stage.c_parallel")
        else:
            message += " It is this low because the drive is near its maximum duty."
            remedy = remedies.more_drive(inverter, to_strike=False)
        yield advice("crest_factor", message, remedy)
