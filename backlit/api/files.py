"""Writes result files atomically, so that a failed run leaves the previous ones intact."""

import glob
import io
import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any, cast

import psutil
import safer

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


@contextmanager
def _errors_naming(path: Path) -> Iterator[None]:
    """The system's error for a failed write does not name the file."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OSError(str(cannot_write(path, error))) from error


class _NamedWriter(io.RawIOBase):
    """Passes writes on to ``file``, and names ``path`` if one fails."""

    def __init__(self, file: IO[bytes], path: Path) -> None:
        self._file, self._path = file, path

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        with _errors_naming(self._path):
            return self._file.write(data)


def _temporary_file(target: Path) -> Path:
    """This process's ``.part`` file. Those that killed processes left behind are removed."""
    stem = f".{target.name[:100]}."
    for each in target.parent.glob(f"{glob.escape(stem)}*.part"):
        with suppress(OSError, ValueError, OverflowError):
            pid = int(each.name.removeprefix(stem).removesuffix(".part"))
            if pid == os.getpid() or not psutil.pid_exists(pid):
                each.unlink()
    return target.with_name(f"{stem}{os.getpid()}.part")


@contextmanager
def replacing(path: Path, *, binary: bool = False) -> Iterator[IO[Any]]:
    """A stream that replaces ``path`` if the block succeeds.

    It is opened on entry, so that a bad path is refused before any long work.
    """
    make_folder(path.parent)
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            file: IO[bytes] = path.open("wb", buffering=0)
        else:
            temporary = _temporary_file(Path(os.path.realpath(path)))
            file = cast("IO[bytes]", safer.open(path, "wb", buffering=0, temp_file=temporary))
    except OSError as error:
        raise cannot_write(path, error) from error
    with file:
        stream: IO[Any] = io.BufferedWriter(_NamedWriter(file, path))
        if not binary:
            stream = io.TextIOWrapper(stream, encoding="utf-8", errors="replace", newline="\n")
        with stream:
            yield stream
        for folder in path.absolute().parents:
            if action := _before_first_write.pop(folder, None):
                action()
        with _errors_naming(path):
            file.close()


def unused_stem(folder: Path, kind: str) -> str:
    """A timestamped name that no file has yet, since a board's record cannot be taken again."""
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
