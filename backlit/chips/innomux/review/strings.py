"""Findings on the strings' voltages. A faulty string is suspected before VLED is retuned."""

from backlit_boards.circuit.values import nearest
from backlit_hdl.innomux.config import FB3_RATIO_RANGE
from backlit_sim.golden.innomux import datasheet

from ....review.findings import Change, Finding, Remedy, advice, failure, finding, listed, shown
from ..advice import least_c_ctrl
from ..strings import LED_VOLTS, Strings
from ..tables import PartsTable

#: A run may disable a string this many volts short of a threshold, through ripple and ADC error.
RUN_MARGIN = 1.0


def named(pins: list[int]) -> str:
    return f"string{'s' * (len(pins) > 1)} {listed([str(pin + 1) for pin in pins])}"


def _range(volts: list[float]) -> str:
    return " to ".join(dict.fromkeys(shown(each, "V") for each in (min(volts), max(volts))))


def compared(strings: Strings) -> str:
    """Names the odd one, if there is one."""
    if (odd := strings.odd) is None:
        each = [f"{shown(volts, 'V')} (string {pin + 1})" for pin, volts in strings.volts.items()]
        return f"The strings need {listed(each)}."
    others = strings.others(odd)
    return (
        f"String {odd + 1} needs {shown(strings.volts[odd], 'V')}, and the "
        f"other{'s' * (len(others) > 1)} {_range(others)}."
    )


def matching(strings: Strings) -> Remedy:
    entries = strings.matched()
    if (odd := strings.odd) is None:
        volts = float(entries[next(iter(strings.volts))])
        text = f"Match load.strings, at about {shown(volts, 'V')} each"
        note = "The panel's datasheet tells which of them are wrong."
    else:
        text = (
            f"Mend or replace string {odd + 1} of load.strings, so that it needs about "
            f"{shown(float(entries[odd]), 'V')}"
        )
        cause = "a failed LED" if strings.odd_high is None else "a worn LED or a bad joint"
        note = f"Look in it for {cause}, or for a strip of another type."
    return Remedy([Change("load.strings", entries, text)], (), note)


def _restoring(strings: Strings) -> Remedy:
    risen = strings.risen
    text = (
        f"Mend or replace {named(list(risen))} of load.strings, which needed only "
        f"{_range(list(risen.values()))} at first"
    )
    note = "A string whose voltage rises has a worn LED or a bad joint."
    return Remedy([Change("load.strings", strings.entries_with(risen), text)], (), note)


def _higher_vled(strings: Strings) -> Remedy:
    """Just over what the highest string needs."""
    parts = strings.now.parts
    volts = max(strings.volts.values()) + parts.headroom
    ratio = min(1.08 * volts / datasheet.V_REF, FB3_RATIO_RANGE[1])
    change = Change.of("parts.fb3_ratio", parts.ratio(3), ratio)
    if (top := parts.r_fb3_top) and (bottom := parts.r_fb3_bottom):
        change = Change.of("parts.r_fb3_top", top, nearest(bottom * (ratio - 1)), "Ω")
    changes = [change]
    # The headroom loop's gain rises with the ratio.
    if (least := least_c_ctrl(strings.now) * ratio / parts.ratio(3)) > parts.c_ctrl:
        changes.append(Change.of("parts.c_ctrl", parts.c_ctrl, 1.2 * least, "F"))
    note = (
        f"Do so only if the panel's datasheet gives that string voltage, and VLED's capacitor is "
        f"rated for {shown(1.2 * ratio * datasheet.V_REF, 'V')}. The new ratio needs a new "
        f"bitstream too."
    )
    return Remedy(changes, ["load.strings"], note)


def unmatched(strings: Strings, effect: str) -> Finding:
    id = "imbalance" if strings.odd_high is None else "odd_string"
    is_restored = strings.odd is None and strings.risen
    remedy = _restoring(strings) if is_restored else matching(strings)
    return failure(id, f"{compared(strings)} {effect}", remedy)


def after_a_rise(strings: Strings, id: str, effect: str) -> Finding:
    """For what goes wrong once a step has raised some of the strings' voltages."""
    if strings.odd_high in strings.risen:
        return unmatched(strings, effect)
    risen = list(strings.risen)
    volts = _range([strings.volts[pin] for pin in risen])
    return failure(id, f"A step takes {named(risen)} to {volts}. {effect}", _restoring(strings))


def judged(strings: Strings, seen: str = "", *, at_full_current: bool = True) -> Finding | None:
    """Whether the voltages alone put a string out. ``seen`` is what a run has shown of that."""
    margin = RUN_MARGIN * bool(seen)
    if strings.spread > datasheet.UNBALANCED - margin:
        rule = f"The controller lights only strings within {datasheet.UNBALANCED} V of each other."
        return unmatched(strings, f"{rule} {seen}".strip())
    if not (starved := strings.out_of_reach(margin)):
        return None
    effect = f"VLED ends at {shown(strings.most_vled, 'V')}. {seen}".strip()
    if starved == [strings.odd_high]:
        found = unmatched(strings, effect)
    elif any(pin in strings.risen for pin in starved):
        found = after_a_rise(strings, "string_starved", effect)
    else:
        volts = _range([strings.volts[pin] for pin in starved])
        happened = f"{named(starved).capitalize()} need{'s' * (len(starved) == 1)} {volts}."
        found = failure("string_starved", f"{happened} {effect}", _higher_vled(strings))
    return finding(found.id, found.happened, found.remedy, fails=at_full_current)


def hot_sinks(strings: Strings, vled: float, watts: float) -> Finding:
    happened = f"With VLED at {shown(vled, 'V')}, the sinks turn {shown(watts, 'W')} to heat."
    headroom, usual = strings.now.parts.headroom, PartsTable.model_fields["headroom"].default
    if strings.spread >= LED_VOLTS:
        return advice("sink_heat", f"{happened} {compared(strings)}", matching(strings))
    changes = [Change.of("parts.headroom", headroom, usual, "V")] if headroom > usual else []
    return advice("sink_heat", happened, Remedy(changes, ["load.strings"]))
