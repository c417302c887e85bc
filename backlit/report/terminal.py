"""Text that fits the terminal, so that the terminal does not wrap it a second time."""

import os
import re
import sys
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import suppress

DEFAULT_WIDTH, MIN_WIDTH, MAX_WIDTH = 80, 40, 100

_GLUE = "\N{NO-BREAK SPACE}"


def width() -> int:
    columns = DEFAULT_WIDTH
    for stream in (sys.stderr, sys.stdout):
        with suppress(OSError, ValueError):
            columns = os.get_terminal_size(stream.fileno()).columns or columns
    with suppress(KeyError, ValueError):
        columns = int(os.environ["COLUMNS"])
    return min(max(columns, MIN_WIDTH), MAX_WIDTH)


def wrapped(text: str, first: str = "", rest: str | None = None) -> str:
    """``first`` and ``rest`` indent the first and later lines. A number stays with its unit."""
    glued = re.sub(r"(?<=\d) (?=(?:[pnµmkM]?(?:[VAFHWJsΩ]|Hz)|%|°C)(?!\w))", _GLUE, text)
    indent = " " * len(first) if rest is None else rest
    lines = textwrap.wrap(
        glued,
        width(),
        initial_indent=first,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\n".join(lines).replace(_GLUE, " ")


def columns(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """An indented table. Text that overflows the last column continues on the lines below."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for *cells, last in rows:
        start = "  " + "".join(
            cell.ljust(each + 2) for cell, each in zip(cells, widths, strict=False)
        )
        if len(start) + len(last) <= width() or not last:
            yield (start + last).rstrip()
        elif len(start) < width() / 2:
            yield wrapped(last, start)
        else:
            yield f"{start.rstrip()}\n{wrapped(last, '      ')}"
