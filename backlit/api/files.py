"""Result files appear whole or not at all, so a failed run leaves the earlier ones as they were."""

import glob
import io
import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from ..errors import InputError, printable

REPORT, BITSTREAM, LOGS = "report.html", "bitstream.bin", "logs"

#: A bitstream that drives a real stage never has this name.
VIRTUAL_BITSTREAM = "virtual.bin"

_before_first_write: dict[Path, Callable[[], None]] = {}


def before_first_write(folder: Path, action: Callable[[], None]) -> None:
    """``action`` is called once, when a file in ``folder`` is complete and about to appear."""
    _before_first_write[folder.absolute()] = action


def cannot_write(path: Path, error: OSError) -> InputError:
    in_the_way = isinstance(error, FileExistsError | NotADirectoryError)
    cause = "a file stands where a folder is needed" if in_the_way else error.strerror
    return InputError(f"cannot write {printable(str(path))}: {cause}")


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(path, error) from error


class _NamedFile(io.FileIO):
    """The system's error for a failed write names no file."""

    def __init__(self, draft: Path, path: Path) -> None:
        super().__init__(draft, "w")
        self._path = path

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except BrokenPipeError:
            raise
        except OSError as error:
            raise OSError(f"cannot write {printable(str(self._path))}: {error.strerror}") from error


def _hold(file: IO[bytes]) -> None:
    """Marks a draft as in use, until it is closed. Windows does that by itself."""
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _new_draft(target: Path) -> Path:
    """Also removes the drafts of runs that were killed."""
    stem = f".{target.name[:100]}."
    for each in target.parent.glob(f"{glob.escape(stem)}*.part"):
        if each.name.removeprefix(stem).removesuffix(".part").isdigit():
            with suppress(OSError):
                with each.open("rb") as file:
                    _hold(file)
                each.unlink()
    return target.with_name(f"{stem}{os.getpid()}.part")


@contextmanager
def replacing(path: Path, *, binary: bool = False) -> Iterator[IO[Any]]:
    """Opens a stand-in at once, so that a bad path is refused before any long work."""
    make_folder(path.parent)
    try:
        # A device or a pipe is written to, never replaced.
        direct = path.exists() and not path.is_file()
        target = path if direct else Path(os.path.realpath(path))
        draft = target if direct else _new_draft(target)
        stream: IO[Any] = io.BufferedWriter(_NamedFile(draft, path))
    except OSError as error:
        raise cannot_write(path, error) from error
    try:
        if not direct:
            with suppress(OSError):  # some file systems have no locks
                _hold(stream)
        if not binary:
            stream = io.TextIOWrapper(stream, encoding="utf-8", errors="replace", newline="\n")
        with stream:
            yield stream
        for folder in path.absolute().parents:
            if action := _before_first_write.pop(folder, None):
                action()
        if not direct:
            try:
                draft.replace(target)
            except OSError as error:
                raise OSError(str(cannot_write(path, error))) from error
    finally:
        if not direct:
            draft.unlink(missing_ok=True)


def unused_stem(folder: Path, kind: str) -> str:
    """With the time in it. What a board has shown cannot be taken again, so it replaces nothing."""
    stem = f"{kind}-{time.strftime('%Y%m%d-%H%M%S')}"
    while any(folder.glob(f"{stem}.*")):
        stem += "+"
    return stem


def write_files(texts: Mapping[str, str], out: Path) -> list[Path]:
    files = {out / name: text for name, text in texts.items()}
    with ExitStack() as stack:
        for path, text in files.items():
            stack.enter_context(replacing(path)).write(text)
    return list(files)
