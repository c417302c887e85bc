"""The design file that ``backlit init`` writes for a lamp chip.

A family's own values are in a TOML file beside its description, with the same name. They are
put into ``template.toml``, which has the comments and the tables that all chips share.
"""

import inspect
import re
from pathlib import Path

from backlit_chips.choices import MultiModeDimming, TriangleDimming
from backlit_chips.description import LampParts

from ...errors import InputError


def filled_template(frame: str, parts: type[LampParts], name: str) -> str:
    """The family's file may use ``{half_brightness}`` (volts) and fields like ``{chip.name}``."""
    path = Path(inspect.getfile(parts)).with_suffix(".toml")
    if not path.exists():
        raise InputError(f"chip: the {name} has no example values yet; put them in {path}")
    chip = next(each for each in parts.descriptions() if each.name == name)
    match chip.dimming:
        case TriangleDimming(dark=dark, full=full):
            half = (dark + full) / 2
        case MultiModeDimming(full_scale=full_scale):
            half = full_scale.typ / 2
    own = path.read_text(encoding="utf-8").format(chip=chip, half_brightness=half)
    top, *rest = (each.strip() for each in re.split(r"^\[+(\w+)\]+$", own, flags=re.MULTILINE))
    return frame.format(chip=name, top=top, **dict(zip(rest[::2], rest[1::2], strict=True)))
