"""The keys for a transformer's primary and its FETs, which every family's ``[stage]`` has."""

from typing import Annotated

from .fields import Table, optional_part, quantity
from .values import AMPERE, FARAD, HENRY, OHM, VOLT, VOLT_SECOND


class PrimaryKeys(Table):
    """A part that is left out is ideal, and a rating that is left out is not checked."""

    saturation: Annotated[float | None, optional_part(VOLT_SECOND, 1e-6, 20e-3)] = None
    primary_resistance: Annotated[float, quantity(OHM, 0, 50)] = 0.0
    primary_leakage: Annotated[float, quantity(HENRY, 0, 500e-6)] = 0.0
    fet_resistance: Annotated[float, quantity(OHM, 0, 20)] = 0.0
    fet_capacitance: Annotated[float | None, optional_part(FARAD, 0, 100e-9)] = None
    fet_voltage: Annotated[float | None, quantity(VOLT, 5, 2000)] = None
    fet_current: Annotated[float | None, quantity(AMPERE, 0.1, 1000)] = None
