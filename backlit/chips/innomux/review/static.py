"""What a supply's values show without a simulation."""

from collections.abc import Iterator
from dataclasses import replace

from backlit_sim.golden.innomux import datasheet
from backlit_sim.stage.innomux import FRONT_END

from ....design.model import Design
from ....review import pins
from ....review.fets import fet_findings
from ....review.findings import (
    Action,
    Change,
    Finding,
    Remedy,
    advice,
    failure,
    finding,
    share,
    shown,
)
from ....review.reviewer import StaticReview
from ..advice import least_c_ctrl
from ..tables import InnoMuxSheet
from . import dimming, remedies, strings
from .breaks import Breaks, has_bus
from .budget import Budget, dimming_mode
from .remedies import OVERDRIVEN, USUAL_BUS
from .steps import blamed

#: The rating of the InnoSwitch's own FET, if the design gives none.
ASSUMED_FET_VOLTS = 650

#: A clamp usually lets the leakage ring to this many times the reflected voltage.
CLAMP_RATIO = 1.5

#: The most that a power-factor stage gives.
MOST_USUAL_BUS = 420

#: The string current over its rating: for a failure, and for advice and a failure when too low.
TOO_HIGH, LOW, TOO_LOW = 1.1, 0.75, 0.5

#: The budget is trusted to this share.
ESTIMATE_ERROR = 0.1


class InnoMuxStaticReview(StaticReview):
    def __init__(self, design: Design[InnoMuxSheet]) -> None:
        self._design, mode = design, dimming_mode(design.sheet)
        self._budgets = [Budget(each.sheet, mode) for each in design.timeline]

    def certain(self) -> Iterator[Finding]:
        yield from self._pins()
        yield from dimming.rate_findings(self._design, self._budgets)
        yield from dimming.darkness(self._budgets)
        yield from _string_rating(max(self._budgets, key=lambda each: each.level))
        highest = max(self._budgets, key=lambda each: each.sheet.stage.bus)
        yield from _primary_fet(highest, self._design.sheet.stage.bus)
        first = self._budgets[0]
        if first.sheet.parts.c_ctrl < (least := least_c_ctrl(first.sheet)):
            happened = (
                f"CTRL's capacitor is under the {shown(least, 'F')} at which the datasheet "
                f"promises a stable headroom loop."
            )
            yield advice("ramp_too_fast", happened, remedies.slower_ramp(first))

    def estimated(self) -> Iterator[Finding]:
        breaks, sound_at, stepped = Breaks(self._design), None, []
        for moment, budget in zip(self._design.timeline, self._budgets, strict=True):
            if breaks.is_overwhelmed(moment) or not has_bus(moment.sheet):
                continue
            if unlit := strings.judged(breaks.strings(moment), at_full_current=budget.level == 1):
                yield unlit
            found = [*_power(budget), *_pulse_rate(budget), *_pulse_size(budget)]
            if sound_at is not None:
                found = [blamed(self._design, each, sound_at, moment.at) for each in found]
            if not any(each.is_failure for each in found):
                sound_at = moment.at
            stepped.append((budget.loading, found))
        # The heaviest moment comes first, since what mends it mends the others.
        for _, found in sorted(stepped, key=lambda each: -each[0]):
            yield from found

    def not_judged(self) -> dict[str, str]:
        sheet, missing = self._design.sheet, {}
        if sheet.load.rated_current is None:
            missing["load.rated_current"] = "the strings' current"
        if sheet.stage.fet_voltage is None:
            missing["stage.fet_voltage"] = "the primary FET's voltage"
        return missing

    def _pins(self) -> Iterator[Finding]:
        design, first = self._design, self._design.sheet
        yield from pins.never_high(design, "bp", FRONT_END.pins["bp"], datasheet.SUPPLY.starts)
        yield from pins.restarts_too_soon(design, "bp", first.golden_parts.ramp_time)
        if not any(has_bus(each.sheet) for each in self._budgets):
            bus = max(each.sheet.stage.bus for each in self._budgets)
            happened = f"The bus is at {shown(bus, 'V')}, too low for the primary to start."
            note = "Look at the mains fuse, the bridge rectifier and the bulk capacitor."
            remedy = Remedy([Change.of("stage.bus", bus, USUAL_BUS, "V")], (), note)
            yield failure("never_starts", happened, remedy)
        if forced := forced_feedback(design):
            yield forced


def forced_feedback(design: Design[InnoMuxSheet]) -> Finding | None:
    names = tuple(each.pin for each in design.sheet.golden_parts.outputs)
    if not (forced := pins.ever_forced(pins.lasting_sheets(design), names)):
        return None
    happened = f"{forced[0].upper()} is set in [pins], so its output is not regulated."
    return failure("forced_pin", happened, pins.back_to_the_stage(forced))


def _string_rating(budget: Budget) -> Iterator[Finding]:
    if not (rating := budget.sheet.load.rated_current) or not budget.strings:
        return
    pin, full = max(budget.strings.items(), key=lambda each: each[1])
    sinks = len(budget.sheet.sinks[pin])
    where = f"in string {pin + 1}" + f", on {sinks} sinks" * (sinks > 1)
    if (amperes := full * budget.level) > OVERDRIVEN * rating:
        happened = (
            f"The parts set {shown(amperes, 'A')} {where}, {share(amperes / rating)} of its "
            f"{shown(rating, 'A')}."
        )
        remedy = Remedy([remedies.sink_current(budget, rating / amperes)], ["load.rated_current"])
        yield finding("overdriven", happened, remedy, fails=amperes > TOO_HIGH * rating)
    elif full < LOW * rating:
        happened = (
            f"At full brightness the parts set {shown(full, 'A')} {where}, {share(full / rating)} "
            f"of its {shown(rating, 'A')}."
        )
        remedy = Remedy([remedies.sink_current(budget, rating / full)], ["load.rated_current"])
        if len(budget.strings) == 1 and sinks < (joined := min(round(rating / full * sinks), 4)):
            strings = [budget.sheet.icc_pins[pin], *["tied"] * (joined - 1)]
            if full / sinks * joined <= OVERDRIVEN * rating:
                text = f'Join {joined} sinks, with "tied" after the string in load.strings'
                remedy = Remedy([Change("load.strings", strings, text)], ["parts.r_led"])
        yield finding("underdriven", happened, remedy, fails=full < TOO_LOW * rating)


def _primary_fet(budget: Budget, first_bus: float) -> Iterator[Finding]:
    """A bus that no mains gives is suspect. One that a step raises is the range asked for."""
    stage, led = budget.sheet.stage, budget.rails[0]
    reflected = led.turns * led.set_point  # each start takes VLED to its most
    is_suspect = first_bus > MOST_USUAL_BUS
    for found in fet_findings(
        f"On {shown(stage.bus, 'V')}, with {shown(reflected, 'V')} reflected, the primary FET sees",
        volts=stage.bus + reflected,
        ringing=stage.bus + CLAMP_RATIO * reflected,
        rating=stage.fet_voltage or ASSUMED_FET_VOLTS,
        assumed=stage.fet_voltage is None,
        causes=["stage.bus", "stage.turns_led", "parts.fb3_ratio"],
        lower=Change.of("stage.bus", stage.bus, USUAL_BUS, "V") if is_suspect else None,
    ):
        if is_suspect:
            note = f"Neither mains nor a power-factor stage gives over {MOST_USUAL_BUS} V."
            found = replace(found, remedy=replace(found.remedy, note=note, action=Action.MEASURE))
        yield found


def _power(budget: Budget) -> Iterator[Finding]:
    if budget.loading > 1:
        happened = (
            f"The loads take {shown(budget.watts, 'W')}, and in DCM the stage gives about "
            f"{shown(budget.watts / budget.loading, 'W')}."
        )
        fails = budget.least_loading > 1 + ESTIMATE_ERROR and not budget.sheet.config.extras.dims
        yield finding("weak_stage", happened, remedies.more_power(budget), fails=fails)
    elif budget.ramp_loading > 1:
        watts = sum(map(budget.charging_watts, budget.rails))
        happened = (
            f"The start-up ramp of {shown(budget.sheet.golden_parts.ramp_time, 's')} needs "
            f"{shown(watts, 'W')} to charge the capacitors, more than the stage has to spare."
        )
        yield finding(
            "ramp_too_fast", happened, remedies.slower_ramp(budget), fails=budget.ramp_loading > 2
        )


def _pulse_rate(budget: Budget) -> Iterator[Finding]:
    if rail := remedies.over_limit(budget):
        hertz, limit = budget.pulse_rate(rail), budget.rate_limit(rail)
        happened = (
            f"{rail.output.name} should take {shown(rail.watts, 'W')}, which is at least "
            f"{shown(hertz, 'Hz')} of pulses, and its limit is {shown(limit, 'Hz')}."
        )
        # How bright the host will set the strings is not known.
        fails = hertz > (1 + ESTIMATE_ERROR) * limit and not budget.sheet.config.extras.dims
        remedy = remedies.within_limit(budget, rail, hertz)
        yield finding("power_limit", happened, remedy, fails=fails)


def _pulse_size(budget: Budget) -> Iterator[Finding]:
    rail = max(budget.rails[1:], key=budget.pulse_lift)
    if (lift := budget.pulse_lift(rail)) > datasheet.CV_TOLERANCE:
        happened = (
            f"One pulse of {shown(budget.pulse_energy, 'J')} lifts {rail.output.name} by about "
            f"{share(lift)}."
        )
        fails = lift > (1 + 2 * ESTIMATE_ERROR) * datasheet.CV_TOLERANCE
        yield finding("ripple", happened, remedies.more_capacitance(budget, rail), fails=fails)
