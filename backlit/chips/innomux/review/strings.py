"""Findings on the strings' voltages. A faulty string is suspected before VLED is retuned."""

from backlit_boards.circuit.values import nearest
from backlit_hdl.innomux.config import FB3_RATIO_RANGE
from backlit_sim.golden.innomux import datasheet

from ....review.findings import (
    Change,
    Finding,
    Remedy,
    advice,
    failure,
    finding,
    listed,
    plural,
    shown,
)
from ..facts import min_c_ctrl
from ..strings import LED_VOLTS, Strings
from ..tables import PartsTable

#: Ripple and ADC error can disable a string this many volts short of a threshold.
RUN_MARGIN = 1.0


def named(pins: list[int]) -> str:
    return f"{plural('string', len(pins))} {listed([str(pin + 1) for pin in pins])}"


def _range(volts: list[float]) -> str:
    return " to ".join(dict.fromkeys(shown(each, "V") for each in (min(volts), max(volts))))


def compared(strings: Strings) -> str:
    """A sentence that compares the strings, and names the outlier if there is one."""
    if (outlier := strings.outlier) is None:
        each = [f"{shown(volts, 'V')} (string {pin + 1})" for pin, volts in strings.volts.items()]
        return f"The strings need {listed(each)}."
    others = strings.others(outlier)
    return (
        f"String {outlier + 1} needs {shown(strings.volts[outlier], 'V')}, and the "
        f"{plural('other', len(others))} {_range(others)}."
    )


def matching(strings: Strings) -> Remedy:
    entries = strings.matched()
    if (outlier := strings.outlier) is None:
        volts = float(entries[next(iter(strings.volts))])
        text = f"Match load.strings, at about {shown(volts, 'V')} each"
        note = "The panel's datasheet shows which of them are wrong."
    else:
        text = (
            f"Repair or replace string {outlier + 1} of load.strings, so that it needs about "
            f"{shown(float(entries[outlier]), 'V')}"
        )
        cause = "a failed LED" if strings.high_outlier is None else "a worn LED or a bad joint"
        note = f"Check it for {cause}, and that it is the same type of strip as the others."
    return Remedy([Change("load.strings", entries, text)], (), note)


def _restoring(strings: Strings) -> Remedy:
    risen = strings.risen
    text = (
        f"Repair or replace {named(list(risen))} of load.strings, which needed only "
        f"{_range(list(risen.values()))} at first"
    )
    note = "A string whose voltage rises has a worn LED or a bad joint."
    return Remedy([Change("load.strings", strings.entries_with(risen), text)], (), note)


def _higher_vled(strings: Strings) -> Remedy:
    """Sets the maximum VLED just above what the highest string needs."""
    parts = strings.now.parts
    volts = max(strings.volts.values()) + parts.headroom
    ratio = min(1.08 * volts / datasheet.V_REF, FB3_RATIO_RANGE[1])
    change = Change.of("parts.fb3_ratio", parts.ratio(3), ratio)
    if (top := parts.r_fb3_top) and (bottom := parts.r_fb3_bottom):
        change = Change.of("parts.r_fb3_top", top, nearest(bottom * (ratio - 1)), "Ω")
    changes = [change]
    # The headroom loop's gain rises with the ratio.
    if (bound := min_c_ctrl(strings.now) * ratio / parts.ratio(3)) > parts.c_ctrl:
        changes.append(Change.of("parts.c_ctrl", parts.c_ctrl, 1.2 * bound, "F"))
    note = (
        f"Do so only if the panel's datasheet gives that string voltage, and VLED's capacitor is "
        f"rated for {shown(1.2 * ratio * datasheet.V_REF, 'V')}. The new ratio needs a new "
        f"bitstream too."
    )
    return Remedy(changes, ["load.strings"], note)


def unmatched(strings: Strings, effect: str) -> Finding:
    id = "imbalance" if strings.high_outlier is None else "odd_string"
    is_restored = strings.outlier is None and strings.risen
    remedy = _restoring(strings) if is_restored else matching(strings)
    return failure(id, f"{compared(strings)} {effect}", remedy)


def after_voltage_rise(strings: Strings, id: str, effect: str) -> Finding:
    """For what goes wrong once a step has raised some of the strings' voltages."""
    if strings.high_outlier in strings.risen:
        return unmatched(strings, effect)
    risen = list(strings.risen)
    volts = _range([strings.volts[pin] for pin in risen])
    return failure(id, f"A step takes {named(risen)} to {volts}. {effect}", _restoring(strings))


def voltage_finding(
    strings: Strings, seen: str = "", *, at_full_current: bool = True
) -> Finding | None:
    """Whether the voltages alone leave a string dark. ``seen`` is what a simulation showed."""
    margin = RUN_MARGIN * bool(seen)
    if strings.spread > datasheet.UNBALANCED - margin:
        rule = f"The controller lights only strings within {datasheet.UNBALANCED} V of each other."
        return unmatched(strings, f"{rule} {seen}".strip())
    if not (starved := strings.out_of_reach(margin)):
        return None
    effect = f"VLED is limited to {shown(strings.max_vled, 'V')}. {seen}".strip()
    if starved == [strings.high_outlier]:
        found = unmatched(strings, effect)
    elif any(pin in strings.risen for pin in starved):
        found = after_voltage_rise(strings, "string_starved", effect)
    else:
        volts = _range([strings.volts[pin] for pin in starved])
        message = f"{named(starved).capitalize()} need{'s' * (len(starved) == 1)} {volts}."
        found = failure("string_starved", f"{message} {effect}", _higher_vled(strings))
    return finding(found.id, found.message, found.remedy, fails=at_full_current)


def hot_sinks(strings: Strings, vled: float, watts: float) -> Finding:
    message = f"With VLED at {shown(vled, 'V')}, the current sinks dissipate {shown(watts, 'W')}."
    headroom, usual = strings.now.parts.headroom, PartsTable.model_fields["headroom"].default
    if strings.spread >= LED_VOLTS:
        return advice("sink_heat", f"{message} {compared(strings)}", matching(strings))
    changes = [Change.of("parts.headroom", headroom, usual, "V")] if headroom > usual else []
    return advice("sink_heat", message, Remedy(changes, ["load.strings"]))
