"""What a design file can break outright in a supply."""

from backlit_sim.golden.innomux import datasheet
from backlit_sim.stage.innomux import CONSTANTS

from ..tables import SHORT_OHMS, InnoMuxSheet

#: A string that a step takes under this share of its first voltage has shorted LEDs.
PARTLY_SHORTED = 0.85

_STRING_FAULTS = {"open": "opens", "short": "shorts", "grounded": "is grounded"}


def broken_strings(first: InnoMuxSheet, now: InnoMuxSheet) -> dict[int, str]:
    """What has happened to each, by its pin."""
    found = {}
    for pin, (was, entry) in enumerate(zip(first.strings, now.strings, strict=True)):
        if entry in _STRING_FAULTS:
            found[pin] = _STRING_FAULTS[str(entry)]
        elif isinstance(was, float) and isinstance(entry, float) and entry < PARTLY_SHORTED * was:
            found[pin] = "loses LEDs"
    return found


def broken_supply(first: InnoMuxSheet, now: InnoMuxSheet) -> str | None:
    """What the outputs cannot stay regulated through."""
    for name in ("cv1", "cv2")[: 1 + now.has_cv2]:
        if getattr(now.load, name).ohms <= SHORT_OHMS:
            return f"{name.upper()} shorts"
    if now.stage.temperature > datasheet.HOT:
        return "It overheats"
    if now.stage.bus < CONSTANTS["LEAST_BUS"] <= first.stage.bus:
        return "The bus is lost"
    return None


def what_is_broken(first: InnoMuxSheet, now: InnoMuxSheet) -> str | None:
    strings = (f"String {pin + 1} {how}" for pin, how in broken_strings(first, now).items())
    return broken_supply(first, now) or next(strings, None)
