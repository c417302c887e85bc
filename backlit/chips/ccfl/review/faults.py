"""Why an inverter with no lamp open or shorted stopped on a fault."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from backlit_sim.golden.trace import Stay

from ....review import pins
from ....review.findings import Change, Finding, Remedy, failure, shown
from .. import limits
from ..inverter import Inverter
from ..tables import FORM_FACTOR
from . import remedies
from .estimate import unlit
from .points import Points

#: Under this burst duty a lamp check may count too few cycles.
LEAST_DUTY = 0.02


def failed_strike(
    inverter: Inverter, sheets: Sequence[Any], points: Points, stay: Stay, fault: str
) -> Finding:
    """``sheets`` are all that have been in force so far."""
    chip, bins, lasted = inverter.chip, points.bins(stay.start, stay.end), stay.end - stay.start
    acted = {name for name, port in chip.ports.items() if points.acted(port, stay.start, stay.end)}
    acted.discard("seen")
    amperes = FORM_FACTOR * bins["current_mean"].max(axis=1)
    lit = amperes > limits.DARK * inverter.rating
    reached = (
        f"In the {shown(lasted, 's')} before {fault} the voltage reached "
        f"{shown(bins['voltage_peak'].max(initial=0), 'V')} peak, and "
        f"{shown(inverter.strike_peak, 'V')} is needed."
    )
    watching = chip.current_pins[-1]
    blind = (watching,) if lit.any() else chip.limit_pins if acted else ()
    if forced := pins.ever_forced(sheets, blind):
        happened = f"{forced[0].upper()} is set in [pins], and held the strike back. {reached}"
        return failure("forced_pin", happened, pins.back_to_the_stage(forced))
    is_dark = (
        FORM_FACTOR * bins["current_mean"].max(axis=0, initial=0) < limits.DARK * inverter.rating
    )
    if lit.any() and is_dark.any() and inverter.stage.lamp_watch:
        dark = int(is_dark.argmax())
        happened = (
            f"{inverter.name(dark).capitalize()} stayed dark while the others lit, so the lamp "
            f"watch held the lamp signal back. {reached}"
        )
        return failure("lamp_dark", happened, remedies.strike_the_last(inverter, dark))
    if lit.any():
        return _lit_but_unseen(inverter, float(np.median(amperes[lit])), bins[lit], acted)
    if inverter.voltage_limit < inverter.strike_peak or acted == {"voltage"}:
        effect = "held it back" if "voltage" in acted else "would not allow that"
        happened = f"{reached} The limit of {shown(inverter.voltage_limit, 'V')} {effect}."
        return failure("voltage_limit", happened, remedies.higher_voltage_limit(inverter))
    if "current" in acted:
        happened = (
            f"{reached} The tank's own current reached the over-current limit of "
            f"{shown(chip.current_limit, 'A')} peak first, which cut the drive back."
        )
        return failure("current_limit", happened, remedies.higher_current_limit(inverter))
    is_cut_short = 0 < sheets[0].extras.strike_timeout < chip.full_strike
    if is_cut_short and unlit(inverter).most_volts > inverter.strike_peak:
        change = Change.of("extras.strike_timeout", lasted, min(1.1 * chip.full_strike, 3), "s")
        happened = f"{reached} The time ran out before the stage had given all that it can."
        return failure("no_strike", happened, Remedy([change]))
    happened = f"{reached} No limit held it back."
    return failure("no_strike", happened, remedies.more_drive(inverter, to_strike=True))


def _lit_but_unseen(
    inverter: Inverter, amperes: float, bins: NDArray[np.void], acted: Collection[str]
) -> Finding:
    chip = inverter.chip
    happened = (
        f"{inverter.each_lamp.capitalize()} lit, and carried about {shown(amperes, 'A')}. That "
        f"put {shown(np.median(bins['sense_peak']), 'V')} peak on "
        f"{chip.current_pins[-1].upper()}, and the controller takes only "
        f"{shown(chip.ignition_volts, 'V')} for a lamp."
    )
    # A sine's peak is π/2 times its rectified mean.
    at_rating = np.pi / 2 * inverter.rating * inverter.sharing * inverter.stage.r_isns / FORM_FACTOR
    if amperes > limits.LOW * inverter.rating or at_rating < chip.ignition_volts:
        return failure("sense_too_small", happened, remedies.visible_current(inverter))
    if "current" in acted and inverter.stage.supply > remedies.least_supply(inverter):
        happened += f" Over-current cut the drive back at {shown(chip.current_limit, 'A')} peak."
        return failure("current_limit", happened, remedies.higher_current_limit(inverter))
    happened += f" On {shown(inverter.stage.supply, 'V')} the stage could not drive more."
    return failure("weak_stage", happened, remedies.more_drive(inverter, to_strike=False))


def stop_in_run(
    inverter: Inverter, sheets: Sequence[Any], points: Points, stay: Stay, fault: str
) -> Finding:
    """For a fault that came too soon after its cause for a settled segment to show that."""
    chip, when = inverter.chip, f"the controller stopped with {fault} at {shown(stay.end, 's')}"
    if forced := pins.ever_forced(sheets, (*chip.current_pins, *chip.limit_pins)):
        happened = f"{forced[0].upper()} is set in [pins], and {when}."
        return failure("forced_pin", happened, pins.back_to_the_stage(forced))

    start = max(stay.start, stay.end - chip.check_time / 4)
    bins, at_a_limit = points.bins(start, stay.end), fault in ("over_voltage", "over_current")
    # A sine's peak is π/2 times its rectified mean.
    is_faint = np.pi / 2 * chip.set_volts < 1.1 * chip.seen_volts
    is_brief = chip.duty is not None and chip.duty < LEAST_DUTY
    if not at_a_limit and (is_faint or is_brief or not points.gate.touches(start, stay.end)):
        happened = (
            f"The lamp was dimmed so far that {chip.current_pins[-1].upper()} showed "
            f"{shown(bins['sense_peak'].max(initial=0), 'V')} peak at most. The controller looks "
            f"for {shown(chip.seen_volts, 'V')} in several cycles, so {when}."
        )
        is_driven = sheets[0].config.extras.checks_driven
        remedy = remedies.check_that_sees_a_dim_lamp(inverter, is_driven=is_driven)
        return failure("too_dim", happened, remedy)

    happened = (
        f"No lamp is open or shorted, yet {when}. Just before, the voltage was "
        f"{shown(bins['voltage_peak'].max(initial=0), 'V')} peak."
    )
    if (beyond := remedies.lamp_outgrows_limit(inverter)) or fault == "over_voltage":
        return failure("voltage_limit", happened + beyond, remedies.higher_voltage_limit(inverter))
    if fault == "over_current":
        return failure("current_limit", happened, remedies.higher_current_limit(inverter))
    if inverter.stage.supply < (needed := remedies.least_supply(inverter)):
        happened += (
            f" The stage needs a supply of about {shown(needed, 'V')}, and had "
            f"{shown(inverter.stage.supply, 'V')}."
        )
        return failure("weak_stage", happened, remedies.more_drive(inverter, to_strike=False))
    return failure("fault", happened, Remedy([], [*chip.gating_keys, "extras.lamp_check"]))
