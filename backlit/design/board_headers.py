"""``[headers]`` of a board file."""

import re
from collections.abc import Mapping
from typing import Any

from backlit_boards.headers import PMOD_ROWS, Header, zigzag

from ..errors import MAX_MISTAKES, quoted
from .fields import KeyProblem, any_table, parse_word, problems_of, raise_together, unknown_keys

MAX_HEADERS, MAX_PINS = 40, 80

_UNUSED = ("-", "NC")
_RAIL = re.compile(r"GND|VIN|VIO|VCC|VBUS|\d{1,2}V\d?", re.ASCII)


def read_pin(given: object) -> str:
    """Checks only the form. The caller checks that the package has the pin."""
    text = str(given).strip().upper()
    if isinstance(given, bool) or not re.fullmatch(r"[A-Z]?\d{1,3}", text, re.ASCII):
        raise ValueError(f'{quoted(given)} is not a package pin; write it like 35, or "B2"')
    return text


def entries(given: object) -> list[str]:
    """The words of a list, or of a space-separated string."""
    words = given if isinstance(given, list) else str(given).replace(", ", " ").split()
    if len(words) > MAX_PINS:
        raise ValueError(f"{len(words)} pins are over the limit of {MAX_PINS}")
    return [str(each).strip().upper() for each in words]


def _header(given: object) -> Header:
    table = given if isinstance(given, Mapping) else {"pins": given}
    raise_together(unknown_keys(table, ("pins", "layout")))
    if not (words := entries(table.get("pins", ""))):
        raise ValueError('has no pins; list them from pin 1 on, like "3V3 GND 4 2"')
    try:
        layout = parse_word(table.get("layout", "row"), ("row", "zigzag", "pmod"))
    except ValueError as error:
        raise KeyProblem("layout", str(error)) from None
    count = len(words)
    if layout == "pmod" and count != 12:
        raise ValueError(f"a Pmod has 12 pins, rails included, and this has {count}")
    if layout == "zigzag" and count % 2:
        raise ValueError(f"two rows need an even number of pins, and this has {count}")

    pins, rails = {}, {}
    for number, word in enumerate(words, 1):
        rail = re.sub(r"^(\d)\.(\d)V$", r"\1V\2", word.removeprefix("+"))
        if _RAIL.fullmatch(rail):
            rails[number] = rail
        elif word not in _UNUSED:
            try:
                pins[number] = read_pin(word)
            except ValueError:
                raise ValueError(
                    f"its pin {number}, {quoted(word)}, is not a package pin, a rail like GND or "
                    f'3V3, or "-"; put spaces between the pins'
                ) from None
    rows = {"pmod": PMOD_ROWS, "zigzag": zigzag(count), "row": (range(1, count + 1),)}
    return Header(rows=rows[layout], pins=pins, rails=rails)


def read_headers(given: object) -> dict[str, Header]:
    """Keeps the file's order, which is the order in which signals are assigned."""
    if len(tables := any_table(given)) > MAX_HEADERS:
        raise ValueError(f"{len(tables)} headers are over the limit of {MAX_HEADERS}")
    headers, problems = {}, []
    for name, each in tables.items():
        try:
            if not re.fullmatch(r"[a-z][a-z0-9_]{0,15}", name, re.ASCII):
                raise ValueError("a header's name is up to 16 letters, digits and _, like J1")
            headers[name.upper()] = _header(each)
        except ValueError as error:
            problems += problems_of(name, error)
    raise_together(problems[: MAX_MISTAKES + 1])
    return headers


def in_fixed_order(headers: Mapping[str, Any]) -> dict[str, Any]:
    """Makes each header a table. TOML writers put tables last, which would reorder a mix."""
    return {k: v if isinstance(v, Mapping) else {"pins": v} for k, v in headers.items()}
