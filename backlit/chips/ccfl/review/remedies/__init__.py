"""The remedies for an inverter's findings, sized by the estimate of its stage."""

from .current import (
    detect_dim_lamp,
    detectable_current,
    less_overshoot,
    less_rms_current,
    rated_current,
)
from .drive import SENSE_THE_SUPPLY, less_drive, more_drive, strike_in_run, supply_within_fet_rating
from .gain import less_gain, more_gain
from .lamps import LAMP_WATCH, better_balance, less_stray, strike_last_lamp
from .protection import (
    higher_current_limit,
    higher_voltage_limit,
    voltage_limit_note,
    within_winding_rating,
)
from .sizing import (
    CURRENT_MARGIN,
    VOLTAGE_MARGIN,
    current_limit_at,
    dark_lamp_volts,
    min_supply,
    needed_current,
    stray_peak,
    target_current,
    voltage_limit_at,
)

__all__ = [
    "CURRENT_MARGIN",
    "LAMP_WATCH",
    "SENSE_THE_SUPPLY",
    "VOLTAGE_MARGIN",
    "better_balance",
    "current_limit_at",
    "dark_lamp_volts",
    "detect_dim_lamp",
    "detectable_current",
    "higher_current_limit",
    "higher_voltage_limit",
    "less_drive",
    "less_gain",
    "less_overshoot",
    "less_rms_current",
    "less_stray",
    "min_supply",
    "more_drive",
    "more_gain",
    "needed_current",
    "rated_current",
    "stray_peak",
    "strike_in_run",
    "strike_last_lamp",
    "supply_within_fet_rating",
    "target_current",
    "voltage_limit_at",
    "voltage_limit_note",
    "within_winding_rating",
]
