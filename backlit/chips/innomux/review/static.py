"""The static review of a supply: what its values show without a simulation."""

from collections.abc import Iterator
from dataclasses import replace

from backlit_sim.golden.innomux import datasheet
from backlit_sim.stage.flyback import CLAMP_RATIO
from backlit_sim.stage.innomux import FRONT_END

from ....design.model import Design
from ....review import pins
from ....review.findings import (
    Action,
    Change,
    Finding,
    Remedy,
    advice,
    as_percent,
    failure,
    finding,
    shown,
)
from ....review.ratings import (
    against_rating,
    fet_current_findings,
    fet_findings,
    saturation_findings,
)
from ....review.reviewer import StaticReview
from ..facts import min_c_ctrl
from ..tables import InnoMuxSheet
from . import dimming, remedies, strings
from .budget import Budget, dimming_mode
from .injected_faults import InjectedFaults, has_bus
from .remedies import OVERDRIVEN, USUAL_BUS
from .steps import attribute_to_step

#: The rating of the InnoSwitch's own FET, if the design gives none.
ASSUMED_FET_VOLTS = 650

#: The highest bus voltage that a power-factor stage gives.
MAX_USUAL_BUS = 420

#: The string current over its rating: fails above the first, advice below the second, and fails
#: below the third.
TOO_HIGH, LOW, TOO_LOW = 1.1, 0.75, 0.5

#: The relative error that the power budget is allowed.
ESTIMATE_ERROR = 0.1


class InnoMuxStaticReview(StaticReview):
    def __init__(self, design: Design[InnoMuxSheet]) -> None:
        self._design, mode = design, dimming_mode(design.sheet)
        self._budgets = [Budget(each.sheet, mode) for each in design.timeline]

    def exact_findings(self) -> Iterator[Finding]:
        yield from self._pins()
        yield from dimming.rate_findings(self._design, self._budgets)
        yield from dimming.darkness(self._budgets)
        yield from _string_rating(max(self._budgets, key=lambda each: each.level))
        highest = max(self._budgets, key=lambda each: each.sheet.stage.bus)
        yield from _primary_fet(highest, self._design.sheet.stage.bus)
        yield from _primary_peak(max(self._budgets, key=lambda each: each.peak_current))
        first = self._budgets[0]
        if first.sheet.parts.c_ctrl < (bound := min_c_ctrl(first.sheet)):
            message = (
                f"CTRL's capacitor is below the {shown(bound, 'F')} that the datasheet requires "
                f"for a stable headroom loop."
            )
            yield advice("ramp_too_fast", message, remedies.slower_ramp(first))

    def estimated_findings(self) -> Iterator[Finding]:
        injected, good_at, stepped = InjectedFaults(self._design), None, []
        for moment, budget in zip(self._design.timeline, self._budgets, strict=True):
            if injected.upsets_supply(moment) or not has_bus(moment.sheet):
                continue
            if unlit := strings.voltage_finding(
                injected.strings(moment), at_full_current=budget.level == 1
            ):
                yield unlit
            found = [*_power(budget), *_pulse_rate(budget), *_pulse_size(budget)]
            if good_at is not None:
                found = [
                    attribute_to_step(self._design, each, good_at, moment.at) for each in found
                ]
            if not any(each.is_failure for each in found):
                good_at = moment.at
            stepped.append((budget.loading, found))
        # The heaviest moment comes first, since its remedy also covers the others.
        for _, found in sorted(stepped, key=lambda each: -each[0]):
            yield from found

    def not_judged(self) -> dict[str, str]:
        sheet, missing = self._design.sheet, {}
        if sheet.load.rated_current is None:
            missing["load.rated_current"] = "the strings' current"
        if sheet.stage.fet_voltage is None:
            missing["stage.fet_voltage"] = "the primary FET's voltage"
        if sheet.stage.fet_current is None:
            missing["stage.fet_current"] = "the primary FET's current"
        if sheet.stage.saturation is None:
            missing["stage.saturation"] = "the core's flux"
        return missing

    def _pins(self) -> Iterator[Finding]:
        design, first = self._design, self._design.sheet
        yield from pins.never_high(design, "bp", FRONT_END.pins["bp"], datasheet.SUPPLY.starts)
        yield from pins.restarts_too_soon(design, "bp", first.golden_parts.ramp_time)
        if not any(has_bus(each.sheet) for each in self._budgets):
            bus = max(each.sheet.stage.bus for each in self._budgets)
            message = f"The bus is at {shown(bus, 'V')}, too low for the primary to start."
            note = "Check the mains fuse, the bridge rectifier and the bulk capacitor."
            remedy = Remedy([Change.of("stage.bus", bus, USUAL_BUS, "V")], (), note)
            yield failure("never_starts", message, remedy)
        if forced := forced_feedback(design):
            yield forced


def forced_feedback(design: Design[InnoMuxSheet]) -> Finding | None:
    names = tuple(each.pin for each in design.sheet.golden_parts.outputs)
    if not (forced := pins.ever_forced(pins.sheets_without_spikes(design), names)):
        return None
    message = f"{forced[0].upper()} is forced in [pins], so its output is not regulated."
    return failure("forced_pin", message, pins.reconnect_to_stage(forced))


def _primary_peak(budget: Budget) -> Iterator[Finding]:
    stage, amperes = budget.sheet.stage, budget.peak_current
    causes = ["stage.current_limit", "stage.primary_inductance"]
    if stage.saturation:
        flux, opening = stage.primary_inductance * amperes, "Each pulse takes the flux to"
        yield from saturation_findings(opening, flux, stage.saturation, causes, is_exact=True)
    if stage.fet_current:
        yield from fet_current_findings("The FET carries", amperes, stage.fet_current, causes[:1])


def _string_rating(budget: Budget) -> Iterator[Finding]:
    if not (rating := budget.sheet.load.rated_current) or not budget.strings:
        return
    pin, full = max(budget.strings.items(), key=lambda each: each[1])
    sinks = len(budget.sheet.sinks[pin])
    where = f"string {pin + 1}" + f" (on {sinks} sinks)" * (sinks > 1)
    if (amperes := full * budget.level) > OVERDRIVEN * rating:
        message = f"The parts set {against_rating(amperes, where, rating)}."
        remedy = Remedy([remedies.sink_current(budget, rating / amperes)], ["load.rated_current"])
        yield finding("overdriven", message, remedy, fails=amperes > TOO_HIGH * rating)
    elif full < LOW * rating:
        message = f"At full brightness the parts set only {against_rating(full, where, rating)}."
        remedy = Remedy([remedies.sink_current(budget, rating / full)], ["load.rated_current"])
        if len(budget.strings) == 1 and sinks < (joined := min(round(rating / full * sinks), 4)):
            strings = [budget.sheet.icc_pins[pin], *["tied"] * (joined - 1)]
            if full / sinks * joined <= OVERDRIVEN * rating:
                text = f'Join {joined} sinks, with "tied" after the string in load.strings'
                remedy = Remedy([Change("load.strings", strings, text)], ["parts.r_led"])
        yield finding("underdriven", message, remedy, fails=full < TOO_LOW * rating)


def _primary_fet(budget: Budget, first_bus: float) -> Iterator[Finding]:
    """An initial bus above any mains is suspect. A bus that a step raises is taken as intended."""
    stage, led = budget.sheet.stage, budget.rails[0]
    reflected = led.turns * led.set_point  # every start-up takes VLED to its maximum
    is_suspect = first_bus > MAX_USUAL_BUS
    for found in fet_findings(
        f"With a bus of {shown(stage.bus, 'V')} and {shown(reflected, 'V')} reflected, the "
        f"primary FET sees",
        volts=stage.bus + reflected,
        ringing=stage.bus + CLAMP_RATIO * reflected,
        rating=stage.fet_voltage or ASSUMED_FET_VOLTS,
        assumed=stage.fet_voltage is None,
        causes=["stage.bus", "stage.turns_led", "parts.fb3_ratio"],
        lower=Change.of("stage.bus", stage.bus, USUAL_BUS, "V") if is_suspect else None,
    ):
        if is_suspect:
            note = f"Neither mains nor a power-factor stage gives over {MAX_USUAL_BUS} V."
            found = replace(found, remedy=replace(found.remedy, note=note, action=Action.MEASURE))
        yield found


def _power(budget: Budget) -> Iterator[Finding]:
    if budget.loading > 1:
        fails = budget.min_loading > 1 + ESTIMATE_ERROR and not budget.sheet.config.extras.dims
        yield finding("weak_stage", budget.shortfall, remedies.more_power(budget), fails=fails)
    elif budget.ramp_loading > 1:
        message = (
            f"The start-up ramp of {shown(budget.sheet.golden_parts.ramp_time, 's')} needs "
            f"{shown(budget.ramp_watts, 'W')} to charge the capacitors, more than the stage has "
            f"to spare."
        )
        yield finding(
            "ramp_too_fast", message, remedies.slower_ramp(budget), fails=budget.ramp_loading > 2
        )


def _pulse_rate(budget: Budget) -> Iterator[Finding]:
    if rail := remedies.over_limit(budget):
        hertz, limit = budget.pulse_rate(rail), budget.rate_limit(rail)
        message = (
            f"{rail.output.name} needs an estimated {shown(rail.watts, 'W')}, which takes a pulse "
            f"rate of at least {shown(hertz, 'Hz')}. Its limit is {shown(limit, 'Hz')}."
        )
        # How bright the host will set the strings is not known.
        fails = hertz > (1 + ESTIMATE_ERROR) * limit and not budget.sheet.config.extras.dims
        remedy = remedies.within_limit(budget, rail, hertz)
        yield finding("power_limit", message, remedy, fails=fails)


def _pulse_size(budget: Budget) -> Iterator[Finding]:
    rail = max(budget.rails[1:], key=budget.pulse_ripple)
    if (ripple := budget.pulse_ripple(rail)) > datasheet.CV_TOLERANCE:
        message = (
            f"One pulse of {shown(budget.pulse_energy, 'J')} raises {rail.output.name} by about "
            f"{as_percent(ripple)}."
        )
        fails = ripple > (1 + 2 * ESTIMATE_ERROR) * datasheet.CV_TOLERANCE
        yield finding("ripple", message, remedies.more_capacitance(budget, rail), fails=fails)
