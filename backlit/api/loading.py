"""Reads a design."""

import json
import re
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from ..chips.registry import read_design
from ..chips.virtual import made_virtual
from ..design.model import Design


def _inline(value: object) -> str:
    """As TOML. A decimal stays a number, since the text "1.234" could mean 1234."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_inline(k)} = {_inline(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_inline, value)) + "]"
    if not isinstance(value, str) and re.fullmatch(r"-?\d+\.\d+", str(value)):
        return repr(float(str(value)))
    return json.dumps(str(value), ensure_ascii=False)


def load(
    path: str | PathLike[str],
    overrides: Mapping[str, object] | Iterable[str] = (),
    *,
    virtual: bool = False,
) -> Design[Any]:
    """``overrides`` has values by their dotted keys, or texts as for ``--set``.

    With ``virtual``, the design is simulated and built with its stage inside the FPGA.
    Raises ``InputError``.
    """
    if isinstance(overrides, Mapping):
        overrides = [f"{key}={_inline(value)}" for key, value in overrides.items()]
    design = read_design(Path(path), [overrides] if isinstance(overrides, str) else list(overrides))
    return made_virtual(design) if virtual else design
