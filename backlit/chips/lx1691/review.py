"""What the review needs to know of an LX1691."""

import math
from collections.abc import Iterator
from functools import partial

from backlit_sim.golden.lx1691 import datasheet
from backlit_sim.stage.drives import Square, Word
from backlit_sim.stage.lx1691 import FRONT_END, TRIP_VOLTS

from ...design.extras_warnings import PWM_RANGE_HZ
from ...design.model import Design
from ...review import pins
from ...review.findings import Change, Finding, Remedy, failure, finding, shown
from ..ccfl.inverter import Bursts, Controller
from ..ccfl.review import bursts
from .facts import dimming_at_start
from .tables import LX1691Sheet

#: A drain swings to twice the supply, and the leakage rings on top of that.
FET_STRESS = (2, 3)


def _dimming(sheet: LX1691Sheet) -> tuple[str, float | None, float]:
    """The mode, the duty and BRITE_OUT. A pulsed analog pin counts as being high."""
    pulsed = {name: Word.HIGH for name, drive in sheet.pins if isinstance(drive, Square)}
    pulsed.pop("dd_clk", None)
    steady = sheet.model_copy(update={"pins": sheet.pins.model_copy(update=pulsed)})
    found = dimming_at_start(steady)
    assert found
    mode, duty, amplitude = found
    return mode, None if "brite_in" in pulsed or sheet.config.extras.dims else duty, amplitude


def _reference_change(sheet: LX1691Sheet, is_analog: bool, volts: float) -> Change:
    parts = sheet.parts
    if isinstance(forced := sheet.pins.brite_out, float):
        return Change.of("pins.brite_out", forced, volts, "V")
    if sheet.pins.brite_out is not Word.OPEN:
        return Change.to("pins.brite_out", volts, "V")
    if is_analog:
        ohms = max(parts.r_brite_r * volts / datasheet.FULL_SCALE, 1e3)
        return Change.of("parts.r_brite_out", parts.r_brite_out, ohms, "Ω")
    ohms = min(max(parts.r_brite_out * (datasheet.VDDA / volts - 1), 1e3), 1e6)
    if parts.r_brite_out_vdda:
        return Change.of("parts.r_brite_out_vdda", parts.r_brite_out_vdda, ohms, "Ω")
    return Change.to("parts.r_brite_out_vdda", ohms, "Ω")


def _dimming_change(sheet: LX1691Sheet, mode: str, brightness: float) -> Change:
    if sheet.config.extras.source == "pwm":
        return Change.to("pins.pwm", sheet.config.extras.pwm_active)
    level = 1 - brightness if mode.startswith("reversed") else brightness
    return Change.to("pins.brite_in", level * datasheet.FULL_SCALE, "V")


def _pwm_handover(sheet: LX1691Sheet, wave: Square, amplitude: float) -> Remedy | None:
    """The 16-bit brightness runs the lamp at its full current, so that becomes today's."""
    if not PWM_RANGE_HZ[0] <= wave.frequency <= PWM_RANGE_HZ[1]:
        return None
    signal = {"frequency": wave.frequency, "duty": wave.duty}
    changes = [
        Change.to("extras.brightness", "pwm"),
        Change("pins.pwm", signal, "Move the PWM signal's wire to the pwm input, pins.pwm"),
        Change.to("pins.dd_clk", "high"),
    ]
    if sheet.pins.brite_out is Word.OPEN and amplitude < sheet.golden_parts.amplitude(2):
        changes.append(_reference_change(sheet, True, amplitude))
    return Remedy(changes)


def _bursts(sheet: LX1691Sheet, mode: str, amplitude: float) -> Bursts | None:
    wave, ticks = sheet.pins.dd_clk, datasheet.BURST_TICKS
    if sheet.config.extras.source != "pins":
        return bursts.of_the_extras(sheet)
    if "internal" in mode:
        return Bursts(sheet.golden_parts.frequency / ticks, None, bursts.DC_HANDOVER)
    if not isinstance(wave, Square):
        return None
    if "external" in mode:
        return Bursts(
            wave.frequency / ticks,
            lambda hertz: pins.slower_or_faster("dd_clk", wave, hertz * ticks),
            bursts.DC_HANDOVER,
        )
    rate_change = partial(pins.slower_or_faster, "dd_clk", wave)
    return Bursts(wave.frequency, rate_change, _pwm_handover(sheet, wave, amplitude))


def controller(sheet: LX1691Sheet) -> Controller:
    parts, (mode, duty, amplitude) = sheet.golden_parts, _dimming(sheet)
    is_forced, is_analog = sheet.pins.brite_out is not Word.OPEN, "analog" in mode
    keys = ["parts.r_brite_out_vdda", "parts.r_brite_out"]
    if is_analog:
        keys = ["pins.brite_in", "parts.r_brite_out", "parts.r_brite_r", "parts.r_brite_out_vdda"]
    interval = datasheet.INTERVAL_PERIODS * parts.period
    r_ocsns = sheet.stage.r_ocsns if sheet.stage else 0
    return Controller(
        frequency=parts.frequency,
        strike_frequency=parts.frequency,
        sweep=3,
        frequency_keys=["parts.r_ir"],
        widest=datasheet.MOST_DUTY,
        set_volts=amplitude,
        full_volts=parts.amplitude(2) if is_analog and not is_forced else amplitude,
        reference_keys=["pins.brite_out"] if is_forced else keys,
        reference_change=partial(_reference_change, sheet, is_analog),
        duty=duty,
        dimming_key="pins.brite_in",
        gating_keys=["pins.dd_clk", "pins.brite_in"],
        dimming_change=partial(_dimming_change, sheet, mode),
        bursts=_bursts(sheet, mode, amplitude),
        start_pins=("enable", "vddp"),
        lockout_volts=datasheet.SUPPLY_STOPS,
        ignition_volts=FRONT_END.comparators["i_strike"].rising,
        seen_volts=FRONT_END.comparators["i_run"].rising,
        trip_volts=TRIP_VOLTS,
        current_limit=TRIP_VOLTS / r_ocsns if r_ocsns else math.inf,
        current_pins=("i_sns",),
        voltage_pin="ov_sns",
        limit_pins=("ov_sns", "oc_sns"),
        ports={"seen": "i_run", "voltage": "ov_trip", "current": "oc_trip"},
        check_time=2.1 * interval,
        patience=datasheet.TIMEOUT_PERIODS * parts.period + 3 * interval,
        full_strike=parts.sweep_time,
        latches_at_limit=True,
        fet_stress=FET_STRESS,
    )


def pin_findings(design: Design[LX1691Sheet]) -> Iterator[Finding]:
    delay = datasheet.DELAY_PERIODS * design.sheet.golden_parts.period
    starts = {"enable": FRONT_END.comparators["enable"].rising, "vddp": datasheet.SUPPLY_STARTS}
    for name, volts in starts.items():
        yield from pins.never_high(design, name, FRONT_END.pins[name], volts)
        yield from pins.restarts_too_soon(design, name, delay)
    for name in ("brite_in", "brite_out", "dim_mode"):
        yield from pins.pulsed_analog(design, name, datasheet.FULL_SCALE)
    yield from _burst_clock(design)


def _burst_clock(design: Design[LX1691Sheet]) -> Iterator[Finding]:
    parts, has_run = design.sheet.golden_parts, False
    if parts.extras.source != "pins":
        return
    timeout = datasheet.INTERVAL_PERIODS * parts.period
    for moment in design.timeline:
        (mode, duty, _), clock = _dimming(moment.sheet), moment.sheet.pins.dd_clk
        if not isinstance(clock, Square) or not 0 < clock.duty < 1:
            if mode == "external burst" and not has_run and moment is design.timeline[-1]:
                happened = "DIM_MODE selects the external burst clock, and DD_CLK never has one."
                remedy = Remedy([Change.to("pins.dim_mode", "low")], ["pins.dd_clk"])
                yield failure("no_clock", happened, remedy)
            continue
        has_run, rate = True, f"DD_CLK is pulsed at {shown(clock.frequency, 'Hz')}"
        if mode == "internal burst":
            happened = f"{rate}. With internal bursts its level sets the dimming's direction."
            remedy = Remedy([Change.to("pins.dd_clk", "high")], ["pins.dim_mode"])
            yield failure("pwm_rate", happened, remedy)
        elif (
            mode == "external burst"
            and (period := datasheet.BURST_TICKS / clock.frequency) > timeout
        ):
            happened = (
                f"{rate}, and DIM_MODE makes it the burst clock, which is divided by 512. A burst "
                f"then comes every {shown(period, 's')}. Once dimmed the lamp blinks, and the "
                f"lamp check allows gaps of only {shown(timeout, 's')}."
            )
            change = pins.slower_or_faster("dd_clk", clock, parts.frequency)
            note = 'For a PWM signal that is the burst itself, leave pins.dim_mode "open".'
            remedy = Remedy([change], ["pins.dim_mode"], note)
            yield finding("pwm_rate", happened, remedy, fails=duty != 1)
        elif mode.endswith("PWM") and (on_time := clock.duty / clock.frequency) < parts.period:
            happened = (
                f"{rate}, which as direct PWM gives bursts of {shown(on_time, 's')}. It is read "
                f"once in each lamp cycle of {shown(parts.period, 's')}, so bursts are missed and "
                f"the light beats."
            )
            change = pins.slower_or_faster("dd_clk", clock, bursts.USUAL_RATE)
            yield failure("pwm_rate", happened, Remedy([change], (), bursts.EXTRA_NOTE))
