"""What an SP5000's parts give: the datasheet's value beside the gateware's."""

from backlit_sim.engine.scenario import steady_volts
from backlit_sim.golden.sp5000 import datasheet
from backlit_sim.stage.drives import Square
from backlit_sim.stage.sp5000 import OLP_VOLTS, front_end

from ...results.run import Fact
from ..ccfl.facts import current_facts
from .tables import SP5000Sheet


def duty_at_start(sheet: SP5000Sheet) -> float | None:
    """``None`` if DIMDC is pulsed, or not heeded."""
    dimdc = sheet.pins.dimdc
    if isinstance(dimdc, Square) or sheet.config.extras.source not in ("pins", "dc"):
        return None
    return sheet.golden_parts.burst_duty(steady_volts(front_end(sheet.chip).pins["dimdc"], dimdc))


def chip_facts(sheet: SP5000Sheet) -> list[Fact]:
    parts, config = sheet.golden_parts, sheet.config.lamp
    rc, variant = float(1 / config.strike.unit_rate.achieved), datasheet.VARIANTS[sheet.chip]
    ramp = float(config.drive.max_width / config.strike.ramp_rate.achieved)
    burst = float(config.dimming.step_rate.achieved / 2 / config.dimming.steps)
    facts = [
        Fact("Lamp frequency", "Hz", parts.frequency, float(config.timing.frequency.achieved)),
        *[
            Fact(
                "Frequency while LOAD is low",
                "Hz",
                1 / parts.strike_period,
                float(config.timing.strike_frequency.achieved),
            )
        ]
        * bool(parts.strike_frequency),
        Fact("Dead time", "s", parts.t_delay, float(config.drive.dead_time.achieved)),
        Fact("NMOS overlap", "s", parts.t_overlap, float(config.drive.overlap.achieved)),
        Fact("Widest pulse", "s", parts.full_pulse, config.drive.max_width / config.clock_hz),
        Fact("First pulse", "s", parts.first_pulse_time, config.chip.strike.first_pulse * rc),
        Fact(
            "Soft start complete",
            "s",
            datasheet.SAWTOOTH_PEAK / parts.sst_slope,
            config.chip.strike.first_pulse * rc + ramp,
        ),
        Fact(
            "Open-lamp protection arms",
            "s",
            parts.strike_time,
            None if config.extras.strike_timeout else config.chip.strike.timeout * rc,
        ),
        Fact("Burst frequency", "Hz", parts.burst_frequency, burst),
        Fact("DIMDC for dark", "V", variant.dark_at),
        Fact("DIMDC for full", "V", variant.full_at),
        Fact("OLP threshold", "V", OLP_VOLTS[sheet.chip]),
    ]
    if (duty := duty_at_start(sheet)) is not None:
        facts.append(Fact("Burst duty at the start", "%", duty))
    return facts + current_facts(sheet, datasheet.REFERENCE)
