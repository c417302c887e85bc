"""From a file's bytes to TOML tables."""

import re
import tomllib
from contextlib import suppress
from pathlib import Path
from string import ascii_letters, digits
from typing import Any

import chardet

from ..errors import MAX_MISTAKES, InputError, printable

MAX_BYTES = 1_000_000

# A design file is nearly all ASCII, which is too little to tell one code page from another.
_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")

# What word processors and web pages put in place of plain characters.
_PLAIN = str.maketrans("“”„‘’\u2212\u00a0\u202f\u2009\u3000", '"""\'\'-    ', "\ufeff\u200b\x1a")

# East Asian keyboards type full-width letters and digits.
_PLAIN |= {ord(each) + 0xFEE0: ord(each) for each in ascii_letters + digits}


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from error
    except ValueError:
        raise InputError("cannot read it: no file can have that name") from None
    if len(data) > MAX_BYTES:
        raise InputError(
            f"it is larger than the limit of {MAX_BYTES // 10**6} MB for a design file"
        )
    encoding = chardet.detect(data, max_bytes=MAX_BYTES, include_encodings=_ENCODINGS)["encoding"]
    if encoding is None or "\0" in (text := data.decode(encoding, "replace")):
        raise InputError("it is not a text file")
    return re.sub(r"\r+\n|\r", "\n", text.translate(_PLAIN))


def is_design_file(path: Path) -> bool:
    """Judged by its name or its content, even if it has mistakes."""
    with suppress(InputError, OSError):
        if path.is_file():
            named = path.suffix.lower() == ".toml"
            return named or bool(re.search(r"(?im)^[ \t\"']*chip[ \t\"']*=", read_text(path)))
    return False


def parse_toml(text: str) -> dict[str, Any]:
    """Keys come back in lower case."""
    tables, errors = parse_toml_leniently(text)
    if tables is None or errors:
        raise InputError(errors[0])
    return tables


def parse_toml_leniently(text: str) -> tuple[dict[str, Any] | None, list[str]]:
    """Lists syntax errors, reading on past each whose correction is certain.

    After any other syntax error, the tables are ``None``.
    """
    # TOML's parser takes quadratic time over a key of very many parts.
    if deep := re.search(r"^[^#=\n.]*(?:\.[^#=\n.]*){20}", text, re.MULTILINE):
        return None, [f"{printable(deep[0], 40)}: this key is nested too deeply"]
    lines, errors = text.rstrip("\n").split("\n"), list[str]()
    while len(errors) <= MAX_MISTAKES:
        try:
            return _lower_keys(
                tomllib.loads("\n".join([*lines, ""]), parse_float=bare_float), errors
            ), errors
        except tomllib.TOMLDecodeError as error:
            index, cause, remedy = _explain(error, lines)
            line = printable(lines[index].strip(), 80)
            errors.append(f"line {index + 1}: {line}: not valid TOML; {printable(cause)}")
            if not remedy:
                break
            lines = [remedy.get(number, each) for number, each in enumerate(lines)]
        except RecursionError:
            return None, [*errors, "its brackets are nested too deeply"]
        except ValueError:
            return None, [*errors, "it holds a number with thousands of digits"]
    return None, errors


def bare_float(typed: str) -> float | str:
    """Keeps a number like 1.200 as text, so that its key can check it for ambiguity.

    A program would not write the trailing zero, and a person may mean 1200.
    """
    return typed if re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d\d0", typed) else float(typed)


def _lower_keys(value: Any, errors: list[str], path: str = "") -> Any:
    if isinstance(value, list):
        return [_lower_keys(each, errors, path) for each in value]
    if not isinstance(value, dict):
        return value
    lowered: dict[str, Any] = {}
    for key, each in value.items():
        name = key.strip().lower()
        if name in lowered:
            errors.append(f"{printable(path + name)}: given twice, in different letter case")
        lowered[name] = _lower_keys(each, errors, f"{path}{name}.")
    return lowered


def _explain(error: tomllib.TOMLDecodeError, lines: list[str]) -> tuple[int, str, dict[int, str]]:
    """The line's index, the cause, and the corrected lines if the correction is certain."""
    cause, _, place = str(error).partition(" (at ")
    found = re.match(r"line (\d+)", place)
    index = (min(int(found[1]), len(lines)) if found else len(lines)) - 1
    line = lines[index].strip()
    if line.startswith("```"):
        cause = "delete the Markdown fences around the design"
        return (
            index,
            cause,
            {n: "" for n, each in enumerate(lines) if each.strip().startswith("```")},
        )
    if "overwrite" in cause or "twice" in cause:
        key = line.partition("=")[0].strip()
        same = [n for n in range(index) if lines[n].partition("=")[0].strip() == key]
        is_one_line = same and "=" in line and _is_toml(lines[same[-1]])
        return index, "this is given twice", {same[-1]: ""} if is_one_line else {}
    if bare := re.fullmatch(r"([\w.]+)\s*=\s*([^\"'{\[#\s][^\"'#]*)(#.*)?", line[:200]):
        corrected = f'{bare[1]} = "{bare[2].strip()}"'
        # An error further up, like a bracket left open, can show on a valid line.
        if not _is_toml(line):
            cause = f"a value with a unit or a word needs quotes: {corrected}"
            return index, cause, {index: corrected} if _is_toml(corrected) else {}
    return index, cause, {}


def _is_toml(line: str) -> bool:
    with suppress(ValueError, RecursionError):
        return bool(tomllib.loads(line))
    return False
