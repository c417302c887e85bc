"""What a stage needs according to the estimate, and the changes that set its limits."""

import math
from dataclasses import replace

from backlit_boards.circuit.values import nearest

from .....review.findings import Change
from ...inverter import Inverter
from ..estimate import lit, one_faulty, unlit

#: The margins that a remedy leaves above the minimum drive, voltage and current.
DRIVE_MARGIN, VOLTAGE_MARGIN, CURRENT_MARGIN = 1.2, 1.2, 1.3

TANK_KEYS = ("stage.leakage", "stage.c_parallel")

WORN_LAMP_NOTE = "That means fitting a new lamp: a worn one needs more voltage."


def target_current(inverter: Inverter) -> float:
    """The set current, but never more than the rating: no remedy may drive a lamp past that."""
    return min(max(inverter.set_current, 0.2 * inverter.rating), inverter.rating)


def min_supply(inverter: Inverter) -> float:
    """The lowest supply that both strikes the lamps and runs them."""
    return max(unlit(inverter).supply, lit(inverter, target_current(inverter)).supply)


def stage_change(inverter: Inverter, name: str, new: float, unit: str = "") -> Change:
    value = nearest(new) if unit == "Ω" else new
    return Change.of(f"stage.{name}", getattr(inverter.stage, name), value, unit)


def at_full_brightness(inverter: Inverter) -> Inverter:
    """The drive that a remedy leaves must still be enough for full brightness."""
    return replace(inverter, chip=replace(inverter.chip, set_volts=inverter.chip.full_volts))


def voltage_limit_at(inverter: Inverter, volts: float) -> Change:
    stage, divider = inverter.stage, min(volts / inverter.chip.trip_volts, 100e3)
    if stage.c_ov_top:
        return stage_change(inverter, "c_ov_bottom", stage.c_ov_top * (divider - 1), "F")
    return stage_change(inverter, "ov_divider", divider)


def highest_peak(inverter: Inverter) -> float:
    """The winding's peak voltage, in the strike or in run."""
    # Narrow pulses, and a burst's relight, peak higher than the estimate's widest pulse.
    return max(inverter.strike_peak, 1.15 * lit(inverter, target_current(inverter)).winding_volts)


def needed_current(inverter: Inverter) -> float:
    """The secondary's peak current, in the strike or in run."""
    return max(unlit(inverter).amperes, lit(inverter, target_current(inverter)).amperes)


def current_limit_at(inverter: Inverter, amperes: float) -> Change:
    return stage_change(inverter, "r_ocsns", inverter.chip.current_trip_volts / amperes, "Ω")


def dark_lamp_volts(inverter: Inverter, lamp: int) -> float:
    """The peak across a dark lamp, while the others run."""
    kind = inverter.arrangement.groups[lamp].kind
    _, dark, state = one_faulty(inverter, target_current(inverter), "open", kind)
    return float(state.lamp_volts[dark])


def stray_peak(inverter: Inverter, winding_volts: float, hertz: float) -> float:
    """What the stray capacitance alone puts on the sense pin."""
    lamp_volts = winding_volts / (inverter.per_transformer if inverter.in_series else 1)
    amperes = 2 * math.pi * hertz * (inverter.stage.c_return or 0) * lamp_volts
    return amperes * inverter.sharing * inverter.stage.r_isns
