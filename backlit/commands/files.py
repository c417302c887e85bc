"""Result files appear whole or not at all, so a failed run leaves the earlier ones as they were."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ..errors import InputError, printable


def _refusal(path: Path, error: OSError) -> InputError:
    in_the_way = isinstance(error, FileExistsError | NotADirectoryError)
    cause = "a file stands where a folder is needed" if in_the_way else error.strerror
    return InputError(f"cannot write {printable(str(path))}: {cause}")


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _refusal(path, error) from error


@contextmanager
def replacing(path: Path, *, binary: bool = False) -> Iterator[IO[Any]]:
    """Opens a stand-in at once, so that a bad path is refused before any long work."""
    make_folder(path.parent)
    try:
        # A device or a pipe is written to, never replaced.
        direct = path.exists() and not path.is_file()
        target = path if direct else Path(os.path.realpath(path))
        draft = target if direct else target.with_name(f".{target.name[:100]}.{os.getpid()}.part")
        if binary:
            stream: IO[Any] = draft.open("wb")
        else:
            stream = draft.open("w", encoding="utf-8", errors="replace", newline="\n")
    except OSError as error:
        raise _refusal(path, error) from error
    try:
        with stream:
            yield stream
        if not direct:
            draft.replace(target)
    finally:
        if not direct:
            draft.unlink(missing_ok=True)
