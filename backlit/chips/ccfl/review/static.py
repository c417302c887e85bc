"""The static review of an inverter: what its values show without a simulation."""

import math
from collections.abc import Iterator

from ....design.model import Design
from ....review import pins
from ....review.findings import Finding, Remedy, advice, as_percent, failure, finding, shown
from ....review.ratings import against_rating, fet_findings
from ....review.reviewer import StaticReview
from .. import limits
from ..controller import highest_supply, inverter_of, pin_findings
from ..inverter import Inverter
from ..sheet import CcflSheet
from . import bursts, failed_parts, protections, remedies
from .estimate import lit, unlit
from .faulty_parts import faulty_parts
from .stress import estimated_saturation
from .winding import rating_findings

#: An estimate takes milliseconds, so with many steps only the first and the last few get one.
MAX_ESTIMATES = 8


class CcflStaticReview(StaticReview):
    def __init__(self, design: Design[CcflSheet]) -> None:
        self._design, highest = design, highest_supply(design)
        found = (inverter_of(each.sheet, highest) for each in design.timeline)
        self._inverters = [each for each in found if each]

    def exact_findings(self) -> Iterator[Finding]:
        yield from pin_findings(self._design)
        yield from pins.extras_pins(self._design)
        if not self._inverters:
            return
        first = self._inverters[0]
        for inverter, moment in zip(self._inverters, self._design.timeline, strict=True):
            yield from failed_parts.static_findings(inverter)
            yield from faulty_parts(inverter)
            yield from bursts.rate_findings(inverter.chip, moment.sheet)
        yield from self._forced_pins(first)
        yield from current_set_too_high(self._hardest_driven)
        yield from self._too_little_light()
        yield from _fets(max(self._inverters, key=lambda e: e.stage.supply / e.fet_rating))
        for check in (_limits_too_high, _strike_margin, _late_strike):
            yield from check(first)

    def unprotected(self) -> Iterator[Finding]:
        if self._inverters:
            yield from protections.estimated_findings(self._hardest_driven)

    @property
    def _hardest_driven(self) -> Inverter:
        return max(self._inverters, key=lambda each: each.set_current / each.rating)

    def estimated_findings(self) -> Iterator[Finding]:
        half = MAX_ESTIMATES // 2
        for inverter in self._inverters[:1]:
            yield from _strike(inverter)
        for inverter in [*self._inverters[:half], *self._inverters[half:][-half:]]:
            yield from _running(inverter)
            yield from estimated_saturation(inverter)

    def not_judged(self) -> dict[str, str]:
        if not (stage := self._design.sheet.stage):
            return {}
        ratings = {
            "winding_voltage": "the winding's voltage",
            "fet_voltage": "the FETs' voltage",
            "fet_current": "the FETs' current",
            "saturation": "the core's flux",
        }
        return {f"stage.{key}": what for key, what in ratings.items() if not getattr(stage, key)}

    def _forced_pins(self, inverter: Inverter) -> Iterator[Finding]:
        """Only the over-current pin is optional, since a short ends in a fault without it."""
        chip = inverter.chip
        names = (*chip.current_pins, *chip.limit_pins)
        if forced := pins.ever_forced(pins.sheets_without_spikes(self._design), names):
            is_loop = forced[0] == names[0]
            effect = (
                "the current is not regulated" if is_loop else "its protection is not connected"
            )
            message = (
                f"{forced[0].upper()} is forced in [pins] instead of following the stage, so "
                f"{effect}."
            )
            is_needed = forced[0] in (*chip.current_pins, chip.voltage_pin)
            yield finding("forced_pin", message, pins.reconnect_to_stage(forced), fails=is_needed)

    def _too_little_light(self) -> Iterator[Finding]:
        inverter = max(self._inverters, key=lambda each: each.full_current / each.rating)
        if (of_rating := inverter.full_current / inverter.rating) < limits.LOW:
            current = against_rating(inverter.full_current, inverter.each_lamp, inverter.rating)
            message = f"At full brightness the parts set only {current}."
            remedy = remedies.rated_current(inverter)
            yield finding("underdriven", message, remedy, fails=of_rating < limits.TOO_LOW)
        elif all(each.chip.duty == 0 or not each.chip.set_volts for each in self._inverters):
            message = "The dimming input is at zero brightness for the whole run."
            yield failure("dark", message, Remedy([inverter.chip.dimming_change(0.5)]))


def current_set_too_high(inverter: Inverter, measured: str = "") -> Iterator[Finding]:
    """``measured`` is a sentence on what a simulation showed."""
    if (of_rating := inverter.set_current / inverter.rating) > limits.HIGH:
        current = against_rating(inverter.set_current, inverter.each_lamp, inverter.rating)
        message = f"The parts set {current}. {measured}".strip()
        remedy = remedies.rated_current(inverter)
        yield finding("overdriven", message, remedy, fails=of_rating > limits.TOO_HIGH)


def _fets(inverter: Inverter) -> Iterator[Finding]:
    volts, ringing = (each * inverter.stage.supply for each in inverter.chip.fet_stress)
    return fet_findings(
        f"On a supply of {shown(inverter.stage.supply, 'V')}, each FET sees",
        volts=volts,
        ringing=ringing,
        rating=inverter.fet_rating,
        assumed=inverter.stage.fet_voltage is None,
        causes=["stage.supply"],
        lower=remedies.supply_within_fet_rating(inverter)
        if ringing > inverter.fet_rating
        else None,
    )


def _strike(inverter: Inverter) -> Iterator[Finding]:
    needed, dark = inverter.strike_peak, unlit(inverter)
    needs = f"The strike needs {shown(needed, 'V')} peak"
    if inverter.voltage_limit < needed:
        message = f"{needs}, but the voltage limit is {shown(inverter.voltage_limit, 'V')}."
        yield failure("voltage_limit", message, remedies.higher_voltage_limit(inverter))
    if dark.max_volts < needed:
        message = f"{needs}, but the stage is estimated to reach only {shown(dark.max_volts, 'V')}."
        remedy = remedies.more_drive(inverter, to_strike=True)
        fails = dark.max_volts < (1 - limits.ESTIMATE_ERROR) * needed
        yield finding("no_strike", message, remedy, fails=fails)
    false_peak = remedies.stray_peak(inverter, needed, inverter.chip.frequency)
    if false_peak > (1 - limits.ESTIMATE_ERROR) * inverter.chip.ignition_volts:
        message = (
            f"{needs}. At that voltage the stray current alone puts about "
            f"{shown(false_peak, 'V')} on the sense pin, and the controller takes "
            f"{shown(inverter.chip.ignition_volts, 'V')} as ignition."
        )
        # The lamp may still light in run, unless the stray current alone satisfies the loop, or the
        # stage cannot reach the strike voltage at the lamp frequency.
        satisfies_loop = false_peak > math.pi / 2 * inverter.chip.set_volts
        cannot_relight = false_peak > inverter.chip.ignition_volts and dark.running_volts < needed
        yield finding(
            "false_sense",
            message,
            remedies.less_stray(inverter),
            fails=satisfies_loop or cannot_relight,
        )
    if (limit := inverter.chip.current_limit) < dark.amperes:
        message = (
            f"{needs}, which takes an estimated {shown(dark.amperes, 'A')} peak in the secondary. "
            f"Over-current protection cuts the drive back at {shown(limit, 'A')}."
        )
        fails = limit < (1 - limits.ESTIMATE_ERROR) * dark.amperes
        yield finding(
            "current_limit", message, remedies.higher_current_limit(inverter), fails=fails
        )


def _running(inverter: Inverter) -> Iterator[Finding]:
    amperes, supply = remedies.target_current(inverter), inverter.stage.supply
    steady, trusted = lit(inverter, amperes), 1 - limits.ESTIMATE_ERROR
    needs = f"A current of {shown(amperes, 'A')} in {inverter.each_lamp} needs an estimated"
    if inverter.voltage_limit < trusted * steady.winding_volts:
        message = (
            f"{needs} {shown(steady.winding_volts, 'V')} peak, but the voltage limit is "
            f"{shown(inverter.voltage_limit, 'V')}."
        )
        yield failure("voltage_limit", message, remedies.higher_voltage_limit(inverter))
    elif supply < steady.supply:
        message = (
            f"{needs} {shown(steady.supply, 'V')} supply, but the stage has {shown(supply, 'V')}."
        )
        remedy = remedies.more_drive(inverter, to_strike=False)
        yield finding("weak_stage", message, remedy, fails=supply < trusted * steady.supply)
    if (limit := inverter.chip.current_limit) < trusted * steady.amperes:
        message = (
            f"{needs} {shown(steady.amperes, 'A')} peak in the secondary. Over-current protection "
            f"cuts the drive back at {shown(limit, 'A')}."
        )
        yield failure("current_limit", message, remedies.higher_current_limit(inverter))


def _strike_margin(inverter: Inverter) -> Iterator[Finding]:
    needed, dark = inverter.strike_peak, unlit(inverter)
    by_current = needed * inverter.chip.current_limit / dark.amperes
    available = min(inverter.voltage_limit, dark.max_volts, by_current)
    if not needed <= available < limits.STRIKE_MARGIN * needed:
        return
    if available == inverter.voltage_limit:
        what, remedy = "The voltage limit allows", remedies.higher_voltage_limit(inverter)
    elif available == by_current:
        what, remedy = "The current limit allows about", remedies.higher_current_limit(inverter)
    else:
        what, remedy = "The stage reaches about", remedies.more_drive(inverter, to_strike=True)
    message = (
        f"{what} {shown(available, 'V')} peak, only {as_percent(available / needed - 1)} above "
        f"the {shown(needed, 'V')} that the strike needs. A cold or an old lamp needs more."
    )
    yield advice("strike_margin", message, remedy)


def _limits_too_high(inverter: Inverter) -> Iterator[Finding]:
    needed, dark, limit = inverter.strike_peak, unlit(inverter), inverter.voltage_limit
    volts = min(limit, dark.max_volts, needed * inverter.chip.current_limit / dark.amperes)
    harmful = max(limits.OPEN_OVER_STRIKE * needed, limits.OPEN_VOLTS)
    if limit > harmful and not inverter.stage.winding_voltage:
        message = (
            f"The voltage limit is {shown(limit, 'V')} peak, but the strike needs only "
            f"{shown(needed, 'V')}. An open lamp would see about {shown(volts, 'V')}."
        )
        change = remedies.voltage_limit_at(inverter, remedies.VOLTAGE_MARGIN * needed)
        yield finding("limit_too_high", message, Remedy([change]), fails=volts > harmful)
    else:
        opening = "While a lamp is missing or slow to strike, the winding is held at about"
        yield from rating_findings(inverter, opening, volts)
    if "current" in inverter.chip.ports:
        amperes, limit = remedies.needed_current(inverter), inverter.chip.current_limit
        if limit > limits.LOOSE_CURRENT_LIMIT * amperes:
            acts = (
                f"acts only at {shown(limit, 'A')} peak" if limit < math.inf else "is not connected"
            )
            message = (
                f"Over-current protection {acts}. The stage needs about {shown(amperes, 'A')} "
                f"peak. In a short, only the leakage inductance limits the current until the "
                f"controller stops."
            )
            change = remedies.current_limit_at(inverter, remedies.CURRENT_MARGIN * amperes)
            yield advice("limit_too_high", message, Remedy([change]))


def _late_strike(inverter: Inverter) -> Iterator[Finding]:
    # A lamp watch on the loop's own pin keeps the strike going until the last lamp is lit.
    waits = inverter.stage.lamp_watch and len(inverter.chip.current_pins) == 1
    if inverter.branches == 1 or inverter.in_series or waits:
        return
    lamp = inverter.hardest_to_strike
    volts = remedies.dark_lamp_volts(inverter, lamp)
    if volts < (needed := math.sqrt(2) * inverter.lamps[lamp].strike_voltage):
        message = (
            f"The strike ends when the first lamp lights. A lamp that is still dark then gets "
            f"about {shown(volts, 'V')} peak, but needs {shown(needed, 'V')}. Real lamps differ "
            f"from each other more than simulated ones."
        )
        yield advice("late_strike", message, remedies.strike_last_lamp(inverter, lamp))
