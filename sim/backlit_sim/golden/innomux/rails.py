"""The three outputs: arbitration, regulation and protection (IM-05, IM-11 to IM-16)."""

import math

import numpy as np

from ...notation import percent, si
from ..pins import Condition
from ..signals import NEVER, Floats, Logic, run_lengths
from ..verdict import Verdict
from . import datasheet as sheet
from .pins import FEEDBACK_TIME, READING_TIME, Pins

#: Below this fraction of its target, an output must be demanding a pulse.
WAITING = 0.98

#: Regulation is not checked for this long before a fault, whose cause also disturbs the outputs.
PRE_FAULT_TIME = 5e-3


def overloaded(pins: Pins) -> Condition:
    """IM-14: more than 32 cycles in a row, on any output."""

    def after_enough(low: Logic) -> Logic:
        index = np.searchsorted(pins.deliveries, low.rises) + sheet.OVERLOAD_CYCLES
        last = np.append(pins.deliveries, math.inf)[np.minimum(index, len(pins.deliveries))]
        return Logic.from_spans(last, low.falls)

    maybe = surely = NEVER
    for output in pins.parts.outputs:
        low, regulating = pins.under_target(output, output.overload), pins.regulating(output)
        maybe |= after_enough(low.maybe & regulating.extended(pins.latency)).extended(pins.latency)
        surely |= after_enough(low.surely & regulating.held(pins.latency))
    return Condition(maybe, surely)


def over_power(pins: Pins) -> Condition:
    """IM-15: pulses that are 10 ms ahead of the limit's rate may trip it, and 30 ms must."""
    maybe = surely = NEVER
    for output in pins.parts.outputs:
        times = pins.deliveries[pins.delivered_to == output.code]
        for start, end in pins.live:
            each = times[slice(*np.searchsorted(times, [start, end + pins.latency]))]
            if len(each):
                # How far the pulses are ahead of the limit's rate. Idle time earns no credit.
                ahead = np.arange(1, len(each) + 1) / pins.parts.power_limit(output) - each
                excess = ahead - np.minimum.accumulate(ahead)
                maybe |= Logic.from_spans(each, each + np.maximum(excess - sheet.MIN_ALLOWANCE, 0))
                surely |= Logic.from_spans(each, each + np.maximum(excess - sheet.MAX_ALLOWANCE, 0))
    return Condition(maybe, surely)


def judge_arbitration(pins: Pins, verdict: Verdict) -> None:
    requested = pins.requests.rises[np.searchsorted(pins.requests.falls, pins.deliveries)]
    codes = pins.delivered_to
    # While cooling, a pulse of the primary's own is answered by a request that takes control back.
    regaining = pins.trace.during("cooling").at(requested) & pins.trace.logic["fwc"].extended(
        pins.latency
    ).at(requested)
    counted = pins.in_control.at(requested) & ~regaining
    if not counted.any():
        return
    unneeded, starved = counted.copy(), np.zeros(len(requested), bool)
    for output in pins.parts.outputs:
        regulating = pins.regulating(output)
        low = pins.under_target(output, 1).maybe & regulating.extended(pins.latency)
        unneeded &= ~((codes == output.code) & low.at(requested))
        waiting = (pins.under_target(output, WAITING).surely & regulating).at(requested)
        passed_over = run_lengths(waiting & counted & (codes != output.code))
        starved |= passed_over >= len(pins.parts.outputs)
    count = int(counted.sum())
    ids = "IM-05" + " RB-02" * bool(pins.trace.board.spikes)
    verdict.none_of(
        ids, "Each pulse goes to an output under its target", requested[unneeded], count, "pulses"
    )
    verdict.none_of(
        "IM-05",
        "A waiting output gets a pulse within one round",
        requested[starved],
        count,
        "pulses",
    )


def judge_missing_requests(pins: Pins, verdict: Verdict) -> None:
    idle = ~(pins.requests | pins.trace.logic["sr"])
    for output in pins.parts.outputs:
        waiting = pins.under_target(output, WAITING).surely & pins.regulating(output)
        if missing := (waiting & idle).held(FEEDBACK_TIME):
            verdict.none_of(
                "IM-05", f"{output.name} requests a pulse when low", missing.rises, 1, "runs"
            )


def judge_shunts(pins: Pins, verdict: Verdict) -> None:
    powered = pins.powered.surely.between(0, pins.trace.duration)
    for port, output in [("lv_shunt", sheet.CV1), ("hv_shunt", sheet.LED)]:
        high, on = pins.above_reference(output, sheet.SHUNT_AT), pins.trace.logic[port]
        if on or high.surely & powered:
            wrong = (on & ~high.maybe) | (high.surely & powered & ~on)
            what = f"The shunt is on while {output.name} is above 108 %"
            verdict.none_of("IM-12", what, wrong.rises, max(len(on.rises), 1), "times")


def judge_readers(pins: Pins, verdict: Verdict) -> None:
    """IM-16, IM-25: the same values from the end of the reading until the next power-up."""
    trace = pins.trace
    for start, end in ~trace.during("off") & Logic.from_spans(0, trace.duration):
        if end - start < READING_TIME + pins.latency:
            continue
        first, last = start + READING_TIME, end - pins.latency

        def reported(port: str, first: float = first, last: float = last) -> Floats:
            return trace.levels[port].values_between(first, last)

        for output in pins.parts.outputs:
            seen = {
                sheet.LIMITS_HZ[int(word) >> 2 * output.code & 3] for word in reported("limits")
            }
            expected = pins.parts.power_limit(output)
            verdict.check(
                "IM-16",
                f"Power limit read for {output.name}",
                seen == {expected},
                expected=si(expected, "Hz"),
                measured=", ".join(si(each, "Hz") for each in sorted(seen)),
                at=first,
                value=max(seen),
            )
        adim = trace.levels["adim"].values_between(start, first)
        error = pins.error(divider=2)
        modes = range(
            sheet.dimming_mode(adim.min() - error), sheet.dimming_mode(adim.max() + error) + 1
        )
        read = reported("dimming")
        verdict.check(
            "IM-25",
            "Dimming mode read from ADIM",
            len(set(read)) == 1 and int(read[0]) in modes,
            expected=" or ".join(sheet.Mode(each).name.lower() for each in modes),
            measured=", ".join(sheet.Mode(int(each)).name.lower() for each in read),
            at=first,
        )


def judge_regulation(pins: Pins, verdict: Verdict) -> None:
    """IM-11. A sag while pulses are requested continuously is the stage's, so only a warning."""
    trace = pins.trace
    faults = trace.during("restart", "latched").rises
    spans = (
        trace.during("run") & trace.steady_load & ~Logic.from_spans(faults - PRE_FAULT_TIME, faults)
    )
    busy = pins.requests.extended(FEEDBACK_TIME) | trace.logic["sr"].extended(FEEDBACK_TIME)
    for output in pins.parts.outputs[1:]:
        low, high = (trace.levels[f"{output.pin}_{end}"] for end in ("low", "high"))
        inside = spans.at(low.times) & spans.at(low.times + FEEDBACK_TIME)
        if not inside.any():
            continue
        lows, highs = (each.values[inside] / sheet.V_REF - 1 for each in (low, high))
        tolerance = sheet.CV_TOLERANCE + trace.board.offset / sheet.V_REF
        sags = lows < -tolerance
        if sags.any() and busy.at(low.times[inside][sags]).all():
            verdict.warn(
                f"{output.name} sagged by {percent(-lows.min())} although pulses were requested "
                f"continuously. The stage is overloaded, or the capacitor is too small."
            )
            if highs.max() <= tolerance:
                continue
        verdict.check(
            "IM-11" + trace.board.reading_ids,
            f"{output.name} in run",
            not sags.any() and highs.max() <= tolerance,
            expected=f"within ±{percent(tolerance)}",
            measured=f"{100 * lows.min():+.2f} % to {100 * highs.max():+.2f} %",
            at=low.times[inside][0],
            value=max(-lows.min(), highs.max()),
        )
