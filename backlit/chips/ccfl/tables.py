"""``[stage]`` and ``[[lamp]]``."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Annotated, NamedTuple, Self

from pydantic import PrivateAttr, model_validator

from backlit_sim.stage.arrangement import Arrangement, arrange
from backlit_sim.stage.condition import Condition
from backlit_sim.stage.front_end import Rectifier, Sense
from backlit_sim.stage.lamp import Lamp
from backlit_sim.stage.power_stage import PowerStage, Topology
from backlit_sim.stage.secondary import LampWiring, Secondary
from backlit_sim.stage.tank import Tank

from ...design.fields import KeyProblem, Table, flag, optional_part, quantity, whole, word
from ...design.values import AMPERE_RMS, FARAD, HENRY, OHM, RATIO, SECOND, VOLT, VOLT_RMS
from .real_parts import RealParts

#: The ratio of a sine's RMS value to its rectified mean. Datasheets state the lamp current with
#: this factor, though a real waveform has a higher crest factor and a higher RMS value.
FORM_FACTOR = math.pi / math.sqrt(8)

#: Defaults: the ratio of magnetizing to leakage inductance, and the winding resistance in ohms.
MAGNETIZING_RATIO, WINDING_RESISTANCE = 10, 600

#: A push-pull pair's leakage rings with this if the design gives no ``fet_capacitance``.
ASSUMED_FET_FARADS = 200e-12

DIVIDER_RANGE = (1, 100e3)

MAX_LAMPS = 24


class StageTable(RealParts):
    """The keys that every lamp chip has."""

    turns_ratio: Annotated[float, quantity(RATIO, 1, 1000)]
    leakage: Annotated[float, quantity(HENRY, 1e-3, 10)]
    magnetizing: Annotated[float | None, quantity(HENRY, 10e-3, 1000)] = None
    winding_resistance: Annotated[float, quantity(OHM, 0, 100e3)] = WINDING_RESISTANCE
    c_parallel: Annotated[float, quantity(FARAD, 1e-12, 10e-9)]
    r_parallel: Annotated[float, quantity(OHM, 10e3, 10e9)] = 30e6
    r_isns: Annotated[float, quantity(OHM, 1, 100e3)]
    ov_divider: Annotated[float | None, quantity(RATIO, *DIVIDER_RANGE)] = None
    c_ov_top: Annotated[float | None, optional_part(FARAD, 0.1e-12, 1e-9)] = None
    c_ov_bottom: Annotated[float | None, optional_part(FARAD, 100e-12, 10e-6)] = None
    lamp_wiring: Annotated[str | None, word(*LampWiring)] = None
    c_ballast: Annotated[float | None, optional_part(FARAD, 1e-12, 10e-9)] = None
    sense: Annotated[str, word(*Sense)] = Sense.SUM
    c_return: Annotated[float | None, optional_part(FARAD, 0, 1e-9)] = None
    transformers: Annotated[int | None, whole(1, MAX_LAMPS)] = None
    rectifier: Annotated[str, word(*Rectifier)] = Rectifier.FULL
    lamp_watch: Annotated[bool, flag()] = False
    winding_voltage: Annotated[float | None, quantity(VOLT_RMS, 100, 20e3)] = None
    #: The last transformer fails during the run, so it is simulated apart from any like it.
    _last_apart: bool = PrivateAttr(False)

    @model_validator(mode="after")
    def _has_one_voltage_divider(self) -> "StageTable":
        self.require_one_of("ov_divider", ("c_ov_top", "c_ov_bottom"))
        if self.c_ov_top and self.c_ov_bottom and self.c_ov_bottom <= self.c_ov_top:
            raise KeyProblem("c_ov_bottom", "is not above c_ov_top; are the two swapped?")
        if self.divider > DIVIDER_RANGE[1]:
            cause = f"with c_ov_top divides by {self.divider:.0f}; allowed: up to 100000"
            raise KeyProblem("c_ov_bottom", cause)
        return self

    @model_validator(mode="after")
    def _only_ballasted_lamps_have_ballast(self) -> "StageTable":
        if self.wiring is LampWiring.BALLASTED and not self.c_ballast:
            raise KeyProblem("c_ballast", "missing; ballasted lamps each need their capacitor")
        if self.wiring is not LampWiring.BALLASTED and self.c_ballast:
            cause = f'is only for lamp_wiring = "ballasted", not "{self.wiring}"'
            raise KeyProblem("c_ballast", cause)
        return self

    @property
    def wiring(self) -> LampWiring:
        implied = LampWiring.BALLASTED if self.c_ballast else LampWiring.OWN_TRANSFORMER
        return LampWiring(self.lamp_wiring or implied)

    @property
    def divider(self) -> float:
        """The ratio of the winding voltage to the voltage at the over-voltage pin."""
        if self.c_ov_top and self.c_ov_bottom:
            return 1 + self.c_ov_bottom / self.c_ov_top
        return self.ov_divider or math.inf

    @property
    def magnetizing_inductance(self) -> float:
        return self.magnetizing or MAGNETIZING_RATIO * self.leakage

    @property
    def total_leakage(self) -> float:
        """With the primary's, referred to the secondary."""
        return self.leakage + self.turns_ratio**2 * self.primary_leakage

    @property
    def sense_resistance(self) -> float:
        """Mean volts at the feedback pin per ampere of full-wave rectified lamp current."""
        return self.r_isns / 2 if self.rectifier == Rectifier.HALF else self.r_isns

    def arrange(self, kinds: Sequence["LampKind"]) -> Arrangement:
        counts = tuple(each.lamp.count for each in kinds)
        usual = sum(counts) if self.wiring is LampWiring.OWN_TRANSFORMER else 1
        return arrange(counts, self.transformers or usual, self._last_apart)

    def with_last_transformer_apart(self) -> Self:
        stage = self.model_copy()
        stage._last_apart = True
        return stage

    def secondary(self, arrangement: Arrangement, shorted: Collection[int] = ()) -> Secondary:
        divider = (self.c_ov_top or 0) * (1 - 1 / self.divider)  # its two capacitors in series
        return Secondary(
            capacitance=self.c_parallel + divider,
            wiring=self.wiring,
            ballast=self.c_ballast or 0,
            lamp_capacitance=self.c_return or 0,
            arrangement=arrangement,
            shorted=tuple(shorted),
        )

    def resonance(self, arrangement: Arrangement) -> float:
        """The tank's resonant frequency while no lamp is lit."""
        farads = self.secondary(arrangement).unlit_capacitance
        return 1 / (2 * math.pi * math.sqrt(self.total_leakage * farads))

    def tank(self, arrangement: Arrangement, shorted: Collection[int] = ()) -> Tank:
        """``shorted`` lists the groups whose lamps are shorted."""
        return Tank(
            leakage=self.leakage,
            magnetizing=self.magnetizing_inductance,
            resistance=self.winding_resistance,
            r_parallel=self.r_parallel,
            secondary=self.secondary(arrangement, shorted),
        )

    def assumes_fet_capacitance(self, topology: Topology) -> bool:
        """With none at all, a push-pull pair's leakage would ring to any voltage."""
        rings = topology is Topology.PUSH_PULL and self.primary_leakage > 0
        return rings and not self.fet_capacitance

    def power_stage(
        self, topology: Topology, arrangement: Arrangement, shorted: Collection[int] = ()
    ) -> PowerStage:
        assumed = ASSUMED_FET_FARADS * self.assumes_fet_capacitance(topology)
        return PowerStage(
            topology=topology,
            tank=self.tank(arrangement, shorted),
            turns_ratio=self.turns_ratio,
            supply=self.supply,
            supply_resistance=self.supply_resistance,
            supply_capacitance=self.c_supply or 0,
            ripple_peak=self.ripple_peak,
            ripple_frequency=self.supply_ripple.frequency,
            fet_resistance=self.fet_resistance,
            fet_capacitance=self.fet_capacitance or assumed,
            primary_resistance=self.primary_resistance,
            primary_leakage=self.primary_leakage,
            core_resistance=self.core_resistance or math.inf,
            saturation=self.saturation or math.inf,
            condition=Condition(self.condition),
        )

    def returns(self, arrangement: Arrangement) -> list[int]:
        """For each group, how many of its lamps have a cold end that could be sensed.

        Lamps in series return through the last of their string.
        """
        if self.wiring is not LampWiring.SERIES:
            return arrangement.counts
        ends = [0] * len(arrangement.groups)
        for winding, strings in enumerate(arrangement.transformers):
            ends[arrangement.on_winding(winding)[-1]] = strings
        return ends

    def sensed(self, arrangement: Arrangement) -> list[int]:
        """For each group, the weight of one lamp's current at the current-sense pin."""
        ends = self.returns(arrangement)
        if self.sense == Sense.FIRST:
            first = next(group for group in arrangement.on_winding(0) if ends[group])
            return [int(group == first) for group in range(len(ends))]
        return ends if self.sense == Sense.SUM else [min(each, 1) for each in ends]

    def sharing(self, arrangement: Arrangement) -> int:
        """How many lamps' currents add up in the sense resistor."""
        return sum(self.returns(arrangement)) if self.sense == Sense.SUM else 1


class OverCurrentKeys(StageTable):
    """For a chip that senses the secondary current."""

    r_ocsns: Annotated[float, quantity(OHM, 0, 100e3)]

    def tank(self, arrangement: Arrangement, shorted: Collection[int] = ()) -> Tank:
        tank = super().tank(arrangement, shorted)
        if self.sense == Sense.SUM:
            return replace(tank, shared_resistance=self.r_ocsns)
        return replace(tank, resistance=tank.resistance + self.r_ocsns)


class BridgeKeys(StageTable):
    """For a chip that drives a full bridge."""

    c_series: Annotated[float, quantity(FARAD, 1e-9, 1e-3)]
    nmos_delay: Annotated[float | None, quantity(SECOND, 0, 10e-6)] = None

    def tank(self, arrangement: Arrangement, shorted: Collection[int] = ()) -> Tank:
        referred = self.c_series / self.turns_ratio**2
        return replace(super().tank(arrangement, shorted), series_capacitance=referred)


class LampTable(Table):
    count: Annotated[int, whole(1, MAX_LAMPS)] = 1
    strike_voltage: Annotated[float, quantity(VOLT_RMS, 50, 20e3)]
    run_voltage: Annotated[float, quantity(VOLT_RMS, 50, 10e3)]
    run_current: Annotated[float, quantity(AMPERE_RMS, 0.1e-3, 0.2)]
    opening_time: Annotated[float, quantity(SECOND, 0, 10e-3)] = 20e-6
    condition: Annotated[str, word("good", "open", "short", "arcing")] = "good"

    @model_validator(mode="after")
    def _strikes_above_its_run_voltage(self) -> "LampTable":
        if self.strike_voltage < self.run_voltage:
            run = VOLT.show(self.run_voltage)
            raise KeyProblem("strike_voltage", f"is under run_voltage, {run}; are the two swapped?")
        return self

    def lamp(self) -> Lamp:
        return Lamp(
            strike_voltage=self.strike_voltage,
            run_voltage=self.run_voltage,
            run_current=self.run_current,
            opening_time=self.opening_time,
            present=self.condition in ("good", "arcing"),
            arcs=self.condition == "arcing",
        )


class LampKind(NamedTuple):
    """A ``[[lamp]]`` table. Steps and findings refer to it by the name ``table``."""

    table: str
    lamp: LampTable


def rated_power(kinds: Sequence[LampKind]) -> float:
    return sum(each.count * each.run_voltage * each.run_current for _, each in kinds)


def with_last_lamp(kinds: Sequence[LampKind], condition: str) -> list[LampKind]:
    """Splits off the last lamp as a kind of its own, in the given condition."""
    *others, (table, lamp) = kinds
    rest = [LampKind(table, lamp.model_copy(update={"count": lamp.count - 1}))] * (lamp.count > 1)
    last = lamp.model_copy(update={"count": 1, "condition": condition})
    return [*others, *rest, LampKind(table, last)]
