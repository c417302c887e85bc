"""What a supply's values show without a simulation."""

from collections.abc import Iterator

from backlit_sim.golden.innomux import datasheet
from backlit_sim.golden.innomux.datasheet import Mode
from backlit_sim.stage.drives import Word
from backlit_sim.stage.innomux import CONSTANTS, FRONT_END

from ....design.model import Design
from ....review import pins
from ....review.fets import fet_findings
from ....review.findings import Change, Finding, Remedy, advice, failure, finding, share, shown
from ....review.reviewer import Paper
from ..advice import least_c_ctrl
from ..tables import InnoMuxSheet
from . import remedies
from .breaks import what_is_broken
from .budget import Budget, dimming_mode, duty

#: The rating of the InnoSwitch's own FET, if the design gives none.
ASSUMED_FET_VOLTS = 650

#: A clamp usually lets the leakage ring to this many times the reflected voltage.
CLAMP_RATIO = 1.5

#: Rectified mains of 230 V, and the most that a power-factor stage gives.
USUAL_BUS, MOST_USUAL_BUS = 325, 420

PWM_RANGE_HZ, SHORTEST_PULSE = (100, 27e3), 3e-6  # IM-26

#: The string current over its rating: for advice and for a failure, too high and too low.
HIGH, TOO_HIGH, LOW, TOO_LOW = 1.03, 1.1, 0.75, 0.5

#: The budget is trusted to this share.
ESTIMATE_ERROR = 0.1


class InnoMuxPaper(Paper):
    def __init__(self, design: Design[InnoMuxSheet]) -> None:
        self._design, self._mode = design, dimming_mode(design.sheet)
        self._budgets = [Budget(each.sheet, self._mode) for each in design.timeline]

    def certain(self) -> Iterator[Finding]:
        yield from self._pins()
        yield from self._darkness()
        yield from _string_rating(max(self._budgets, key=lambda each: each.level))
        yield from _primary_fet(max(self._budgets, key=lambda each: each.sheet.stage.bus))
        first = self._budgets[0]
        if first.sheet.parts.c_ctrl < (least := least_c_ctrl(first.sheet)):
            happened = (
                f"CTRL's capacitor is under the {shown(least, 'F')} at which the datasheet "
                f"promises a stable headroom loop."
            )
            yield advice("ramp_too_fast", happened, remedies.slower_ramp(first))

    def estimated(self) -> Iterator[Finding]:
        first = self._design.sheet
        sound = [each for each in self._budgets if not what_is_broken(first, each.sheet)]
        if first.stage.bus < CONSTANTS["LEAST_BUS"] or not sound:
            return
        yield from _strings_in_reach(sound[0])
        yield from _power(max(sound, key=lambda each: each.loading))
        for budget in sound:
            if rail := remedies.over_limit(budget):
                hertz, limit = budget.pulse_rate(rail), budget.rate_limit(rail)
                happened = (
                    f"{rail.output.name} should take {shown(rail.watts, 'W')}, which is at least "
                    f"{shown(hertz, 'Hz')} of pulses, and its limit is {shown(limit, 'Hz')}."
                )
                # How bright the host will set the strings is not known.
                fails = hertz > (1 + ESTIMATE_ERROR) * limit and not first.config.extras.dims
                remedy = remedies.within_limit(budget, rail, hertz)
                yield finding("power_limit", happened, remedy, fails=fails)
                break
        yield from _pulse_size(sound[0])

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
        if (bus := max(each.sheet.stage.bus for each in self._budgets)) < CONSTANTS["LEAST_BUS"]:
            happened = f"The bus is at {shown(bus, 'V')}, too low for the primary to start."
            yield failure(
                "never_starts", happened, Remedy([Change.of("stage.bus", bus, USUAL_BUS, "V")])
            )
        if forced := forced_feedback(design):
            yield forced

        yield from pins.extras_pins(design)
        yield from pins.pulsed_analog(design, "adim", datasheet.ADIM_FULL_SCALE)
        gating = self._mode is not Mode.ANALOG and first.config.extras.source == "pins"
        for name in ("pwm", "led_en")[not gating :]:
            effect = "the sinks and the string protection are not specified"
            yield from pins.outside_range(design, name, *PWM_RANGE_HZ, effect)
            for wave in pins.pulses_on(design, name):
                if (seconds := wave.duty / wave.frequency) < SHORTEST_PULSE * (1 - 1e-9):
                    happened = (
                        f"{name.upper()} has pulses of {shown(seconds, 's')}. Under "
                        f"{shown(SHORTEST_PULSE, 's')} a string is not sure to be read, and so not "
                        f"protected."
                    )
                    change = pins.slower_or_faster(name, wave, 0.9 * wave.duty / SHORTEST_PULSE)
                    yield failure("pwm_rate", happened, Remedy([change]))

    def _darkness(self) -> Iterator[Finding]:
        """A pin that was left out is a slip; one that is held low is a standby."""
        if any(each.lit_share for each in self._budgets):
            return
        last = self._budgets[-1].sheet.pins
        name = "pwm" if duty("led_en", last.led_en) else "led_en"
        happened = f"{name.upper()} is low for the whole run, so the strings never light."
        remedy = Remedy([Change.to(f"pins.{name}", "high")])
        yield finding("dark", happened, remedy, fails=getattr(last, name) is Word.OPEN)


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
    if (amperes := full * budget.level) > HIGH * rating:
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
            if full / sinks * joined <= HIGH * rating:
                text = f'Join {joined} sinks, with "tied" after the string in load.strings'
                remedy = Remedy([Change("load.strings", strings, text)], ["parts.r_led"])
        yield finding("underdriven", happened, remedy, fails=full < TOO_LOW * rating)


def _primary_fet(budget: Budget) -> Iterator[Finding]:
    stage, led = budget.sheet.stage, budget.rails[0]
    reflected = led.turns * led.set_point  # each start takes VLED to its most
    return fet_findings(
        f"On {shown(stage.bus, 'V')}, with {shown(reflected, 'V')} reflected, the primary FET sees",
        volts=stage.bus + reflected,
        ringing=stage.bus + CLAMP_RATIO * reflected,
        rating=stage.fet_voltage or ASSUMED_FET_VOLTS,
        assumed=stage.fet_voltage is None,
        causes=["stage.bus", "stage.turns_led", "parts.fb3_ratio"],
        lower=Change.of("stage.bus", stage.bus, USUAL_BUS, "V")
        if stage.bus > MOST_USUAL_BUS
        else None,
    )


def _strings_in_reach(budget: Budget) -> Iterator[Finding]:
    volts = [each for each in budget.sheet.strings if isinstance(each, float)]
    if not volts:
        return
    if max(volts) - min(volts) > datasheet.UNBALANCED:
        happened = (
            f"The strings drop {shown(min(volts), 'V')} to {shown(max(volts), 'V')}. One that is "
            f"{shown(datasheet.UNBALANCED, 'V')} under another is disabled."
        )
        yield failure("imbalance", happened, remedies.matched_strings(budget))
    elif max(volts) + datasheet.WORKING > (most := budget.rails[0].set_point):
        happened = f"A string needs {shown(max(volts), 'V')}, and VLED ends at {shown(most, 'V')}."
        yield finding(
            "string_starved", happened, remedies.higher_vled(budget), fails=budget.level == 1
        )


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


def _pulse_size(budget: Budget) -> Iterator[Finding]:
    rail = max(budget.rails[1:], key=budget.pulse_lift)
    if (lift := budget.pulse_lift(rail)) > datasheet.CV_TOLERANCE:
        happened = (
            f"One pulse of {shown(budget.pulse_energy, 'J')} lifts {rail.output.name} by about "
            f"{share(lift)}."
        )
        fails = lift > (1 + 2 * ESTIMATE_ERROR) * datasheet.CV_TOLERANCE
        yield finding("ripple", happened, remedies.more_capacitance(budget, rail), fails=fails)
