"""Static checks of the dimming signals: no light at all, or an unsuitable frequency."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from backlit_hdl.extras.config import OUTPUT_RATE_RANGE
from backlit_sim.golden.extras.requirements import FLICKER_HZ
from backlit_sim.golden.innomux import datasheet
from backlit_sim.stage.drives import Square, Word

from ....design.extras_warnings import PWM_RANGE_HZ as METER_RANGE_HZ
from ....design.model import Design
from ....review import pins, rates
from ....review.findings import Action, Change, Finding, Remedy, failure, finding, shown
from ..tables import InnoMuxSheet
from .budget import FULLY_LOADED, Budget, duty

MAX_PWM_HZ = 27e3  # IM-26

#: A frequency that neither flickers nor whines, and one just above the audible range.
QUIET_HZ, ULTRASONIC_HZ = 400, 25e3

#: The PWM meter can measure a pulse this short; it is well above the spike filter's width.
MIN_METERED_PULSE = 200e-9

_METERED = Change.to("extras.brightness", "pwm")


def darkness(budgets: Sequence[Budget]) -> Iterator[Finding]:
    """An open pin is a mistake, and fails. A pin held at its off level is standby, and advice."""
    sheet = budgets[-1].sheet
    name = "pwm" if duty("led_en", sheet.pins.led_en) else "led_en"
    if any(each.requests_light for each in budgets):
        return
    if name == "pwm" and sheet.config.extras.source == "host":
        return  # the reader warns of a host that never sets a brightness
    is_inverted = name in sheet.dark_when_high and sheet.config.extras.source == "pwm"
    dark, lit = ("high", "low") if is_inverted else ("low", "high")
    is_open = getattr(sheet.pins, name) is Word.OPEN
    state = "open" if is_open else dark
    message = f"{name.upper()} is {state} for the whole run, so the strings never light."
    remedy = Remedy([Change.to(f"pins.{name}", lit)], action=Action.MEASURE if is_open else None)
    awaits_host = name == "pwm" and sheet.extras.host
    yield finding("dark", message, remedy, fails=is_open and not awaits_host)


def rate_findings(design: Design[InnoMuxSheet], budgets: Sequence[Budget]) -> Iterator[Finding]:
    yield from pins.extras_pins(design)
    yield from pins.pulsed_analog(design, "adim", datasheet.ADIM_FULL_SCALE)
    for budget in budgets:
        drives = budget.sheet.pins
        for name in budget.gating_pins:
            if pins.is_pulsed(wave := getattr(drives, name)):
                yield from _gating(budget, name, wave)
        if budget.is_filtered and pins.is_pulsed(drives.pwm):
            what = "ADIM's filter cannot smooth PWM, which is pulsed"
            yield from rates.flicker(what, drives.pwm.frequency, _faster(budget, "pwm", drives.pwm))
        if budget.uses_brightness_extra:
            yield from _generated_pulses(budget.sheet)


def _gating(budget: Budget, name: str, wave: Square) -> Iterator[Finding]:
    """For pulses that switch the sinks themselves."""
    what, hertz = f"{name.upper()} is pulsed", wave.frequency
    if hertz > MAX_PWM_HZ:
        message = (
            f"{what} at {shown(hertz, 'Hz')}. Above {shown(MAX_PWM_HZ, 'Hz')} the sinks and the "
            f"string protection are not specified."
        )
        yield failure("pwm_rate", message, _slower(budget, name, wave))
    elif (seconds := wave.duty / hertz) < datasheet.MIN_PULSE * (1 - 1e-9):
        message = (
            f"{name.upper()} has pulses of {shown(seconds, 's')}. Below "
            f"{shown(datasheet.MIN_PULSE, 's')} the controller may miss a string's voltage, so "
            f"the string protection may not work."
        )
        if rates.is_audible(fastest := wave.duty / datasheet.MIN_PULSE):
            message += (
                f" At this duty the pulses are long enough only below {shown(fastest, 'Hz')}, and "
                f"frequencies from there down to {shown(rates.AUDIBLE_HZ[0], 'Hz')} are audible."
            )
        yield failure("pwm_rate", message, _slower(budget, name, wave))
    elif rates.is_audible(hertz):
        yield from rates.audible(what, hertz, _slower(budget, name, wave))
    else:
        yield from rates.flicker(what, hertz, _faster(budget, name, wave))
        if hertz >= FLICKER_HZ:
            yield from rates.frame_beat(what, hertz, budget.sheet, _onto_pwm(name, wave))


def _onto_pwm(name: str, wave: Square) -> Remedy:
    """The extras take their brightness from PWM, and LED_EN goes on gating the sinks."""
    if name == "pwm":
        return Remedy([], ["pins.pwm"])
    pulses = {"frequency": wave.frequency, "duty": wave.duty}
    moved = Change("pins.pwm", pulses, "Move the pulses from LED_EN to pins.pwm")
    return Remedy([moved, Change.to("pins.led_en", "high")])


def _quiet_rate(sheet: InnoMuxSheet) -> float:
    """Half-way between two multiples of the frame rate, if the design gives that."""
    if not isinstance(frame := sheet.pins.frame, Square):
        return QUIET_HZ
    return (QUIET_HZ // frame.frequency + 0.5) * frame.frequency


def _faster(budget: Budget, name: str, wave: Square) -> Remedy:
    note = (
        f"The extras' PWM meter also needs at least {shown(METER_RANGE_HZ[0], 'Hz')}. If the "
        f'signal cannot change, dim from a host instead, with extras.brightness = "host".'
    )
    return Remedy([pins.slower_or_faster(name, wave, _quiet_rate(budget.sheet))], (), note)


def _slower(budget: Budget, name: str, wave: Square) -> Remedy:
    """The display's main board sets the rate, so a new bitstream is preferred to a new signal."""
    sheet, fastest = budget.sheet, wave.duty / datasheet.MIN_PULSE
    is_readable = wave.duty / wave.frequency >= MIN_METERED_PULSE
    if name == "pwm" and wave.frequency <= METER_RANGE_HZ[1] and is_readable:
        return _metered(budget)
    is_ultrasonic = min(wave.frequency, fastest) >= ULTRASONIC_HZ
    hertz = ULTRASONIC_HZ if is_ultrasonic else min(_quiet_rate(sheet), 0.9 * fastest)
    change = pins.slower_or_faster(name, wave, max(hertz, FLICKER_HZ))
    if hertz < FLICKER_HZ and name == "pwm":
        metered = _metered(budget)
        return replace(metered, changes=[change, *metered.changes])
    note = (
        f'With extras.brightness = "pwm", a signal on PWM may have any frequency from '
        f"{shown(METER_RANGE_HZ[0], 'Hz')} to {shown(METER_RANGE_HZ[1], 'Hz')}."
    )
    return Remedy([change], (), note)


def _metered(budget: Budget) -> Remedy:
    changes = [_METERED]
    # Long pulses would draw more than such a stage gives; short ones are averaged by c_led.
    is_weak = budget.at_full_duty.loading > FULLY_LOADED
    hertz = OUTPUT_RATE_RANGE[1] if is_weak else _quiet_rate(budget.sheet)
    if is_weak or isinstance(budget.sheet.pins.frame, Square):
        changes.append(Change.to("extras.output_rate", hertz, "Hz"))
    note = (
        "The gateware then measures the signal's duty, and pulses the strings at its own "
        "frequency, which is not audible."
    )
    return Remedy(changes, ["pins.pwm"], note)


def _generated_pulses(sheet: InnoMuxSheet) -> Iterator[Finding]:
    """Checks the pulses that the 16-bit brightness generates."""
    what, extras, frame = "The LED pulses repeat", sheet.extras, sheet.pins.frame
    if not extras.frame_lock:
        remedy = Remedy([], ["extras.output_rate"])
        yield from rates.frame_beat(what, extras.output_rate, sheet, remedy)
    elif isinstance(frame, Square):
        hertz, multiple = extras.frame_lock * frame.frequency, -(-FLICKER_HZ // frame.frequency)
        lock = Change("extras.frame_lock", int(multiple), f"Set extras.frame_lock to {multiple:g}")
        yield from rates.flicker(what, hertz, Remedy([lock]))
        yield from rates.audible(what, hertz, Remedy([lock]))
