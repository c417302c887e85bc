"""Writes a bitstream to a board's flash, through its usual programmer."""

import shutil
import subprocess
from pathlib import Path

from .boards import Board
from .toolchain import BuildError

_INSTALL = {
    "iceprog": "It is part of IceStorm; on Debian or Ubuntu, `sudo apt install fpga-icestorm`.",
    "icesprog": "Build it from the tools folder of wuxx/icesugar, on GitHub.",
}

_CHECKLIST = (
    "Check that the board is plugged in with a cable that carries data, that no other program has "
    "it open, and that you may use the USB device: on Linux that takes a udev rule."
)

#: Some programmers say this and still exit with status 0.
_NO_BOARD = ("can't find", "not found", "open fail", "unable to")

_MOST_SECONDS = 120


def command(board: Board, bitstream: Path) -> list[str]:
    # Absolute, so that a folder whose name starts with a dash is not read as a flag.
    return [board.programmer, str(bitstream.absolute())]


def require_programmer(board: Board) -> None:
    if not shutil.which(board.programmer):
        raise BuildError(
            f"the {board.name} is flashed with {board.programmer}, which is not on PATH. "
            f"{_INSTALL[board.programmer]}"
        )


def program(board: Board, bitstream: Path) -> None:
    """Raises ``BuildError``."""
    try:
        done = subprocess.run(
            command(board, bitstream),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            timeout=_MOST_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise BuildError(
            f"{board.programmer} did not finish in {_MOST_SECONDS} s. {_CHECKLIST}"
        ) from None
    if done.returncode or any(sign in done.stdout.lower() for sign in _NO_BOARD):
        said = "\n".join(done.stdout.splitlines()[-6:])
        raise BuildError(
            f"{board.programmer} could not program the {board.name}:\n{said}\n{_CHECKLIST}"
        )
