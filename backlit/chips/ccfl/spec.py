"""The rules for a lamp family's design files."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from backlit_chips.description import LampParts
from backlit_sim.notation import si
from backlit_sim.stage.condition import Condition

from ...design.fields import KeyProblem
from ...design.lamps import LAMP_TABLES
from ...design.model import Moment, Spec
from .choices import drive, strike
from .choices.dimming import dimmer_of
from .keys import sheet_class
from .real_parts import STEADY_RAIL
from .sheet import CcflSheet
from .template import filled_template


class CcflSpec(Spec[CcflSheet]):
    stepped = ("pins", "stage", *LAMP_TABLES, "host")
    tolerances = {
        "stage.supply": "10 %",
        "stage.leakage": "30 %",
        "stage.c_parallel": "20 %",
        "stage.c_ballast": "5 %",
        "stage.c_series": "10 %",
        "stage.r_isns": "1 %",
        "stage.r_ocsns": "1 %",
        "stage.ov_divider": "10 %",
        "stage.c_ov_top": "10 %",
        "stage.c_ov_bottom": "5 %",
        "stage.saturation": ["-20 %", "0 %"],  # a hot core
        "stage.primary_resistance": ["0 %", "+30 %"],  # hot copper
        "stage.primary_leakage": "30 %",
        "stage.fet_resistance": ["0 %", "+60 %"],  # hot FETs
        "stage.fet_capacitance": "30 %",
        "stage.core_resistance": ["-30 %", "0 %"],
        "stage.supply_resistance": ["0 %", "+100 %"],
        "stage.c_supply": ["-50 %", "0 %"],  # an electrolytic that has dried out
        "stage.supply_ripple": ["0 %", "+50 %"],
        "lamps.strike_voltage": ["0 %", "+33 %"],  # a cold lamp
        "lamps.run_voltage": ["-5 %", "+15 %"],  # a worn lamp
    }

    def __init__(self, parts: type[LampParts]) -> None:
        self.name, self.sheet = parts.descriptions()[0].family, sheet_class(parts)
        self.chips = {each.name: each.order_codes for each in parts.descriptions()}

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle cannot import the sheet's class, which is built at run time."""
        return CcflSpec, (self.sheet.PARTS,)

    def template(self, chip: str) -> str:
        return filled_template(self.own_file("template.toml"), self.sheet.PARTS, chip)

    def off_clock(self, sheet: CcflSheet, error: float) -> list[str]:
        hertz, formula = sheet.golden_parts.frequency, sheet.description.frequency
        factors = (1 - error, 1 + error)
        low, high = (si(hertz * factor, "Hz", 3) for factor in factors)
        text = f"So the lamp's {si(hertz, 'Hz', 3)} may be anywhere from {low} to {high}."
        if sheet.stage:
            slow, fast = (
                f"{key}={si(value, unit, 3)}".replace(" ", "").removesuffix("Ω")
                for key, _, value, unit in (sheet.retuned(formula, each) for each in factors)
            )
            text += (
                f" The unlit tank resonates at "
                f"{si(sheet.stage.resonance(sheet.arrangement), 'Hz', 3)}. Simulate both ends, "
                f"with --set {slow} and with --set {fast}."
            )
        return [text, *drive.clock_error_effects(sheet, error)]

    def check_step(self, first: CcflSheet, later: CcflSheet) -> None:
        if first.stage and later.stage and later.stage.wiring is not first.stage.wiring:
            key = "lamp_wiring" if later.stage.lamp_wiring else "c_ballast"
            raise KeyProblem(f"stage.{key}", "the lamps' wiring is fixed for the run")
        for (table, lamp), (_, then) in zip(first.kinds, later.kinds, strict=True):
            if then.count != lamp.count:
                cause = "is fixed for the run; give a lamp that changes a [[lamp]] of its own"
                raise KeyProblem(f"{table}.count", cause)
        if first.stage and later.arrangement != first.arrangement:
            raise KeyProblem("stage.transformers", "is fixed for the run")

    def for_the_run(self, timeline: Sequence[Moment[CcflSheet]]) -> Sequence[Moment[CcflSheet]]:
        """The circuit's size is fixed, so a transformer that fails is apart from the start."""
        stages = [each.sheet.stage for each in timeline if each.sheet.stage]
        if not any(Condition(each.condition).is_of_a_transformer for each in stages):
            return timeline
        apart = ({"stage": each.with_last_transformer_apart()} for each in stages)
        return [
            replace(moment, sheet=moment.sheet.model_copy(update=stage))
            for moment, stage in zip(timeline, apart, strict=True)
        ]

    def warnings(self, sheet: CcflSheet) -> list[str]:
        found = [*dimmer_of(sheet).warnings(), *strike.warnings(sheet), *drive.warnings(sheet)]
        if sheet.rail_swing > STEADY_RAIL:
            found.append(
                f"The stage's supply moves by about ±{100 * sheet.rail_swing:.1f} %. The golden "
                f"model judges the current loop only up to ±{100 * STEADY_RAIL:g} %, so the lamp "
                f"current is left to the review."
            )
        if sheet.lamp and not sheet.stage:
            found.insert(
                0, "There is no [stage], so the chip is on the bench and [lamp] is not used."
            )
        return found
