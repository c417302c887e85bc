"""The design file of a lamp inverter: what all chips have in common."""

import math
from typing import ClassVar, Self

from pydantic import PrivateAttr, model_validator

from backlit_chips.choices import MultiModeDimming, TriangleDimming
from backlit_chips.description import LampChip, LampParts
from backlit_chips.pins import Role
from backlit_chips.values import Formula
from backlit_hdl.ccfl.config import LampConfig
from backlit_hdl.extras import CcflExtras
from backlit_hdl.extras.config import SUPPLY_DIVIDER_BITS
from backlit_sim.engine.scenario import steady_volts
from backlit_sim.golden.expected import Expected
from backlit_sim.golden.extras import Extras
from backlit_sim.stage.arrangement import Arrangement
from backlit_sim.stage.drives import Drive, Square
from backlit_sim.stage.front_end import lamp_front_end
from backlit_sim.stage.secondary import LampWiring

from ...design.extras import CcflExtrasTable
from ...design.fields import KeyProblem, Table
from ...design.lamps import LAMP_TABLES
from ...design.model import Sheet
from ...design.parts import ChipParts
from ...design.values import VOLT
from .tables import (
    FORM_FACTOR,
    MAX_LAMPS,
    LampKind,
    LampTable,
    StageTable,
    rated_power,
    with_last_lamp,
)

#: Volts per ADC count of the sensed stage supply.
SUPPLY_STEP = 2**SUPPLY_DIVIDER_BITS / 1000


def input_pins(chip: LampChip) -> dict[Role, str]:
    """The name of the pin behind each comparator and ADC input."""
    return {role: each.pin for role, each in (chip.comparators | chip.adc_inputs).items()}


class CcflSheet(Sheet):
    """``keys.py`` makes a subclass for each family, with its ``parts``, ``pins`` and ``stage``."""

    PARTS: ClassVar[type[LampParts]]

    parts: ChipParts
    pins: Table
    stage: StageTable | None = None
    lamp: LampTable | None = None
    lamp2: LampTable | None = None
    lamp3: LampTable | None = None
    lamp4: LampTable | None = None
    extras: CcflExtrasTable
    #: Overrides the condition of the last lamp only, which a table with a ``count`` cannot express.
    _last_lamp: str | None = PrivateAttr(None)

    @property
    def lamp_parts(self) -> LampParts:
        variants = {key: getattr(self, key) for key in self.PARTS.variants()}
        return self.PARTS(**dict(self.parts), **variants)

    @property
    def description(self) -> LampChip:
        return self.lamp_parts.description

    @property
    def golden_parts(self) -> Expected:
        return Expected(self.lamp_parts, Extras(**dict(self.extras)))

    @property
    def config(self) -> LampConfig:
        scales = self._host_scales if self.extras.host else ()
        extras = CcflExtras(**dict(self.extras), scales=scales)
        return LampConfig(self.lamp_parts, self.clock_hz, extras)

    @property
    def _host_scales(self) -> tuple[float, ...]:
        """Lamp amperes per sensed volt, lamp periods per clock, and supply volts per ADC count."""
        amperes = FORM_FACTOR / self.stage.sense_resistance if self.stage else 0
        periods = self.golden_parts.frequency / self.clock_hz
        return amperes, periods, SUPPLY_STEP * self.extras.supply_sense

    def retuned(self, formula: Formula, factor: float) -> tuple[str, float, float, str]:
        """The key, old value, new value and unit of the part that scales a formula by ``factor``.

        The formula's last part is the one to change, since the others may set other times too.
        """
        key = formula.keys[-1]
        old = getattr(self.parts, key)
        new = old / factor if key in formula.per else old * factor
        return f"parts.{key}", old, new, self.PARTS.ranges()[key].unit

    def pin_name(self, role: Role) -> str:
        return input_pins(self.description)[role]

    def pin_drive(self, role: Role) -> Drive:
        return getattr(self.pins, self.pin_name(role))

    def pin_volts(self, role: Role) -> float:
        """The DC level of a pin; NaN if it is pulsed."""
        if isinstance(drive := self.pin_drive(role), Square):
            return math.nan
        return steady_volts(lamp_front_end(self.description).pins[self.pin_name(role)], drive)

    def threshold(self, role: Role) -> float:
        return self.description.comparators[role].rising.typ

    @property
    def dark_when_high(self) -> list[str]:
        match self.description.dimming:
            case TriangleDimming(dark=dark, full=full):
                is_reversed = dark > full
            case MultiModeDimming(external_above=external):
                # A clock pin strapped low reverses the polarity, except with external bursts.
                is_low = self.pin_volts(Role.DIMMING_CLOCK) < self.threshold(Role.DIMMING_CLOCK)
                is_reversed = is_low and self.pin_volts(Role.DIMMING_MODE) <= external.typ
        return super().dark_when_high + [self.pin_name(Role.BRIGHTNESS)] * is_reversed

    @property
    def has_rectifier(self) -> bool:
        """Whether the chip rectifies the lamp current itself; otherwise the board's diodes do."""
        return self.description.pin(self.pin_name(Role.FEEDBACK)).rectified

    @property
    def voltage_limit(self) -> float:
        """The peak winding voltage at which the over-voltage protection trips."""
        return self.threshold(Role.OVER_VOLTAGE) * self.stage.divider if self.stage else math.inf

    @property
    def current_limit(self) -> float:
        """The peak secondary current at which the over-current protection trips, if it can."""
        ohms = getattr(self.stage, "r_ocsns", 0)
        return self.threshold(Role.OVER_CURRENT) / ohms if ohms else math.inf

    @property
    def kinds(self) -> list[LampKind]:
        kinds = [LampKind(name, lamp) for name in LAMP_TABLES if (lamp := getattr(self, name))]
        return with_last_lamp(kinds, self._last_lamp) if self._last_lamp else kinds

    @property
    def arrangement(self) -> Arrangement:
        """Needs a stage."""
        assert self.stage
        return self.stage.arrange(self.kinds)

    @property
    def lamps(self) -> list[LampTable]:
        """The simulated lamps: one for each group of identical ones."""
        kinds = self.kinds
        return [kinds[each.kind].lamp for each in self.arrangement.groups] if self.stage else []

    @property
    def rail_swing(self) -> float:
        """With the lamps at their rated power."""
        return self.stage.rail_swing(rated_power(self.kinds)) if self.stage else 0.0

    @property
    def has_failed_part(self) -> bool:
        """A FET, a transformer or a lamp's contact. An open or a shorted lamp is not counted."""
        arcs = any(lamp.condition == "arcing" for _, lamp in self.kinds)
        return bool(self.stage and (self.stage.has_failed or arcs))

    def with_last_lamp(self, condition: str) -> Self:
        sheet = self.model_copy()
        sheet._last_lamp = condition
        return sheet

    def with_every_lamp(self, condition: str) -> Self:
        lamps = {
            name: lamp.model_copy(update={"condition": condition}) for name, lamp in self.kinds
        }
        return self.model_copy(update=lamps)

    @model_validator(mode="after")
    def _a_sensed_supply_is_in_the_adc_range(self) -> "CcflSheet":
        maximum = 4095 * SUPPLY_STEP
        if self.extras.supply_sense and self.stage and self.stage.supply > maximum:
            cause = f"is over the {VOLT.show(maximum)} that extras.supply_sense can read"
            raise KeyProblem("stage.supply", cause)
        return self

    @model_validator(mode="after")
    def _a_stage_has_a_lamp(self) -> "CcflSheet":
        if self.stage and not self.lamp:
            cause = (
                "missing; a [stage] needs a [lamp] with strike_voltage, run_voltage, run_current"
            )
            raise KeyProblem("lamp", cause)
        return self

    @model_validator(mode="after")
    def _the_lamps_fill_the_transformers(self) -> "CcflSheet":
        kinds, stage = self.kinds, self.stage
        if (lamps := sum(each.lamp.count for each in kinds)) > MAX_LAMPS:
            cause = f"there are {lamps} lamps in all; allowed: up to {MAX_LAMPS}"
            raise KeyProblem(f"{max(kinds, key=lambda each: each.lamp.count).table}.count", cause)
        if not stage or not stage.transformers:
            return self
        has = f"there {'are' if lamps > 1 else 'is'} {lamps} lamp{'s' * (lamps > 1)}"
        if lamps % stage.transformers:
            cause = f"{has}, which {stage.transformers} transformers cannot share equally"
            raise KeyProblem("stage.transformers", f"{cause}; lamp.count is for the whole board")
        if stage.wiring is LampWiring.OWN_TRANSFORMER and stage.transformers != lamps:
            cause = f'{has}, so they share; give c_ballast, or lamp_wiring = "series"'
            raise KeyProblem("stage.transformers", cause)
        return self
