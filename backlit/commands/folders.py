"""Which design file a folder of results belongs to."""

import hashlib
import os
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

from ..api.files import LOGS, before_first_write, replacing
from ..errors import InputError, printable
from ..report.terminal import wrapped

#: Holds the design file's path.
OWNER = Path(LOGS, "design-path.txt")


def _relative(design: Path, folder: Path) -> bytes:
    """The path is relative, so that a project can be moved or copied as a whole."""
    path = os.path.realpath(design)
    with suppress(ValueError):  # on another drive
        path = os.path.relpath(path, os.path.realpath(folder))
    return os.fsencode(path)


def _other_owner(design: Path, folder: Path) -> Path | None:
    try:
        named = os.fsdecode((folder / OWNER).read_bytes().rstrip(b"\r\n"))
        owner = Path(os.path.realpath(folder / named))
        return None if not named or (owner.exists() and owner.samefile(design)) else owner
    except (OSError, ValueError):
        return None


def _shown(path: Path) -> str:
    return printable(str(path.relative_to(Path.cwd()) if Path.cwd() in path.parents else path))


def _warn(text: str) -> None:
    print(wrapped(text, "warning: "), file=sys.stderr, flush=True)


def _claim(design: Path, folder: Path) -> None:
    if (other := _other_owner(design, folder)) and other.is_file():
        raise InputError(
            f"{_shown(other)} took {_shown(folder)} meanwhile; run the command again to get a "
            f"separate folder"
        )
    with replacing(folder / OWNER, binary=True) as stream:
        stream.write(_relative(design, folder) + b"\n")


def own_folder(design: Path, usual: Path) -> Path:
    """``usual``, unless another design file has its results there."""
    suffix = hashlib.sha256(_relative(design, usual)).hexdigest()[:6]
    second = usual.with_name(f"{usual.name[:60]}-{suffix}")
    other = _other_owner(design, usual)
    if other and other.is_file():
        _warn(f"{_shown(usual)} belongs to {_shown(other)}, so this design uses {_shown(second)}.")
        return second
    if second.is_dir():  # its results stay together after the other design has gone
        return second
    if other:
        _warn(f"{_shown(usual)} may still hold results of {_shown(other)}, which is gone.")
    # Deferred, because bad input must leave no files behind.
    before_first_write(usual, partial(_claim, design, usual))
    return usual


def named_folder(design: Path, folder: Path) -> Path:
    """``--out`` is always used, with a warning if it holds another design's results."""
    if other := _other_owner(design, folder):
        _warn(f"{_shown(folder)} also holds the results of {_shown(other)}.")
    return folder
