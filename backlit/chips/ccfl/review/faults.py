"""Diagnoses a fault of an inverter in which no lamp is open or shorted."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from backlit_sim.golden.trace import Stay

from ....review import pins
from ....review.findings import Change, Finding, Remedy, failure, shown
from .. import limits
from ..inverter import Inverter
from ..sheet import CcflSheet
from ..tables import FORM_FACTOR
from . import remedies
from .estimate import unlit
from .operating_point import CycleData

#: Below this burst duty, the lamp check may count too few cycles.
MIN_DUTY = 0.02


def failed_strike(
    inverter: Inverter, sheets: Sequence[CcflSheet], data: CycleData, stay: Stay, fault: str
) -> Finding:
    """``sheets`` are all those that have been in force so far."""
    chip, bins, lasted = inverter.chip, data.bins(stay.start, stay.end), stay.end - stay.start
    tripped = data.tripped(chip, stay.start, stay.end)
    amperes = FORM_FACTOR * bins["current_mean"].max(axis=1)
    lit = amperes > limits.DARK * inverter.rating
    reached = (
        f"In the {shown(lasted, 's')} before the {fault} fault, the voltage reached "
        f"{shown(bins['voltage_peak'].max(initial=0), 'V')} peak; the strike needs "
        f"{shown(inverter.strike_peak, 'V')}."
    )
    detecting_pin = chip.current_pins[-1]
    suspects = (detecting_pin,) if lit.any() else chip.limit_pins if tripped else ()
    if forced := pins.ever_forced(sheets, suspects):
        message = (
            f"{forced[0].upper()} is forced in [pins], so the strike could not complete. {reached}"
        )
        return failure("forced_pin", message, pins.reconnect_to_stage(forced))
    is_dark = (
        FORM_FACTOR * bins["current_mean"].max(axis=0, initial=0) < limits.DARK * inverter.rating
    )
    if lit.any() and is_dark.any() and inverter.stage.lamp_watch:
        dark = int(is_dark.argmax())
        message = (
            f"{inverter.name(dark).capitalize()} stayed dark while the others lit, so the lamp "
            f"watch circuit blocked the lamp-current signal. {reached}"
        )
        return failure("lamp_dark", message, remedies.strike_last_lamp(inverter, dark))
    if lit.any():
        return _lit_but_undetected(inverter, float(np.median(amperes[lit])), bins[lit], tripped)
    if inverter.voltage_limit < inverter.strike_peak or tripped == ["voltage"]:
        effect = "clamped it" if "voltage" in tripped else "is below that"
        message = f"{reached} The voltage limit of {shown(inverter.voltage_limit, 'V')} {effect}."
        return failure("voltage_limit", message, remedies.higher_voltage_limit(inverter))
    if "current" in tripped:
        message = (
            f"{reached} The tank's own current reached the over-current limit of "
            f"{shown(chip.current_limit, 'A')} peak first, which cut the drive back."
        )
        return failure("current_limit", message, remedies.higher_current_limit(inverter))
    is_cut_short = 0 < sheets[0].extras.strike_timeout < chip.full_strike_time
    if is_cut_short and unlit(inverter).max_volts > inverter.strike_peak:
        change = Change.of(
            "extras.strike_timeout", lasted, min(1.1 * chip.full_strike_time, 3), "s"
        )
        message = (
            f"{reached} The strike timed out before the stage had reached its highest voltage."
        )
        return failure("no_strike", message, Remedy([change]))
    message = f"{reached} No protection limited it."
    return failure("no_strike", message, remedies.more_drive(inverter, to_strike=True))


def _lit_but_undetected(
    inverter: Inverter, amperes: float, bins: NDArray[np.void], tripped: Collection[str]
) -> Finding:
    chip = inverter.chip
    message = (
        f"{inverter.each_lamp.capitalize()} lit, and carried about {shown(amperes, 'A')}. That "
        f"put {shown(np.median(bins['sense_peak']), 'V')} peak on "
        f"{chip.current_pins[-1].upper()}, but the controller needs "
        f"{shown(chip.ignition_volts, 'V')} to detect a lamp."
    )
    # A sine's peak is π/2 times its rectified mean.
    at_rating = np.pi / 2 * inverter.rating * inverter.sharing * inverter.stage.r_isns / FORM_FACTOR
    if amperes > limits.LOW * inverter.rating or at_rating < chip.ignition_volts:
        return failure("sense_too_small", message, remedies.detectable_current(inverter))
    if "current" in tripped and inverter.stage.supply > remedies.min_supply(inverter):
        message += (
            f" Over-current protection cut the drive back at {shown(chip.current_limit, 'A')} peak."
        )
        return failure("current_limit", message, remedies.higher_current_limit(inverter))
    message += (
        f" On a supply of {shown(inverter.stage.supply, 'V')} the stage could not deliver more."
    )
    return failure("weak_stage", message, remedies.more_drive(inverter, to_strike=False))


def stop_in_run(
    inverter: Inverter, sheets: Sequence[CcflSheet], data: CycleData, stay: Stay, fault: str
) -> Finding:
    """For a fault that followed its cause too quickly for a settled segment to show the cause."""
    chip, when = inverter.chip, f"the controller stopped with {fault} at {shown(stay.end, 's')}"
    if forced := pins.ever_forced(sheets, (*chip.current_pins, *chip.limit_pins)):
        message = f"{forced[0].upper()} is forced in [pins], and {when}."
        return failure("forced_pin", message, pins.reconnect_to_stage(forced))

    start = max(stay.start, stay.end - chip.check_time / 4)
    bins, at_a_limit = data.bins(start, stay.end), fault in ("over_voltage", "over_current")
    # A sine's peak is π/2 times its rectified mean.
    is_faint = np.pi / 2 * chip.set_volts < 1.1 * chip.detect_volts
    is_brief = chip.duty is not None and chip.duty < MIN_DUTY
    if not at_a_limit and (is_faint or is_brief or not data.gate.touches(start, stay.end)):
        message = (
            f"The lamp was dimmed so far that {chip.current_pins[-1].upper()} reached only "
            f"{shown(bins['sense_peak'].max(initial=0), 'V')} peak. The lamp check needs "
            f"{shown(chip.detect_volts, 'V')} in several cycles, so {when}."
        )
        is_driven = sheets[0].config.extras.checks_driven
        remedy = remedies.detect_dim_lamp(inverter, is_driven=is_driven)
        return failure("too_dim", message, remedy)

    message = (
        f"No lamp is open or shorted, yet {when}. Just before, the voltage was "
        f"{shown(bins['voltage_peak'].max(initial=0), 'V')} peak."
    )
    if (note := remedies.voltage_limit_note(inverter)) or fault == "over_voltage":
        return failure("voltage_limit", message + note, remedies.higher_voltage_limit(inverter))
    if fault == "over_current":
        return failure("current_limit", message, remedies.higher_current_limit(inverter))
    if inverter.stage.supply < (needed := remedies.min_supply(inverter)):
        message += (
            f" The stage needs a supply of about {shown(needed, 'V')}, but had "
            f"{shown(inverter.stage.supply, 'V')}."
        )
        return failure("weak_stage", message, remedies.more_drive(inverter, to_strike=False))
    return failure("fault", message, Remedy([], [*chip.gating_keys, "extras.lamp_check"]))
