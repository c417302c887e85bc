"""What an inverter's values show without a simulation."""

import math
from collections.abc import Iterator
from typing import Any

from ....design.model import Design
from ....review import pins
from ....review.fets import fet_findings
from ....review.findings import Finding, Remedy, advice, failure, finding, share, shown
from ....review.reviewer import StaticReview
from .. import limits
from ..chip import CcflChip, highest_supply
from ..inverter import Inverter
from . import bursts, protections, remedies
from .broken_parts import broken_parts
from .estimate import lit, unlit
from .winding import against_its_rating

#: Each estimate takes milliseconds, so of thousands of steps only the first and last get one.
MOST_ESTIMATES = 8


class CcflStaticReview(StaticReview):
    def __init__(self, chip: CcflChip[Any], design: Design[Any]) -> None:
        self._chip, self._design = chip, design
        highest = highest_supply(design)
        found = (chip.inverter(each.sheet, highest) for each in design.timeline)
        self._inverters = [each for each in found if each]

    def certain(self) -> Iterator[Finding]:
        yield from self._chip.pin_findings(self._design)
        yield from pins.extras_pins(self._design)
        if not self._inverters:
            return
        first = self._inverters[0]
        for inverter, moment in zip(self._inverters, self._design.timeline, strict=True):
            yield from broken_parts(inverter)
            yield from bursts.rate_findings(inverter.chip, moment.sheet)
        yield from self._forced_pins(first)
        yield from set_too_high(self._hardest_driven)
        yield from self._too_little_light()
        yield from _fets(max(self._inverters, key=lambda e: e.stage.supply / e.fet_rating))
        for check in (_loose_limits, _strike_margin, _late_strike):
            yield from check(first)

    def unprotected(self) -> Iterator[Finding]:
        if self._inverters:
            yield from protections.on_paper(self._hardest_driven)

    @property
    def _hardest_driven(self) -> Inverter:
        return max(self._inverters, key=lambda each: each.set_current / each.rating)

    def estimated(self) -> Iterator[Finding]:
        half = MOST_ESTIMATES // 2
        for inverter in self._inverters[:1]:
            yield from _strike(inverter)
        for inverter in [*self._inverters[:half], *self._inverters[half:][-half:]]:
            yield from _running(inverter)

    def not_judged(self) -> dict[str, str]:
        if not (stage := self._design.sheet.stage):
            return {}
        ratings = {"winding_voltage": "the winding's voltage", "fet_voltage": "the FETs' voltage"}
        return {f"stage.{key}": what for key, what in ratings.items() if not getattr(stage, key)}

    def _forced_pins(self, inverter: Inverter) -> Iterator[Finding]:
        """Without over-current protection a short still ends in a fault; the others are needed."""
        chip = inverter.chip
        names = (*chip.current_pins, *chip.limit_pins)
        if forced := pins.ever_forced(pins.lasting_sheets(self._design), names):
            is_loop = forced[0] == names[0]
            effect = (
                "the current is not regulated" if is_loop else "its protection is not connected"
            )
            happened = f"{forced[0].upper()} is set in [pins], not fed by the stage, so {effect}."
            is_needed = forced[0] in (*chip.current_pins, chip.voltage_pin)
            yield finding("forced_pin", happened, pins.back_to_the_stage(forced), fails=is_needed)

    def _too_little_light(self) -> Iterator[Finding]:
        inverter = max(self._inverters, key=lambda each: each.full_current / each.rating)
        if (of_rating := inverter.full_current / inverter.rating) < limits.LOW:
            happened = (
                f"At full brightness the parts set {shown(inverter.full_current, 'A')} in "
                f"{inverter.each_lamp}, {share(of_rating)} of its {shown(inverter.rating, 'A')}."
            )
            remedy = remedies.rated_current(inverter)
            yield finding("underdriven", happened, remedy, fails=of_rating < limits.TOO_LOW)
        elif all(each.chip.duty == 0 or not each.chip.set_volts for each in self._inverters):
            happened = "The dimming is at its dark end for the whole run."
            yield failure("dark", happened, Remedy([inverter.chip.dimming_change(0.5)]))


def set_too_high(inverter: Inverter, measured: str = "") -> Iterator[Finding]:
    """``measured`` says what a run showed of it."""
    if (of_rating := inverter.set_current / inverter.rating) > limits.HIGH:
        happened = (
            f"The parts set {shown(inverter.set_current, 'A')} in {inverter.each_lamp}, "
            f"{share(of_rating)} of its {shown(inverter.rating, 'A')}{measured}."
        )
        remedy = remedies.rated_current(inverter)
        yield finding("overdriven", happened, remedy, fails=of_rating > limits.TOO_HIGH)


def _fets(inverter: Inverter) -> Iterator[Finding]:
    volts, ringing = (each * inverter.stage.supply for each in inverter.chip.fet_stress)
    return fet_findings(
        f"On {shown(inverter.stage.supply, 'V')} each FET sees",
        volts=volts,
        ringing=ringing,
        rating=inverter.fet_rating,
        assumed=inverter.stage.fet_voltage is None,
        causes=["stage.supply"],
        lower=remedies.supply_for_the_fets(inverter) if ringing > inverter.fet_rating else None,
    )


def _strike(inverter: Inverter) -> Iterator[Finding]:
    needed, dark = inverter.strike_peak, unlit(inverter)
    needs = f"The strike needs {shown(needed, 'V')} peak"
    if inverter.voltage_limit < needed:
        happened = f"{needs}, and the voltage limit is {shown(inverter.voltage_limit, 'V')}."
        yield failure("voltage_limit", happened, remedies.higher_voltage_limit(inverter))
    if dark.most_volts < needed:
        happened = f"{needs}, and the stage should reach about {shown(dark.most_volts, 'V')}."
        remedy = remedies.more_drive(inverter, to_strike=True)
        fails = dark.most_volts < (1 - limits.ESTIMATE_ERROR) * needed
        yield finding("no_strike", happened, remedy, fails=fails)
    false_peak = remedies.stray_peak(inverter, needed, inverter.chip.frequency)
    if false_peak > (1 - limits.ESTIMATE_ERROR) * inverter.chip.ignition_volts:
        happened = (
            f"{needs}. There the stray current alone puts about {shown(false_peak, 'V')} on the "
            f"sense pin, and {shown(inverter.chip.ignition_volts, 'V')} ends the strike."
        )
        # The lamp may still light in run, unless the loop is content or the stage is spent.
        is_content = false_peak > math.pi / 2 * inverter.chip.set_volts
        is_spent = false_peak > inverter.chip.ignition_volts and dark.running_volts < needed
        yield finding(
            "false_sense", happened, remedies.less_stray(inverter), fails=is_content or is_spent
        )
    if (limit := inverter.chip.current_limit) < dark.amperes:
        happened = (
            f"{needs}, which should take about {shown(dark.amperes, 'A')} peak in the secondary. "
            f"Over-current cuts the drive back at {shown(limit, 'A')}."
        )
        fails = limit < (1 - limits.ESTIMATE_ERROR) * dark.amperes
        yield finding(
            "current_limit", happened, remedies.higher_current_limit(inverter), fails=fails
        )


def _running(inverter: Inverter) -> Iterator[Finding]:
    amperes, supply = remedies.aimed_current(inverter), inverter.stage.supply
    steady, sure = lit(inverter, amperes), 1 - limits.ESTIMATE_ERROR
    carry = f"To carry {shown(amperes, 'A')} in {inverter.each_lamp} should take about"
    if inverter.voltage_limit < sure * steady.winding_volts:
        happened = (
            f"{carry} {shown(steady.winding_volts, 'V')} peak, and the voltage limit is "
            f"{shown(inverter.voltage_limit, 'V')}."
        )
        yield failure("voltage_limit", happened, remedies.higher_voltage_limit(inverter))
    elif supply < steady.supply:
        happened = (
            f"{carry} {shown(steady.supply, 'V')} of supply, and it has {shown(supply, 'V')}."
        )
        remedy = remedies.more_drive(inverter, to_strike=False)
        yield finding("weak_stage", happened, remedy, fails=supply < sure * steady.supply)
    if (limit := inverter.chip.current_limit) < sure * steady.amperes:
        happened = (
            f"{carry} {shown(steady.amperes, 'A')} peak in the secondary. Over-current cuts the "
            f"drive back at {shown(limit, 'A')}."
        )
        yield failure("current_limit", happened, remedies.higher_current_limit(inverter))


def _strike_margin(inverter: Inverter) -> Iterator[Finding]:
    needed, dark = inverter.strike_peak, unlit(inverter)
    by_current = needed * inverter.chip.current_limit / dark.amperes
    most = min(inverter.voltage_limit, dark.most_volts, by_current)
    if not needed <= most < limits.STRIKE_MARGIN * needed:
        return
    if most == inverter.voltage_limit:
        what, remedy = "The voltage limit allows", remedies.higher_voltage_limit(inverter)
    elif most == by_current:
        what, remedy = "The current limit allows about", remedies.higher_current_limit(inverter)
    else:
        what, remedy = "The stage reaches about", remedies.more_drive(inverter, to_strike=True)
    happened = (
        f"{what} {shown(most, 'V')} peak, only {share(most / needed - 1)} over the "
        f"{shown(needed, 'V')} of the strike. A cold or an old lamp needs more."
    )
    yield advice("strike_margin", happened, remedy)


def _loose_limits(inverter: Inverter) -> Iterator[Finding]:
    needed, dark, limit = inverter.strike_peak, unlit(inverter), inverter.voltage_limit
    volts = min(limit, dark.most_volts, needed * inverter.chip.current_limit / dark.amperes)
    harmful = max(limits.OPEN_OVER_STRIKE * needed, limits.OPEN_VOLTS)
    if limit > harmful and not inverter.stage.winding_voltage:
        happened = (
            f"The voltage limit is {shown(limit, 'V')} peak, and the strike needs only "
            f"{shown(needed, 'V')}. An open lamp would see about {shown(volts, 'V')}."
        )
        change = remedies.voltage_limit_at(inverter, remedies.VOLTAGE_MARGIN * needed)
        yield finding("limit_too_high", happened, Remedy([change]), fails=volts > harmful)
    else:
        opening = "While a lamp is missing or slow to strike, the winding is held at about"
        yield from against_its_rating(inverter, opening, volts)
    if "current" in inverter.chip.ports:
        amperes, limit = remedies.needed_current(inverter), inverter.chip.current_limit
        if limit > limits.LOOSE_CURRENT_LIMIT * amperes:
            acts = f"acts at {shown(limit, 'A')} peak" if limit < math.inf else "is not connected"
            happened = (
                f"Over-current protection {acts}, and the stage needs about {shown(amperes, 'A')}. "
                f"Only the leakage limits a short, for as long as the controller runs."
            )
            change = remedies.current_limit_at(inverter, remedies.CURRENT_MARGIN * amperes)
            yield advice("limit_too_high", happened, Remedy([change]))


def _late_strike(inverter: Inverter) -> Iterator[Finding]:
    # A lamp watch on the loop's own pin keeps the strike going until the last lamp is lit.
    waits = inverter.stage.lamp_watch and len(inverter.chip.current_pins) == 1
    if inverter.branches == 1 or inverter.in_series or waits:
        return
    lamp = inverter.hardest_lamp
    volts = remedies.late_volts(inverter, lamp)
    if volts < (needed := math.sqrt(2) * inverter.lamps[lamp].strike_voltage):
        happened = (
            f"The strike ends with the first lamp that lights. One that is still dark then gets "
            f"about {shown(volts, 'V')} peak, and needs {shown(needed, 'V')}. Real lamps differ "
            f"more than simulated ones."
        )
        yield advice("late_strike", happened, remedies.strike_the_last(inverter, lamp))
