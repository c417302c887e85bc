"""What the review needs to know of an SP5000."""

from collections.abc import Iterator
from functools import partial

from backlit_boards.circuit.values import E12, nearest
from backlit_sim.golden.sp5000 import datasheet
from backlit_sim.stage import sp5000

from ...design.model import Design
from ...review import pins
from ...review.findings import Change, Finding
from ..ccfl.inverter import Bursts, Controller
from ..ccfl.review import bursts
from .facts import duty_at_start
from .tables import SP5000Sheet

#: The body diodes hold each leg to the supply, but for the ringing of the wiring.
FET_STRESS = (1, 1.25)

#: The loop needs about this long, in the bursts of a dim lamp, once the soft start is over.
LOOP_TIME = 0.1


def _dimming_change(sheet: SP5000Sheet, brightness: float) -> Change:
    if sheet.config.extras.source == "pwm":
        return Change.to("pins.pwm", sheet.config.extras.pwm_active)
    variant = datasheet.VARIANTS[sheet.chip]
    volts = variant.dark_at + brightness * (variant.full_at - variant.dark_at)
    return Change.to("pins.dimdc", volts, "V")


def _bursts(sheet: SP5000Sheet) -> Bursts:
    if sheet.config.extras.source != "pins":
        return bursts.of_the_extras(sheet)
    rate, farads = sheet.golden_parts.burst_frequency, sheet.parts.c_ctpwm

    def rate_change(hertz: float) -> Change:
        return Change.of("parts.c_ctpwm", farads, nearest(farads * rate / hertz, E12), "F")

    return Bursts(rate, rate_change, bursts.DC_HANDOVER)


def controller(sheet: SP5000Sheet) -> Controller:
    parts, threshold = sheet.golden_parts, sp5000.OLP_VOLTS[sheet.chip]
    rate = min(parts.burst_frequency, parts.extras.output_rate)
    soft_start = datasheet.SAWTOOTH_PEAK / parts.sst_slope
    return Controller(
        frequency=parts.frequency,
        strike_frequency=1 / parts.strike_period,
        sweep=1,
        frequency_keys=["parts.c_ctosc", "parts.r_rtdly"]
        + ["parts.strike_frequency"] * bool(parts.strike_frequency),
        widest=parts.full_pulse / parts.period,
        set_volts=datasheet.REFERENCE,
        full_volts=datasheet.REFERENCE,
        duty=None if parts.extras.host else duty_at_start(sheet),
        dimming_key="pins.dimdc",
        gating_keys=["pins.dimdc"],
        dimming_change=partial(_dimming_change, sheet),
        bursts=_bursts(sheet),
        start_pins=("ea", "vdd"),
        lockout_volts=datasheet.SUPPLY.stops,
        ignition_volts=threshold,
        seen_volts=threshold,
        trip_volts=sp5000.CLAMP_VOLTS,
        current_pins=("inn", "olp"),
        voltage_pin="clamp",
        limit_pins=("clamp",),
        ports={"seen": "olp_above", "voltage": "clamp_trip"},
        check_time=4 / rate,
        patience=max(parts.strike_time, soft_start) + LOOP_TIME + 4 / rate,
        full_strike=soft_start,
        latches_at_limit=False,
        fet_stress=FET_STRESS,
    )


def pin_findings(design: Design[SP5000Sheet]) -> Iterator[Finding]:
    wiring, parts = sp5000.front_end(design.sheet.chip).pins, design.sheet.golden_parts
    for name, volts in {"ea": sp5000.EA_VOLTS, "vdd": datasheet.SUPPLY.starts}.items():
        yield from pins.never_high(design, name, wiring[name], volts)
        yield from pins.restarts_too_soon(design, name, parts.first_pulse_time)
    yield from pins.pulsed_analog(design, "dimdc", 2)
