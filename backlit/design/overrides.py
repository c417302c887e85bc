"""``--set KEY=VALUE``."""

import re
from typing import Any

from ..errors import InputError, printable
from .text import bare_float, parse_toml


def apply_override(tables: dict[str, Any], override: str) -> str:
    """Changes ``tables`` in place, and returns the dotted key."""
    key, equals, text = (each.strip() for each in override.partition("="))
    *parents, last = parts = [each.strip() for each in key.lower().split(".")]
    where = f"--set {printable(override, 80)}"
    if not equals or not all(parts):
        raise InputError(f"{where}: write it as KEY=VALUE, like pins.brite_in=1V")
    if parts[0] == "step" and parents:
        raise InputError(f"{where}: one step cannot be changed; edit the file, or --set step=[]")

    value: Any = text
    if re.fullmatch(r"[+-]?\d+\.\d+", text, re.ASCII):
        value = bare_float(text)
    elif text.startswith(("{", "[", '"', "'")):
        try:
            value = parse_toml(f"value = {text}")["value"]
        except InputError:
            example = '{ frequency = "200 Hz", duty = "30 %" }'
            raise InputError(f"{where}: not a valid TOML value; a table reads {example}") from None

    for parent in parents:
        if not isinstance(tables.get(parent), dict):
            tables[parent] = {}
        tables = tables[parent]
    tables[last] = value
    return ".".join(parts)
