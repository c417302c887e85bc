"""A mode pin selects internal bursts, bursts on an external clock, or analog dimming."""

import math
from collections.abc import Iterator
from enum import StrEnum
from functools import partial

from backlit_chips.choices import TimedFaults
from backlit_chips.pins import Role
from backlit_chips.values import Formula
from backlit_hdl.ccfl.dimming.multi_mode import MultiModeConfig
from backlit_hdl.ccfl.faults.timed import clock_timeout
from backlit_sim.golden.expected import MultiMode
from backlit_sim.golden.observe.start import UNLIT
from backlit_sim.notation import si
from backlit_sim.stage.drives import Square, Word

from .....design.extras_warnings import PWM_RANGE_HZ
from .....design.model import Design
from .....results.run import Fact
from .....review import pins
from .....review.findings import Change, Finding, Remedy, failure, finding, shown
from ...inverter import DC_VIA_EXTRAS, EXTRAS_NOTE, GOOD_BURST_RATE, Bursts
from ...sheet import CcflSheet
from .. import detection
from .base import Dimmer

_ANALOG_ROLES = (Role.BRIGHTNESS, Role.AMPLITUDE, Role.DIMMING_MODE)


class Mode(StrEnum):
    INTERNAL = "internal burst"
    EXTERNAL = "external burst"
    ANALOG = "analog"
    DIRECT_PWM = "analog with direct PWM"
    EXTRAS = "16-bit bursts"


class MultiModeDimmer(Dimmer):
    def __init__(self, sheet: CcflSheet, expected: MultiMode) -> None:
        super().__init__(sheet)
        self._expected, self._choice = expected, expected.choice
        self.full_scale = expected.full_scale
        self._clock = sheet.pin_drive(Role.DIMMING_CLOCK)
        self._is_forced = sheet.pin_drive(Role.AMPLITUDE) is not Word.OPEN
        self._pulsed = [e for e in _ANALOG_ROLES if isinstance(sheet.pin_drive(e), Square)]
        self._mode = self._mode_of_pins() if self._source == "pins" else Mode.EXTRAS
        self._is_analog = self._mode in (Mode.ANALOG, Mode.DIRECT_PWM)
        self._is_reversed = self._mode in (Mode.ANALOG, Mode.INTERNAL) and (
            sheet.pin_volts(Role.DIMMING_CLOCK) <= sheet.threshold(Role.DIMMING_CLOCK)
        )

        self._pin_duty, brightness = self._duty_and_brightness()
        forced = self._volts(Role.AMPLITUDE) if self._is_forced else math.nan
        self.set_volts = expected.amplitude(brightness, forced)
        self.full_volts = expected.amplitude(
            expected.full_scale if self._is_analog else brightness, forced
        )
        is_unknown = Role.BRIGHTNESS in self._pulsed or sheet.extras.unscaled.dims
        self.duty = None if is_unknown else self._pin_duty
        self.reference_keys = self._reference_keys()
        self.gating_keys = [self._key(Role.DIMMING_CLOCK), self.dimming_key]
        self.burst_rate = sheet.golden_parts.frequency / self._choice.burst_steps

    def _volts(self, role: Role) -> float:
        """A pulsed analog pin counts as high."""
        sheet = self._sheet
        high = sheet.description.pin(sheet.pin_name(role)).high
        return high if role in self._pulsed else sheet.pin_volts(role)

    def _mode_of_pins(self) -> Mode:
        if (volts := self._volts(Role.DIMMING_MODE)) < self._choice.internal_below.typ:
            return Mode.INTERNAL
        if volts > self._choice.external_above.typ:
            return Mode.EXTERNAL
        return Mode.DIRECT_PWM if isinstance(self._clock, Square) else Mode.ANALOG

    def _duty_and_brightness(self) -> tuple[float, float]:
        """The burst duty, and the brightness in volts from which the loop's reference comes."""
        expected, volts, reverse = self._expected, self._volts(Role.BRIGHTNESS), self._is_reversed
        if self._mode is Mode.EXTRAS:
            is_analog = self._mode_of_pins() in (Mode.ANALOG, Mode.DIRECT_PWM)
            return 0, expected.full_scale * is_analog
        if self._is_analog:
            duty = self._clock.duty if isinstance(self._clock, Square) else 1.0
            return duty, expected.brightness(volts, reverse=reverse)
        return expected.burst_duty(volts, reverse=reverse), 0

    def brightness_volts(self, brightness: float) -> float:
        return (1 - brightness if self._is_reversed else brightness) * self.full_scale

    def _reference_keys(self) -> list[str]:
        if self._is_forced:
            return [self._key(Role.AMPLITUDE)]
        choice = self._choice
        if self._is_analog:
            resistors = (choice.output_resistor, choice.input_resistor, choice.output_pull_up)
            return [self.dimming_key, *map(_part_key, resistors)]
        return [_part_key(choice.output_pull_up), _part_key(choice.output_resistor)]

    def reference_change(self, volts: float) -> Change:
        sheet, choice, pin_key = self._sheet, self._choice, self._key(Role.AMPLITUDE)
        if isinstance(forced := sheet.pin_drive(Role.AMPLITUDE), float):
            return Change.of(pin_key, forced, volts, "V")
        if self._is_forced:
            return Change.to(pin_key, volts, "V")
        r_in, r_out = map(sheet.lamp_parts.value, (choice.input_resistor, choice.output_resistor))
        if self._is_analog:
            ohms = float(r_in) * volts / self.full_scale
            return self._resistor_change(choice.output_resistor, ohms)
        ohms = float(r_out) * (choice.rail.typ / volts - 1)
        return self._resistor_change(choice.output_pull_up, ohms)

    def _resistor_change(self, resistor: Formula, ohms: float) -> Change:
        (name,), key = resistor.keys, _part_key(resistor)
        allowed, old = self._sheet.PARTS.ranges()[name], getattr(self._sheet.parts, name)
        ohms = min(max(ohms, allowed.low), allowed.high)
        return Change.of(key, old, ohms, "Ω") if old else Change.to(key, ohms, "Ω")

    def _own_bursts(self) -> Bursts | None:
        if self._mode is Mode.INTERNAL:
            return Bursts(self.burst_rate, None, DC_VIA_EXTRAS)
        if not isinstance(wave := self._clock, Square):
            return None
        change = partial(pins.slower_or_faster, self._sheet.pin_name(Role.DIMMING_CLOCK), wave)
        if self._mode is Mode.DIRECT_PWM:
            return Bursts(wave.frequency, change, self._pwm_via_extras(wave))
        steps = self._choice.burst_steps
        return Bursts(wave.frequency / steps, lambda hertz: change(hertz * steps), DC_VIA_EXTRAS)

    def _pwm_via_extras(self, wave: Square) -> Remedy | None:
        """The extras burst at the full current, so that must be lowered to the present one."""
        if not PWM_RANGE_HZ[0] <= wave.frequency <= PWM_RANGE_HZ[1]:
            return None
        signal = {"frequency": wave.frequency, "duty": wave.duty}
        changes = [
            Change.to("extras.brightness", "pwm"),
            Change("pins.pwm", signal, "Move the PWM signal's wire to the pwm input, pins.pwm"),
            Change.to(self._key(Role.DIMMING_CLOCK), "high"),
        ]
        if self.set_volts < self.full_volts:
            changes.append(self.reference_change(self.set_volts))
        return Remedy(changes)

    def facts(self) -> Iterator[Fact]:
        sheet, expected, steps = self._sheet, self._expected, self._choice.burst_steps
        config, amplitude = sheet.config, self._label(Role.AMPLITUDE)
        built = config.dimming
        assert isinstance(built, MultiModeConfig)
        if isinstance(faults := sheet.description.faults, TimedFaults):
            timeout = faults.interval_periods * sheet.golden_parts.period
            name = f"{self._label(Role.DIMMING_CLOCK)} timeout"
            yield Fact(name, "s", timeout, float(clock_timeout(faults, config.timing).achieved))
        achieved = float(config.timing.frequency.achieved) / steps
        yield Fact("Internal burst frequency", "Hz", self.burst_rate, achieved)
        achieved = float(built.min_reference.achieved)
        yield Fact(f"Least {amplitude}", "V", expected.amplitude(0), achieved)
        achieved = float(built.min_level.achieved) / expected.full_scale
        yield Fact("Least burst duty", "%", expected.min_duty, achieved)
        if self._pulsed:
            return
        yield Fact("Dimming mode at the start", "", "reversed " * self._is_reversed + self._mode)
        yield Fact("Burst duty at the start", "%", self._pin_duty)
        yield Fact(f"{amplitude} at the start", "V", self.set_volts)
        if self._mode is Mode.EXTERNAL and isinstance(self._clock, Square):
            yield Fact("External burst frequency", "Hz", self._clock.frequency / steps)
        yield from self._current_facts()

    def warnings(self) -> Iterator[str]:
        sheet, amplitude = self._sheet, self._sheet.pin_name(Role.AMPLITUDE)
        # The rectified mean of a sine whose peak just reaches the lamp-current threshold.
        detectable = 2 / math.pi * sheet.threshold(Role.LAMP_CURRENT)
        needed = UNLIT if sheet.extras.unscaled.checks_driven else detectable
        if sheet.stage and not self._pulsed and self.set_volts < needed:
            remedy = "raise the brightness" if self._is_analog else f"force {amplitude}"
            yield (
                f"{amplitude.upper()} starts at {si(self.set_volts, 'V')}, too little lamp current "
                f"for the chip to detect; {remedy} or fit {self._choice.output_pull_up.keys[0]}."
            )
        if Role.BRIGHTNESS in self._pulsed:
            yield (
                f"{sheet.pin_name(Role.BRIGHTNESS)} is sampled with no filter. If your board "
                f"filters a PWM signal into it, give the filtered voltage."
            )

    def findings(self, design: Design[CcflSheet]) -> Iterator[Finding]:
        for name in map(self._sheet.pin_name, _ANALOG_ROLES):
            yield from pins.pulsed_analog(design, name, self.full_scale)
        moments = [MultiModeDimmer(each.sheet, self._expected) for each in design.timeline]
        clocked = [
            (each, each._clock)
            for each in moments
            if isinstance(each._clock, Square) and 0 < each._clock.duty < 1
        ]
        for each, clock in clocked:
            yield from each._clock_findings(clock)
        if not clocked and moments[-1]._mode is Mode.EXTERNAL:
            happened = (
                f"{self._label(Role.DIMMING_MODE)} selects the external burst clock, and "
                f"{self._label(Role.DIMMING_CLOCK)} is never pulsed."
            )
            change = Change.to(self._key(Role.DIMMING_MODE), "low")
            yield failure("no_clock", happened, Remedy([change], [self._key(Role.DIMMING_CLOCK)]))

    def _clock_findings(self, clock: Square) -> Iterator[Finding]:
        sheet, steps, lamp = self._sheet, self._choice.burst_steps, self._sheet.golden_parts
        pin, mode_key = sheet.pin_name(Role.DIMMING_CLOCK), self._key(Role.DIMMING_MODE)
        rate = f"{pin.upper()} is pulsed at {shown(clock.frequency, 'Hz')}"
        burst_period, on_time = steps / clock.frequency, clock.duty / clock.frequency
        max_gap = detection.max_gap(sheet)
        if self._mode is Mode.INTERNAL:
            happened = f"{rate}. With internal bursts its level sets the dimming polarity."
            remedy = Remedy([Change.to(f"pins.{pin}", "high")], [mode_key])
            yield failure("pwm_rate", happened, remedy)
        elif self._mode is Mode.EXTERNAL and burst_period > max_gap:
            happened = (
                f"{rate}, and {self._label(Role.DIMMING_MODE)} makes it the burst clock, which is "
                f"divided by {steps}. A burst then comes every {shown(burst_period, 's')}. Once "
                f"dimmed the lamp blinks, and the lamp check allows gaps of only "
                f"{shown(max_gap, 's')}."
            )
            change = pins.slower_or_faster(pin, clock, lamp.frequency)
            note = f'For a PWM signal that is the burst itself, leave {mode_key} "open".'
            remedy = Remedy([change], [mode_key], note)
            yield finding("pwm_rate", happened, remedy, fails=self.duty != 1)
        elif self._mode is Mode.DIRECT_PWM and on_time < lamp.period:
            happened = (
                f"{rate}, which as direct PWM gives bursts of {shown(on_time, 's')}. It is sampled "
                f"once in each lamp cycle of {shown(lamp.period, 's')}, so bursts are missed and "
                f"the light flickers."
            )
            change = pins.slower_or_faster(pin, clock, GOOD_BURST_RATE)
            yield failure("pwm_rate", happened, Remedy([change], (), EXTRAS_NOTE))


def _part_key(resistor: Formula) -> str:
    return f"parts.{resistor.keys[0]}"
