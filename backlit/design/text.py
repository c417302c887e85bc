"""From a file's bytes to TOML tables."""

import codecs
import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..errors import InputError, printable

MOST_BYTES = 1_000_000

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]

# Western, Greek, Chinese, Japanese, Korean, traditional Chinese, the DOS console and old Macs:
# between them, every place that Ω and µ are put.
_CODE_PAGES = ("cp1252", "cp1253", "gbk", "cp932", "cp949", "cp950", "cp437", "mac_roman")

# Units, and the full-width forms of ASCII that East Asian keyboards type.
_SYMBOLS = {*"\u03a9\u2126\u00b5\u03bc°℃", *map(chr, range(0xFF01, 0xFF5F))}

# What word processors and web pages put in place of plain characters.
_PLAIN = str.maketrans("“”„‘’\u2212\u00a0\u202f\u2009\u3000", '"""\'\'-    ', "\ufeff\u200b\x1a")


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            data = stream.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from error
    if len(data) > MOST_BYTES:
        raise InputError(
            f"it is larger than the limit of {MOST_BYTES // 10**6} MB for a design file"
        )
    text = re.sub(r"\r+\n|\r", "\n", _decode(data).translate(_PLAIN))
    if "\0" in text:
        raise InputError("it is not a text file")
    return text


def is_design_file(path: Path) -> bool:
    """By its name or by its content, even if it has mistakes."""
    with suppress(InputError, OSError):
        if path.is_file():
            named = path.suffix.lower() == ".toml"
            return named or bool(re.search(r"(?im)^[ \t\"']*chip[ \t\"']*=", read_text(path)))
    return False


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    if data.count(0) > len(data) / 4:  # UTF-16 without its mark: ASCII leaves every other byte zero
        little = data[1::2].count(0) > data[0::2].count(0)
        return data.decode("utf-16-le" if little else "utf-16-be", "replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    # Outside comments only a few symbols make sense, and those tell the encodings apart.
    for encoding in ("utf-8", *_CODE_PAGES):
        text = data.decode(encoding, "replace")
        meant = re.sub(r"#[^\r\n]*", "", text).translate(_PLAIN)
        if {each for each in meant if not each.isascii()} <= _SYMBOLS:
            return text
    return data.decode(_CODE_PAGES[0], "replace")


def parse_toml(text: str) -> dict[str, Any]:
    """Keys come back in lower case."""
    # TOML's parser takes quadratic time over a key of very many parts.
    if deep := re.search(r"^[^#=\n.]*(?:\.[^#=\n.]*){20}", text, re.MULTILINE):
        raise InputError(f"{printable(deep[0], 40)}: this key is nested too deeply")
    try:
        return lower_keys(tomllib.loads(text, parse_float=bare_float))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(error, text)) from error
    except RecursionError as error:
        raise InputError("its brackets are nested too deeply") from error
    except ValueError as error:
        raise InputError("it holds a number with thousands of digits") from error


def bare_float(typed: str) -> float | str:
    """Programs write 1.234, but only a person writes 1.200, and perhaps for 1200. That is kept as
    text, for its key to judge."""
    return typed if re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d\d0", typed) else float(typed)


def lower_keys(value: Any, path: str = "") -> Any:
    if isinstance(value, list):
        return [lower_keys(each, path) for each in value]
    if not isinstance(value, dict):
        return value
    lowered: dict[str, Any] = {}
    for key, each in value.items():
        name = key.strip().lower()
        if name in lowered:
            raise InputError(f"{printable(path + name)}: given twice, in different letter case")
        lowered[name] = lower_keys(each, f"{path}{name}.")
    return lowered


def _explain(error: tomllib.TOMLDecodeError, text: str) -> str:
    cause, _, place = str(error).partition(" (at ")
    lines = text.rstrip("\n").split("\n")
    found = re.match(r"line (\d+)", place)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1].strip()
    if "overwrite" in cause or "twice" in cause:
        cause = "this is given twice"
    elif bare := re.fullmatch(r"([\w.]+)\s*=\s*([^\"'{\[#\s][^\"'#]*)(#.*)?", line[:200]):
        cause = f'a value with a unit or a word needs quotes: {bare[1]} = "{bare[2].strip()}"'
    return f"line {number}: {printable(line, 80)}: not valid TOML; {printable(cause)}"
