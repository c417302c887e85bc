"""The keys of ``[stage]`` that make its supply, its FETs and its core less than ideal."""

import math
from typing import Annotated, NamedTuple

from pydantic import PlainValidator, model_validator

from backlit_sim.stage.condition import Condition

from ...design.fields import (
    Amount,
    KeyProblem,
    inline_numbers,
    optional_part,
    quantity,
    word,
)
from ...design.primary import PrimaryKeys
from ...design.values import FARAD, HERTZ, OHM, VOLT, VOLT_PEAK, parse_value
from ...errors import quoted

MAX_SUPPLY = 500

#: The current loop's requirements are for a steady supply: one that moves by no more than this.
STEADY_RAIL = 0.02

_RIPPLE = {"peak": (VOLT_PEAK, 0, MAX_SUPPLY), "frequency": (HERTZ, 1, 1e6)}


class Ripple(NamedTuple):
    peak: float = 0.0
    frequency: float = 0.0


def _ripple(given: object) -> Ripple:
    if isinstance(given, dict):
        return Ripple(**inline_numbers(given, _RIPPLE))
    try:
        return Ripple(parse_value(given, VOLT, 0, 0))
    except ValueError:
        example = '{ peak = "2 V", frequency = "100 Hz" }'
        raise ValueError(f"{quoted(given)} is not a ripple; write it like {example}") from None


class RealParts(PrimaryKeys):
    supply: Annotated[float, quantity(VOLT, 0, MAX_SUPPLY)]
    supply_resistance: Annotated[float, quantity(OHM, 0, 1e3)] = 0.0
    c_supply: Annotated[float | None, optional_part(FARAD, 10e-9, 0.1)] = None
    supply_ripple: Annotated[Ripple, PlainValidator(_ripple)] = Ripple()
    core_resistance: Annotated[float | None, optional_part(OHM, 10, 10e6)] = None
    condition: Annotated[str, word(*Condition)] = Condition.GOOD

    @model_validator(mode="after")
    def _the_ripple_is_smaller_than_the_supply(self) -> "RealParts":
        if self.supply_ripple.peak > self.supply > 0:
            cause = (
                f"a peak of {VOLT.show(self.supply_ripple.peak)} would take the supply of "
                f"{VOLT.show(self.supply)} below zero"
            )
            raise KeyProblem("supply_ripple", cause)
        return self

    def amount(self, key: str) -> Amount | None:
        """A sweep varies the ripple's peak."""
        peak, frequency = self.supply_ripple
        if key not in ("supply_ripple", "supply_ripple.peak") or not frequency:
            return super().amount(key)
        unit = VOLT_PEAK.within(0, MAX_SUPPLY)
        return Amount(unit, peak, lambda volts: {"peak": volts, "frequency": frequency})

    @property
    def ripple_peak(self) -> float:
        """A supply that is switched off has none."""
        return self.supply_ripple.peak if self.supply else 0.0

    def sag(self, watts: float) -> float:
        """About the volts that the supply's resistance drops at this power."""
        return self.supply_resistance * watts / self.supply if self.supply else 0.0

    def _attenuation(self, hertz: float) -> float:
        """Of the low-pass filter that the supply's resistance and its capacitor make."""
        return math.hypot(1, 2 * math.pi * hertz * self.supply_resistance * (self.c_supply or 0))

    def source_impedance(self, hertz: float) -> float:
        """The magnitude of the supply's resistance, in parallel with its capacitor."""
        return self.supply_resistance / self._attenuation(hertz)

    def rail_swing(self, watts: float) -> float:
        """About how far the rail moves either way, as a share of the supply: with the ripple that
        passes its capacitor, and between a burst of this power and its gap."""
        if not self.supply:
            return 0.0
        ripple = self.ripple_peak / self._attenuation(self.supply_ripple.frequency)
        return (ripple + self.sag(watts) / 2) / self.supply

    @property
    def has_failed(self) -> bool:
        return self.condition != Condition.GOOD


#: The keys that change what is simulated, as opposed to ratings and the supply itself.
SIMULATED_KEYS = tuple(
    key for key in RealParts.model_fields if key not in ("supply", "fet_voltage", "fet_current")
)
