"""Writes a bitstream to a board's flash, through the programmer that its platform names."""

import re
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from itertools import zip_longest
from pathlib import Path
from types import FunctionType, SimpleNamespace
from typing import Any, Protocol

from .programmer_tools import CHECKLIST, TOOLS, Failed, Tool
from .toolchain import BuildError
from .usb_devices import Device

NONE = "none"
#: What a board file may name. With ``none``, ``flash`` leaves the bitstream to the user.
PROGRAMMERS = (*TOOLS, NONE)

UNSAFE = "Keep the power stage off until a flash has succeeded."

_TIMEOUT_SECONDS = 120
#: Matches blank lines, and the progress lines of iceprog, icesprog, tinyprog and dfu-util.
_PROGRESS = re.compile(r"addr 0x|(read|write) 0x|\w+: +\d+%|Download\s+\[|$")


class Board(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def programmer(self) -> str: ...
    @property
    def platform(self) -> Any: ...


def _platform_command(platform: Any, bitstream: str) -> list[str]:
    """What the platform's ``toolchain_program`` would run, or nothing if it has no programmer."""
    words: list[str] = []
    method = platform.toolchain_program
    # Run a copy of the method with stub modules: nothing is executed, and no global is patched.
    modules = {
        "subprocess": SimpleNamespace(check_call=words.extend),
        "os": SimpleNamespace(environ={}),
    }
    copy = FunctionType(method.__code__, method.__globals__ | modules, None, method.__defaults__)
    products = SimpleNamespace(extract=lambda _: nullcontext(bitstream))
    with suppress(NotImplementedError):
        copy(platform, products, "top")
    return words


def programmer_of(platform: Any) -> str:
    """The program that a platform class of amaranth-boards names, or ``none``."""
    return next(iter(_platform_command(platform, "")), NONE)


def _flags(board: Board) -> list[str]:
    """The arguments between the programmer's name and the bitstream's path."""
    tool, words = TOOLS[board.programmer], _platform_command(board.platform, "")
    return tool.flashing(words[1:-1] if words[:1] == [board.programmer] else tool.usual_flags)


def _listed(devices: Sequence[Device]) -> str:
    ordered = sorted(devices, key=lambda each: each.socket)
    return "".join(f"\n  {each.socket}  {each}" for each in ordered)


def _selector(board: Board, named: str | None) -> list[str]:
    """The flags that pick the device. Raises ``BuildError`` where the programmer would guess."""
    tool, flags = TOOLS[board.programmer], _flags(board)
    found = tool.candidates(flags)
    if len(found) > 1 and not tool.selecting(found[0]):
        raise BuildError(
            f"{len(found)} boards are plugged in, and {board.programmer} cannot be told which to "
            f"program. Unplug all but one:{_listed(found)}"
        )
    meant = found if named is None else [each for each in found if named in tool.names(each)]
    if len(meant) > 1:
        are = f"could be the {board.name}" if named is None else f"match --device {named!r}"
        raise BuildError(
            f"{len(meant)} USB devices {are}. Unplug the others, or name its socket, as in "
            f"--device {min(each.socket for each in meant)}:{_listed(meant)}"
        )
    seen = f"These are plugged in:{_listed(found)}" if found else "None is plugged in."
    if named is None:
        if tool.knows_its_board(flags):
            return []
        raise BuildError(
            f"{board.programmer} would write any device that is in a bootloader. Start the "
            f"{board.name}'s, and name its socket with --device. {seen}"
        )
    if meant:
        return tool.selecting(meant[0])
    if own := tool.passing_on(named):
        return own
    raise BuildError(f"--device {named!r} is no board that {board.programmer} can program. {seen}")


def check_ready(board: Board, device: str | None, *, dry_run: bool) -> None:
    """Raises ``BuildError`` for the problems that can be found before a build."""
    if board.programmer not in TOOLS:
        return
    if not (dry_run or shutil.which(board.programmer)):
        raise BuildError(
            f"the {board.name} is flashed with {board.programmer}, which is not on PATH. "
            f"{TOOLS[board.programmer].install}"
        )
    _selector(board, device)


def command(board: Board, bitstream: Path, device: str | None = None) -> list[str]:
    """The programmer's command for the devices now plugged in. Raises ``BuildError``."""
    # Absolute, so that a folder whose name starts with a dash is not read as a flag.
    path = str(bitstream.absolute())
    if board.programmer in TOOLS:
        return [board.programmer, *_selector(board, device), *_flags(board), path]
    why = "it has no programmer that Backlit knows of"
    if board.programmer != NONE:
        theirs = shlex.join(_platform_command(board.platform, path))
        why = f"amaranth-boards loads it with `{theirs}`, whose result Backlit cannot check"
    raise BuildError(f"the {board.name} was not flashed: {why}. Program it yourself with {path}")


def _run(board: Board, tool: Tool, words: list[str]) -> list[str]:
    try:
        done = subprocess.run(
            words,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            timeout=_TIMEOUT_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise BuildError(
            f"{board.programmer} did not finish in {_TIMEOUT_SECONDS} s. {UNSAFE} {CHECKLIST}"
        ) from None
    try:
        # The path is removed because it may contain a word like "error".
        return tool.judge(done.stdout.replace(words[-1], ""), done.returncode)
    except Failed as remedy:
        lines = [each.strip() for each in done.stdout.splitlines()]
        tail = "".join([f"  {each}\n" for each in lines if not _PROGRESS.match(each)][-6:])
        raise BuildError(
            f"{board.programmer} could not program the {board.name}:\n{tail}{UNSAFE} {remedy}"
        ) from None


def _read_back(board: Board, tool: Tool, written: bytes) -> None:
    with tempfile.TemporaryDirectory(prefix="backlit-") as folder:
        copy = Path(folder) / "flash.bin"
        _run(board, tool, [board.programmer, "-r", "-l", str(len(written)), str(copy)])
        found = copy.read_bytes() if copy.exists() else b""
    if found != written:
        pairs = enumerate(zip_longest(found, written))
        first = next(index for index, (one, other) in pairs if one != other)
        raise BuildError(
            f"the {board.name}'s flash does not read back as written, from byte {first:,} of "
            f"{len(written):,}. {UNSAFE} {CHECKLIST}"
        )


def program(board: Board, words: list[str]) -> list[str]:
    """Runs the result of ``command``, and returns warnings. Raises ``BuildError``."""
    tool, flags = TOOLS[board.programmer], _flags(board)
    is_unseen = words[1:-1] == flags and not tool.candidates(flags)
    warnings = _run(board, tool, words)
    if is_unseen:  # as with a programmer that Windows runs for WSL
        warnings.append(
            f"{board.programmer} found a board that Backlit could not see. If several are plugged "
            "in, check which one it programmed."
        )
    if board.programmer == "icesprog":  # it can read the flash, but compares nothing
        _read_back(board, tool, Path(words[-1]).read_bytes())
    return warnings
