"""Diagnoses a fault of a supply into which no fault was injected."""

import numpy as np

from backlit_sim.golden.innomux import datasheet
from backlit_sim.golden.signals import Floats
from backlit_sim.golden.trace import Stay

from ....results.run import Simulation
from ....review.findings import Finding, Remedy, as_percent, failure, shown
from ..facts import min_c_ctrl
from . import remedies
from .budget import FULLY_LOADED, Budget, Rail

#: Pulses are counted over this long before a fault.
RATE_WINDOW = 10e-3


def pulse_rates(simulation: Simulation, budget: Budget, start: float, end: float) -> list[float]:
    """The rate of the pulses that went to each rail."""
    logic = simulation.trace.logic
    pulses = logic["sr"].between(start, end).rises
    codes = logic["gdr1"].at(pulses) + 2 * logic["gdr2"].at(pulses)
    return [np.count_nonzero(codes == each.output.code) / (end - start) for each in budget.rails]


def over_power(budget: Budget, rates: list[float], ending: str) -> Finding:
    rail, hertz = max(
        zip(budget.rails, rates, strict=True), key=lambda each: each[1] / budget.rate_limit(each[0])
    )
    message = (
        f"{rail.output.name} drew pulses at {shown(hertz, 'Hz')}, against a limit of "
        f"{shown(budget.rate_limit(rail), 'Hz')}{ending}."
    )
    return failure("power_limit", message, remedies.within_limit(budget, rail, hertz))


def sagging(budget: Budget, rail: Rail, message: str, *, ramping: bool = False) -> Finding:
    if (budget.ramp_loading if ramping else budget.loading) < FULLY_LOADED:
        is_led = rail.name == "led"
        if ramping or (is_led and budget.sheet.parts.c_ctrl < min_c_ctrl(budget.sheet)):
            message += " CTRL raised its target faster than the stage could follow."
            return failure("ramp_too_fast", message, remedies.slower_ramp(budget))
        if not is_led or budget.at_full_duty.loading < FULLY_LOADED:
            message += (
                " The stage has power to spare, so the capacitor is too small to hold the output "
                "up between pulses."
            )
            return failure("ripple", message, remedies.more_capacitance(budget, rail, 2))
        budget = budget.at_full_duty
    elif ramping and budget.loading < FULLY_LOADED:
        message += f" The ramp needs {shown(budget.ramp_watts, 'W')} to charge the capacitors."
        return failure("ramp_too_fast", message, remedies.slower_ramp(budget))
    return failure("weak_stage", f"{message} {budget.shortfall}", remedies.more_power(budget))


def _precharge_failed(budget: Budget, volts: Floats, when: str) -> Finding:
    """IM-08: the primary precharges VLED, CV2 and CV1 in turn, before the ramp begins."""
    led, *others = budget.rails
    targets = [(0, max(datasheet.STAY_ALIVE, 0.2 * led.set_point))]
    targets += [(n, 0.1 * n * rail.set_point) for n, rail in reversed(list(enumerate(others, 1)))]
    index, target = next((each for each in targets if volts[each[0]] < 0.98 * each[1]), targets[0])
    rail = budget.rails[index]
    message = (
        f"In 100 ms the primary's own pulses charged {rail.output.name} to only "
        f"{shown(volts[index], 'V')} instead of {shown(target, 'V')}, so {when}."
    )
    if budget.loading > 1:
        return failure("weak_stage", message, remedies.more_power(budget))
    return failure("weak_stage", message, remedies.less_capacitance(budget, rail, target))


def explain(simulation: Simulation, budget: Budget, was: Stay, stay: Stay) -> Finding:
    when = f"the controller stopped with {stay.fault} at {shown(stay.start, 's')}"
    if stay.fault == "power_limit":
        start = max(was.start, stay.start - RATE_WINDOW)
        return over_power(
            budget, pulse_rates(simulation, budget, start, stay.start), f", so {when}"
        )

    last = int(np.searchsorted(simulation.recording.bin_starts, stay.start))
    bins = simulation.recording.bins[max(last - 3, 0) : last + 1]
    count = len(budget.rails)
    if stay.fault == "over_voltage":
        highs = bins["fb_high"].max(axis=0)[:count] / datasheet.V_REF
        index = int((highs / [each.output.over_voltage for each in budget.rails]).argmax())
        rail = budget.rails[index]
        message = (
            f"{rail.output.name} rose to {shown(highs[index] * rail.set_point, 'V')}, so {when}. "
            f"One pulse raises it by about {as_percent(budget.pulse_ripple(rail))}."
        )
        return failure("ripple", message, remedies.more_capacitance(budget, rail))
    if stay.fault == "overload":
        ctrl = float(simulation.trace.levels["ctrl"].at(stay.start - 20e-6))
        if not ctrl:
            return _precharge_failed(budget, bins["volts"][-1], when)
        ramping = was.state == "startup"
        targets = np.array([ctrl, *[ctrl if ramping else datasheet.V_REF] * (count - 1)])
        volts = bins["fb_low"].min(axis=0)[:count]
        tolerated = targets * [each.output.overload for each in budget.rails]
        index = int((volts / np.maximum(tolerated, 1e-3)).argmin())
        rail = budget.rails[index]
        scale = rail.set_point / datasheet.V_REF
        message = (
            f"{rail.output.name} was at {shown(scale * volts[index], 'V')} for a target of "
            f"{shown(scale * targets[index], 'V')}, so {when}."
        )
        return sagging(budget, rail, message, ramping=ramping)
    keys = ["stage.bus", "stage.ack_delay", "stage.restart_delay"]
    return failure("fault", f"The design file injects no fault, yet {when}.", Remedy([], keys))
