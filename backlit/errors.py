"""Errors for bad input, and helpers that quote it and suggest corrections."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path

#: The exit status after Ctrl-C, as shells give it.
INTERRUPTED = 130

#: One message lists no more than this.
MAX_MISTAKES = 20


class InputError(Exception):
    """Something the user gave cannot be used. The message names it and says why."""


class LinkError(Exception):
    """The port cannot be used, or no Backlit gateware answers on it."""


def mistakes_in(path: Path, mistakes: Sequence[str]) -> InputError:
    """One error for all of a file's mistakes."""
    name = printable(str(path))
    if len(mistakes) == 1:
        return InputError(f"{name}: {mistakes[0]}")
    is_cut = len(mistakes) > MAX_MISTAKES
    count = f"the first {MAX_MISTAKES} of its" if is_cut else len(mistakes)
    return InputError("\n  ".join([f"{name}: {count} mistakes:", *mistakes[:MAX_MISTAKES]]))


def printable(text: str, limit: int = 200) -> str:
    """Shortens user text, and escapes control characters."""
    shown = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text[:limit])
    return shown + "…" * (len(text) > limit)


def quoted(value: object) -> str:
    return f'"{printable(value, 60)}"' if isinstance(value, str) else printable(str(value), 60)


def choices(given: str, known: Iterable[str], listed: str = "") -> str:
    """Suggests the names that ``given`` may be a typo of, or else ``listed`` or all of them."""
    names = list(known)
    if meant := typo_candidates(given, names):
        return f"did you mean {' or '.join(meant)}?"
    return listed or f"use one of {', '.join(names)}"


def typo_candidates(given: str, known: Iterable[str]) -> list[str]:
    """The names in ``known`` that ``given`` may be a typo of."""
    return [each for each in known if _is_typo(given.strip().lower()[:60], each.lower())]


def swaps(text: str) -> set[str]:
    """``text`` with each pair of adjacent characters transposed."""
    return {text[:n] + text[n + 1] + text[n] + text[n + 2 :] for n in range(len(text) - 1)}


@lru_cache(maxsize=4096)  # each step reads a mistyped key again
def _is_typo(given: str, name: str) -> bool:
    """Parts and pins have short names that differ by a letter or a digit, so a name that is merely
    close is often another part. Only typical typing errors count."""
    is_part = bool(re.match(r"[rc]_", name))
    typed, meant = (re.sub(r"[\s_-]", "", each) for each in (given, name))
    if re.findall(r"\d", typed) != re.findall(r"\d", meant):
        return False

    def undoubled(text: str) -> str:
        return re.sub(r"(.)\1", r"\1", text)

    def shortened(text: str) -> set[str]:
        return {text[:n] + text[n + 1 :] for n in range(len(text))}

    if undoubled(typed) == undoubled(meant) or typed in swaps(meant):
        return True
    if is_part:
        return False
    one_letter_off = len(meant) > 5 and shortened(typed) & {meant, *shortened(meant)}
    cut_short = len(typed) > 2 and (meant.startswith(typed) or typed in shortened(meant))
    return bool(one_letter_off or cut_short or typed == f"{meant}s")
