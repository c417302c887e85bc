"""What an LX1691's parts give: the datasheet's value beside the gateware's."""

import math

from backlit_hdl.ccfl.faults.timed import clock_timeout
from backlit_sim.engine.scenario import steady_volts
from backlit_sim.golden.lx1691 import datasheet
from backlit_sim.stage.drives import Square, Word
from backlit_sim.stage.lx1691 import FRONT_END, TRIP_VOLTS

from ...results.run import Fact
from ..ccfl.facts import current_facts
from .tables import LX1691Sheet


def timing_facts(sheet: LX1691Sheet) -> list[Fact]:
    parts, config = sheet.golden_parts, sheet.config.lamp
    frequency = float(config.timing.frequency.achieved)

    def timer(name: str, asked: int, built: int) -> Fact:
        return Fact(name, "s", asked * parts.period, built / frequency)

    timeout = timer("Strike timeout", datasheet.TIMEOUT_PERIODS, config.chip.strike.timeout_periods)
    sweeps = f"One sweep, of at most {parts.strike.sweeps}"
    if seconds := config.extras.strike_timeout:
        timeout, sweeps = Fact("Strike timeout", "s", seconds), "One sweep"
    widest = config.drive.max_width * frequency / config.clock_hz
    return [
        Fact("Lamp frequency", "Hz", parts.frequency, frequency),
        Fact("Widest pulse", "%", datasheet.MOST_DUTY, widest),
        timer("Power-on delay", datasheet.DELAY_PERIODS, config.chip.strike.delay_periods),
        Fact("Top of the strike sweep", "Hz", 3 * parts.frequency),
        Fact(sweeps, "s", parts.sweep_time),
        timeout,
        timer(
            "Lamp check interval", datasheet.INTERVAL_PERIODS, config.chip.faults.interval_periods
        ),
        Fact(
            "DD_CLK timeout",
            "s",
            datasheet.INTERVAL_PERIODS * parts.period,
            float(clock_timeout(config.chip.faults, config.timing).achieved),
        ),
        Fact(
            "Internal burst frequency",
            "Hz",
            parts.frequency / datasheet.BURST_TICKS,
            frequency / config.chip.dimming.burst_steps,
        ),
        Fact(
            "Least BRITE_OUT", "V", parts.amplitude(0), float(config.dimming.min_reference.achieved)
        ),
        Fact(
            "Least burst duty", "%", parts.least_duty, float(config.dimming.min_level.achieved / 2)
        ),
    ]


def dimming_at_start(sheet: LX1691Sheet) -> tuple[str, float, float] | None:
    """The mode, the duty and BRITE_OUT at time zero; ``None`` if an analog pin is pulsed."""
    parts, dd_clk, volts = sheet.golden_parts, sheet.pins.dd_clk, {}
    for name in ("dim_mode", "brite_in", "brite_out"):
        if isinstance(drive := getattr(sheet.pins, name), Square):
            return None
        volts[name] = steady_volts(FRONT_END.pins[name], drive)
    forced = math.nan if sheet.pins.brite_out is Word.OPEN else volts["brite_out"]
    reverse = not isinstance(dd_clk, Square) and (
        steady_volts(FRONT_END.pins["dd_clk"], dd_clk) <= FRONT_END.comparators["dd_clk"].rising
    )

    analog = datasheet.INTERNAL_BELOW <= volts["dim_mode"] <= datasheet.EXTERNAL_ABOVE
    if parts.extras.source != "pins":
        return "16-bit bursts", 0, parts.amplitude(datasheet.FULL_SCALE * analog, forced)
    if analog:
        amplitude = parts.amplitude(
            datasheet.brightness(volts["brite_in"], reverse=reverse), forced
        )
        if isinstance(dd_clk, Square):
            return "analog with direct PWM", dd_clk.duty, amplitude
        return "reversed analog" if reverse else "analog", 1.0, amplitude
    external = volts["dim_mode"] > datasheet.EXTERNAL_ABOVE
    mode = "external burst" if external else "reversed " * reverse + "internal burst"
    duty = parts.burst_duty(volts["brite_in"], reverse=reverse and not external)
    return mode, duty, parts.amplitude(0, forced)


def operating_facts(sheet: LX1691Sheet) -> list[Fact]:
    facts = []
    if dimming := dimming_at_start(sheet):
        mode, duty, amplitude = dimming
        facts += [
            Fact("Dimming mode at the start", "", mode),
            Fact("Burst duty at the start", "%", duty),
            Fact("BRITE_OUT at the start", "V", amplitude),
        ]
        if mode == "external burst" and isinstance(clock := sheet.pins.dd_clk, Square):
            facts.append(
                Fact("External burst frequency", "Hz", clock.frequency / datasheet.BURST_TICKS)
            )
        facts += current_facts(sheet, amplitude)
    if sheet.stage and sheet.stage.r_ocsns:
        facts.append(Fact("Secondary current limit, peak", "A", TRIP_VOLTS / sheet.stage.r_ocsns))
    return facts
