"""Attributes a failure to the step of the design file with which it began."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ..design.model import Design
from .findings import Change, Finding, Remedy
from .reviewer import Segment

#: The units of the keys whose step can be reverted, by the ending of the key's name.
_UNITS = {
    "voltage": "V",
    "bus": "V",
    "cv1": "A",
    "cv2": "A",
    "current": "A",
    "current_limit": "A",
    "leakage": "H",
    "inductance": "H",
    "turns_ratio": "",
    "divider": "",
}


def merge_segments(
    design: Design[Any], judged: Iterable[tuple[Segment[Any], Iterable[Finding]]]
) -> list[Finding]:
    """One finding of each id, in the order in which they first failed.

    After a step, the last failure of an id is kept, since a sagging supply is worst at the end.
    """
    failures: dict[str, Finding] = {}
    advice: dict[str, Finding] = {}
    good_at = None
    for segment, findings in judged:
        found = list(findings)
        for each in found:
            if not each.is_failure:
                advice.setdefault(each.id, each)
            elif good_at is None:
                failures.setdefault(each.id, each)
            else:
                failures[each.id] = revert_steps(design, each, good_at, segment.start)
        if not failures:
            good_at = segment.start
    return [*failures.values(), *advice.values()]


def revert_steps(design: Design[Any], found: Finding, good_at: float, at: float) -> Finding:
    """Makes the remedy revert the finding's keys that a step has changed since ``good_at``."""
    before, after = (design.moment_at(time).sheet for time in (good_at, at))
    changes = []
    # A lamp's run and strike voltages age together. Reverting only one may be an invalid design.
    lamps = {key.partition(".")[0] for key in found.keys if key.endswith("_voltage")} - {"stage"}
    aged = (f"{lamp}.{name}_voltage" for lamp in sorted(lamps) for name in ("run", "strike"))
    for key in dict.fromkeys([*found.keys, *aged]):
        table, _, name = key.partition(".")
        old, new = (getattr(getattr(each, table, None), name, None) for each in (after, before))
        old, new = (getattr(each, "amperes", each) for each in (old, new))  # of a load
        unit = {"r_": "Ω", "c_": "F"}.get(name[:2])
        unit = next((each for end, each in _UNITS.items() if name.endswith(end)), unit)
        if unit is not None and isinstance(old, float) and isinstance(new, float) and old != new:
            changes.append(Change.of(key, old, new, unit))
    if not changes:
        return found
    note = "The design worked with that value until a step changed it."
    if changes[0].key.startswith("lamp"):
        note += " A lamp whose voltage has risen this far is worn out."
    return replace(found, remedy=Remedy(changes, found.keys, note))
