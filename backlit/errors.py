"""Bad input, and how it is quoted back."""

import difflib
from collections.abc import Iterable


class InputError(Exception):
    """Something the user gave cannot be used. The message names it and says why."""


class LinkError(Exception):
    """The port cannot be used, or no Backlit gateware answers on it."""


def printable(text: str, most: int = 200) -> str:
    """Shortens user text, and spells out what a terminal would act on."""
    shown = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text[:most])
    return shown + "…" * (len(text) > most)


def quoted(value: object) -> str:
    return f'"{printable(value, 60)}"' if isinstance(value, str) else printable(str(value), 60)


def choices(given: str, known: Iterable[str]) -> str:
    """The nearest of ``known``, or all of them."""
    by_lower = {each.lower(): each for each in known}
    if nearest := difflib.get_close_matches(given.lower()[:60], by_lower, n=1):
        return f"did you mean {by_lower[nearest[0]]}?"
    return f"use one of {', '.join(by_lower.values())}"
