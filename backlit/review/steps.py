"""What changes over a run: a failure that begins with a step is that step's doing."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from ..design.model import Design
from .findings import Change, Finding, Remedy
from .reviewer import Segment

#: For the keys whose step can be undone, by how their names end or begin.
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


def worst_of_each(
    design: Design[Any], judged: Iterable[tuple[Segment[Any], Iterable[Finding]]]
) -> list[Finding]:
    """One finding of each id, in the order in which they first failed.

    The last failure stands for its kind, since a supply that sags goes on doing so.
    """
    failures: dict[str, Finding] = {}
    advice: dict[str, Finding] = {}
    sound_at = None
    for segment, findings in judged:
        found = list(findings)
        for each in found:
            if not each.is_failure:
                advice.setdefault(each.id, each)
            elif sound_at is None:
                failures.setdefault(each.id, each)
            else:
                failures[each.id] = undoing_steps(design, each, sound_at, segment.start)
        if not failures:
            sound_at = segment.start
    return [*failures.values(), *advice.values()]


def undoing_steps(design: Design[Any], found: Finding, sound_at: float, at: float) -> Finding:
    """Puts back those of its keys that steps have changed since the design last worked."""
    before, after = (design.moment_at(time).sheet for time in (sound_at, at))
    changes = []
    # A lamp's two voltages age together, and a design with one of them put back may not be read.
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
    note = "It worked with that, until a step changed it."
    if changes[0].key.startswith("lamp"):
        note += " A lamp that has come to need so much is worn out."
    return replace(found, remedy=Remedy(changes, found.keys, note))
