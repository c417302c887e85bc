"""The values that an InnoMux's parts set, and the reader's checks and warnings on them."""

from itertools import pairwise

from backlit_hdl.innomux import ctrl
from backlit_hdl.innomux.config import CTRL_TRANSCONDUCTANCE, REFERENCE_MV
from backlit_sim.golden.innomux import datasheet
from backlit_sim.notation import si

from ...design.fields import KeyProblem
from ...results.run import Fact
from .strings import Strings
from .tables import InnoMuxSheet


def working_volts(sheet: InnoMuxSheet) -> list[float]:
    """Each output's voltage in run. VLED follows the highest string."""
    volts = [ratio * datasheet.V_REF for ratio in sheet.ratios]
    if strings := [each for each in sheet.strings if isinstance(each, float)]:
        volts[0] = min(volts[0], max(max(strings) + sheet.parts.headroom, datasheet.STAY_ALIVE))
    return volts


def _reflected(sheet: InnoMuxSheet) -> list[tuple[datasheet.Output, float]]:
    """Each output's reflected voltage, in the order in which they must increase."""
    each = zip(sheet.golden_parts.outputs, working_volts(sheet), sheet.turns, strict=False)
    led, *cv = [(output, volts * turns) for output, volts, turns in each]
    return [*cv, led]


def check_winding_order(sheet: InnoMuxSheet) -> None:
    for (lower, low), (upper, high) in pairwise(_reflected(sheet)):
        if high <= low:
            raise KeyProblem(
                f"stage.turns_{upper.name.lower().removeprefix('v')}",
                f"the reflected voltages are out of order: {upper.name} reflects {si(high, 'V')} "
                f"and {lower.name} {si(low, 'V')}. They must increase from CV1 to CV2 to VLED, or "
                f"a pulse goes to the wrong output",
            )


def _total_current(sheet: InnoMuxSheet) -> float:
    """A faulty string counts too, so that c_ctrl is not retuned around it."""
    return sum(each != "unused" for each in sheet.icc_pins) * sheet.golden_parts.full_current


def _stability_bounds(sheet: InnoMuxSheet) -> dict[str, float]:
    """The datasheet's minimum values of ``c_ctrl``, by what happens below each."""
    ratio = sheet.parts.ratio(3)
    by_pulse = "each LED pulse would move VLED's target by more than a quarter of the error"
    by_rise = "VLED's target would rise faster than a fifth of the LED current can charge c_led"
    bounds = {by_pulse: 4 * datasheet.GC_DOWN * ratio}
    if current := _total_current(sheet):
        bounds[by_rise] = (
            datasheet.CLIP * datasheet.GM_UP * ratio * sheet.stage.c_led / (0.2 * current)
        )
    return bounds


def min_c_ctrl(sheet: InnoMuxSheet) -> float:
    return max(_stability_bounds(sheet).values())


def warnings(sheet: InnoMuxSheet) -> list[str]:
    parts, found = sheet.parts, []
    if not sheet.has_cv2 and sheet.parts.ratio(2):
        found.append(f"The {sheet.chip} has one CV output, so the keys for CV2 are not used.")
    if sheet.load.strings != sheet.icc_pins:
        found.append(
            f"The {sheet.chip} drives one string, so only the first is used, with the pins that "
            f"are tied to it."
        )
    strings = Strings(sheet, sheet)
    if starved := strings.out_of_reach():
        highest = max(starved, key=lambda pin: strings.volts[pin])
        found.append(
            f"String {highest + 1} needs {si(strings.volts[highest], 'V')}, but fb3_ratio limits "
            f"VLED to {si(strings.max_vled, 'V')}."
        )

    found += [
        f"c_ctrl is below the datasheet's stability bound of {si(bound, 'F', 3)}: {why}."
        for why, bound in _stability_bounds(sheet).items()
        if parts.c_ctrl < bound
    ]
    return found


def facts(sheet: InnoMuxSheet) -> list[Fact]:
    parts, config, stage = sheet.golden_parts, sheet.config, sheet.stage
    ramp_error = round(2000 * ctrl.RAMP_CURRENT / CTRL_TRANSCONDUCTANCE) / 2
    ramp = (
        REFERENCE_MV * 2**config.ctrl_fraction_bits / ramp_error / float(config.ctrl_rate.achieved)
    )
    energy = stage.primary_inductance * stage.current_limit**2 / 2
    found = [
        Fact(f"{output.name} set point", "V", ratio * datasheet.V_REF)
        for output, ratio in zip(parts.outputs, sheet.ratios, strict=True)
    ]
    found += [
        Fact(
            "Minimum VLED", "V", datasheet.STAY_ALIVE, config.stay_alive_mv * parts.fb3_ratio / 1000
        ),
        Fact(
            "String current, full scale",
            "A",
            parts.full_current,
            float(config.full_current.achieved),
        ),
        *(
            Fact(f"String {pin + 1}, on {len(sinks)} sinks", "A", len(sinks) * parts.full_current)
            for pin, sinks in sheet.sinks.items()
            if len(sinks) > 1
        ),
        Fact("Start-up ramp", "s", parts.ramp_time, ramp),
        Fact("Energy of a pulse in DCM", "J", energy),
    ]
    for output in parts.outputs:
        hertz = parts.power_limit(output)
        found.append(Fact(f"{output.name} pulse-rate limit", "Hz", hertz))
        found.append(Fact(f"{output.name} power limit in DCM", "W", hertz * energy))
    found += [
        Fact(f"{output.name} reflected voltage", "V", volts) for output, volts in _reflected(sheet)
    ]
    if isinstance(adim := sheet.pins.adim, float):
        found.append(Fact("Dimming mode", "", datasheet.dimming_mode(adim).name.lower()))
    return found
