"""Plain spellings for the symbols that a terminal's code page may lack."""

import codecs
import io
import sys

_PLAIN = {
    **dict.fromkeys("\u03a9\u2126", "ohm"),
    **dict.fromkeys("\u00b5\u03bc", "u"),
    **dict(zip("°±×÷π…·−", ("", "+/-", "x", "/", "pi", "...", "*", "-"), strict=True)),
    **dict(zip("▁▂▃▄▅▆▇█", "_.-:=+*#", strict=True)),
}


def _spell(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    lacking = error.object[error.start : error.end]
    return "".join(_PLAIN.get(each, ascii(each)[1:-1]) for each in lacking), error.end


def spell_plainly() -> None:
    """Makes standard output and standard error use ASCII for symbols they cannot encode."""
    codecs.register_error("backlit", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backlit")
