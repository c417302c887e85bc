"""Which value mends what, sized by the estimate of the stage."""

from .current import (
    check_that_sees_a_dim_lamp,
    less_flash,
    less_gain,
    less_heat,
    rated_current,
    visible_current,
)
from .drive import less_drive, more_drive, strike_in_run, supply_for_the_fets
from .lamps import LAMP_WATCH, better_balance, less_stray, strike_the_last
from .protection import (
    higher_current_limit,
    higher_voltage_limit,
    lamp_outgrows_limit,
    within_the_winding_rating,
)
from .sizing import (
    CURRENT_MARGIN,
    VOLTAGE_MARGIN,
    aimed_current,
    current_limit_at,
    late_volts,
    least_supply,
    needed_current,
    stray_peak,
    voltage_limit_at,
)

__all__ = [
    "CURRENT_MARGIN",
    "LAMP_WATCH",
    "VOLTAGE_MARGIN",
    "aimed_current",
    "better_balance",
    "check_that_sees_a_dim_lamp",
    "current_limit_at",
    "higher_current_limit",
    "higher_voltage_limit",
    "lamp_outgrows_limit",
    "late_volts",
    "least_supply",
    "less_drive",
    "less_flash",
    "less_gain",
    "less_heat",
    "less_stray",
    "more_drive",
    "needed_current",
    "rated_current",
    "stray_peak",
    "strike_in_run",
    "strike_the_last",
    "supply_for_the_fets",
    "visible_current",
    "voltage_limit_at",
    "within_the_winding_rating",
]
