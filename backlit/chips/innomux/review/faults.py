"""Why a supply with nothing broken stopped on a fault."""

import numpy as np

from backlit_sim.golden.innomux import datasheet
from backlit_sim.golden.signals import Floats
from backlit_sim.golden.trace import Stay

from ....results.run import Simulation
from ....review.findings import Finding, Remedy, failure, share, shown
from ..advice import least_c_ctrl
from . import remedies
from .budget import FULLY_LOADED, Budget, Rail

#: Pulses are counted over this long before a fault.
RATE_WINDOW = 10e-3


def pulse_rates(simulation: Simulation, budget: Budget, start: float, end: float) -> list[float]:
    """To each rail."""
    logic = simulation.trace.logic
    pulses = logic["sr"].between(start, end).rises
    codes = logic["gdr1"].at(pulses) + 2 * logic["gdr2"].at(pulses)
    return [np.count_nonzero(codes == each.output.code) / (end - start) for each in budget.rails]


def over_power(budget: Budget, rates: list[float], ending: str) -> Finding:
    rail, hertz = max(
        zip(budget.rails, rates, strict=True), key=lambda each: each[1] / budget.rate_limit(each[0])
    )
    happened = (
        f"{rail.output.name} took pulses at {shown(hertz, 'Hz')}, and its limit is "
        f"{shown(budget.rate_limit(rail), 'Hz')}{ending}."
    )
    return failure("power_limit", happened, remedies.within_limit(budget, rail, hertz))


def sagging(budget: Budget, rail: Rail, happened: str, *, ramping: bool = False) -> Finding:
    if (budget.ramp_loading if ramping else budget.loading) < FULLY_LOADED:
        is_led = rail.name == "led"
        if ramping or (is_led and budget.sheet.parts.c_ctrl < least_c_ctrl(budget.sheet)):
            happened += " CTRL raised its target faster than the stage could follow."
            return failure("ramp_too_fast", happened, remedies.slower_ramp(budget))
        if not is_led or budget.at_full_duty.loading < FULLY_LOADED:
            happened += " The stage has power to spare, so the capacitor did not bridge the wait."
            return failure("ripple", happened, remedies.more_capacitance(budget, rail, 2))
        budget = budget.at_full_duty
    elif ramping and budget.loading < FULLY_LOADED:
        watts = sum(map(budget.charging_watts, budget.rails))
        happened += f" The ramp needs {shown(watts, 'W')} to charge the capacitors."
        return failure("ramp_too_fast", happened, remedies.slower_ramp(budget))
    happened += (
        f" The loads take {shown(budget.watts, 'W')}, and in DCM the stage gives about "
        f"{shown(budget.watts / budget.loading, 'W')}."
    )
    return failure("weak_stage", happened, remedies.more_power(budget))


def _never_lifted(budget: Budget, volts: Floats, when: str) -> Finding:
    """IM-08: the primary lifts VLED, CV2 and CV1 in turn, before the ramp begins."""
    led, *others = budget.rails
    aims = [(0, max(datasheet.STAY_ALIVE, 0.2 * led.set_point))]
    aims += [(n, 0.1 * n * rail.set_point) for n, rail in reversed(list(enumerate(others, 1)))]
    index, aim = next((each for each in aims if volts[each[0]] < 0.98 * each[1]), aims[0])
    rail = budget.rails[index]
    happened = (
        f"In 100 ms the primary's own pulses lifted {rail.output.name} only to "
        f"{shown(volts[index], 'V')} of {shown(aim, 'V')}, so {when}."
    )
    if budget.loading > 1:
        return failure("weak_stage", happened, remedies.more_power(budget))
    return failure("weak_stage", happened, remedies.less_capacitance(budget, rail, aim))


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
        happened = (
            f"{rail.output.name} rose to {shown(highs[index] * rail.set_point, 'V')}, so {when}. "
            f"One pulse lifts it by about {share(budget.pulse_lift(rail))}."
        )
        return failure("ripple", happened, remedies.more_capacitance(budget, rail))
    if stay.fault == "overload":
        ctrl = float(simulation.trace.levels["ctrl"].at(stay.start - 20e-6))
        if not ctrl:
            return _never_lifted(budget, bins["volts"][-1], when)
        ramping = was.state == "startup"
        targets = np.array([ctrl, *[ctrl if ramping else datasheet.V_REF] * (count - 1)])
        volts = bins["fb_low"].min(axis=0)[:count]
        tolerated = targets * [each.output.overload for each in budget.rails]
        index = int((volts / np.maximum(tolerated, 1e-3)).argmin())
        rail = budget.rails[index]
        scale = rail.set_point / datasheet.V_REF
        happened = (
            f"{rail.output.name} was at {shown(scale * volts[index], 'V')} for a target of "
            f"{shown(scale * targets[index], 'V')}, so {when}."
        )
        return sagging(budget, rail, happened, ramping=ramping)
    keys = ["stage.bus", "stage.ack_delay", "stage.restart_delay"]
    return failure("fault", f"Nothing is broken, yet {when}.", Remedy([], keys))
